// Writes a surface's curved elements, with the parts of the input that was refined.
#pragma once

#include <kqbx/io/output.hpp>

namespace kqbx::detail {

/// As .vtu, with values at the stage-1 nodes. An element is only in the first of its parts.
void write_curved_cells(std::filesystem::path const& path, Stage1 const& stage1,
                        PointColumns columns, LoadedGeometry const& input = {});
/// In Gmsh's format 2.2.
void write_gmsh(std::filesystem::path const& path, Stage1 const& stage1,
                LoadedGeometry const& input);

std::vector<std::string> names_of(PointColumns const& columns);
/// Each row has x, y, z and then the columns.
std::vector<double> rows_of(std::vector<Vec3> const& points, PointColumns const& columns);

} // namespace kqbx::detail
