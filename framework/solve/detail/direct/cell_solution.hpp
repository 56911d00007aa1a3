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
  /// The field at these nodes, where sources may drive it and the data do not tell its size.
  Values trace;
};

/// In the residual's norm a node counts for itself and for its area, since a target near an edge
/// feels the one, and a far target the other. Each part counts alike.
Values residual_weights(PartNodes const& space);

struct IterationGoal {
  double tolerance = 0; // for the residual over the right-hand side
  double reduction = 1; // The residual of a guess has to fall to this share too, or to rounding.

  /// The share to which the relative residual `first` of a guess has to fall.
  double after_guess(double first) const;
};
/// `weakness` is by how much the equation magnifies a residual.
IterationGoal iteration_goal(Job const& job, CellLevel const& level, double weakness);

/// Begins from `start`, if there is one, which is on the mesh that the level was cut from.
CellSolution solve_on_cells(CellProblem const& problem, CellLevel const& level,
                            CellSolution const* start);

} // namespace kqbx::detail
