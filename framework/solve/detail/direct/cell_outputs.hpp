// The points at which a field on cells is taken.
#pragma once

#include <kqbx/solve/detail/direct/cell_problem.hpp>

namespace kqbx::detail {

Points followed_by(Points const& first, Points const& second);

Indices cells_of(Array<CellFoot> const& feet);
Array<CellPoint> points_of(Array<CellFoot> const& feet);

/// Moves the targets on the surface onto the cells, which may lie a little beside it.
Points onto_cells(CellMesh const& mesh, Points const& targets, Array<Service> const& services,
                  Array<CellFoot> const& feet);

/// [part]
std::vector<double> areas_of_parts(CellProblem const& problem, CellMesh const& mesh);

/// Beside each cell's corners and middle, where its error is largest, and some at a distance. They
/// lie where the normals point if `sign` is 1, and behind them if it is -1.
Points probes_beside(CellProblem const& problem, CellMesh const& mesh, double sign);

/// The triangles at whose nodes values are written if no targets are named.
Stage1 const& triangles_for_output(CellProblem const& problem, CellMesh const& mesh);

} // namespace kqbx::detail
