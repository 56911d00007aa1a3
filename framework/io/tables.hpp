// Tables of targets and data, as text from any common program or as .npy. docs/files.md has the
// forms that are understood.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/core/points.hpp>

#include <filesystem>

namespace kqbx {

std::vector<Vec3> read_targets(std::filesystem::path const& file, Monitor* monitor = nullptr);

struct DataTable {
  std::vector<Complex> values;
  std::vector<Vec3> positions; // empty if the table has no x, y and z
};
DataTable read_data(std::filesystem::path const& file, Monitor* monitor = nullptr);

} // namespace kqbx
