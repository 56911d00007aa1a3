// Point charges from files.
#pragma once

#include <kqbx/io/tables.hpp>
#include <kqbx/potential/sources.hpp>

namespace kqbx {

/// A table with x, y, z and a value, or the atoms of a file whose name ends in .pqr.
std::vector<Source> read_charges(std::filesystem::path const& file, Monitor* monitor = nullptr,
                                 ColumnNames const& columns = {});

} // namespace kqbx
