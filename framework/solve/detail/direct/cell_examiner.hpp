// From the difference of two levels of cells to the error of each output, and to its cause.
#pragma once

#include <kqbx/solve/detail/direct/cell_solution.hpp>
#include <kqbx/solve/detail/measurement.hpp>

namespace kqbx::detail {

struct CellAdvice {
  Assessment assessment;
  /// [cell], its share in the error at the targets that miss. Empty if none does.
  std::vector<double> indicators;
  /// The same, with no cell blamed just because such a target lies beside it.
  std::vector<double> by_residual;
  /// Those targets that lie so near a cell that they feel what it does between its nodes, and whose
  /// error its residual does not explain.
  std::vector<Vec3> unexplained;
};

/// For each of the comparison's differences. The finer level is the result.
std::vector<CellAdvice> examine_cells(CellProblem const& problem, CellSolution const& coarser,
                                      CellSolution const& finer, Comparison const& comparison);

} // namespace kqbx::detail
