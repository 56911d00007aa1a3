// The unknown of a problem on one level of cells.
#pragma once

#include <kqbx/solve/detail/direct/cell_problem.hpp>
#include <kqbx/solve/detail/resonance.hpp>

namespace kqbx::detail {

struct CellSolution {
  CellLevel level;
  CellFunction data;
  CellFunction unknown; // in an evaluation, the data
  /// What the unknown from which the work began leaves of the equation, at these nodes.
  Values residual_of_start;
  /// The share of the field's usual size by which the residual of GMRES may change it.
  double iteration_error = 0;
  double constants_rounding = 0;
  Response response;  // its density is modes
  SolveReport report; // without an estimate
};

/// Begins from `start`, if there is one, which is on the mesh that the level was cut from.
CellSolution solve_on_cells(CellProblem const& problem, CellLevel const& level,
                            CellSolution const* start);

} // namespace kqbx::detail
