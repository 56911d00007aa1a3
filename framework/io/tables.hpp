// Tables of targets and data, as text from any common program or as .npy. docs/files.md has the
// forms that are understood.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/core/points.hpp>

#include <filesystem>

namespace kqbx {

/// In place of a table's header, a name for each column: "x", "y", "z", "value", "re", "im",
/// "node", or "_" to leave it out. "header" before them says that the first row of numbers is one.
using ColumnNames = std::vector<std::string>;

std::vector<Vec3> read_targets(std::filesystem::path const& file, Monitor* monitor = nullptr,
                               ColumnNames const& columns = {});

struct DataTable {
  std::vector<Complex> values;
  std::vector<Vec3> positions; // empty if the table has no x, y and z
  /// The number of each row's node, if the table has those and no positions.
  std::vector<std::int64_t> nodes{};
};
DataTable read_data(std::filesystem::path const& file, Monitor* monitor = nullptr,
                    ColumnNames const& columns = {});

} // namespace kqbx
