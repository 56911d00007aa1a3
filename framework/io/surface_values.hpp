// Densities and boundary data from tables.
#pragma once

#include <kqbx/io/surface_file.hpp>
#include <kqbx/io/tables.hpp>
#include <kqbx/potential/surface_data.hpp>

namespace kqbx {

/// The table has values at the nodes of the mesh file, or else at those of stage1(), which is
/// called only then. Rows with x, y and z, or with the numbers of their nodes, may come in any
/// order.
SurfaceData read_surface_data(std::filesystem::path const& file, LoadedGeometry const& geometry,
                              std::function<Stage1()> const& stage1, Monitor* monitor = nullptr,
                              ColumnNames const& columns = {});

namespace detail {
/// The same for a table that has been read. Messages call it `file`.
SurfaceData surface_data_of(DataTable table, std::filesystem::path const& file,
                            LoadedGeometry const& geometry, std::function<Stage1()> const& stage1);
} // namespace detail

} // namespace kqbx
