// Where the direct method starts. Models choose it, and they only set the cost.
#pragma once

#include <kqbx/solve/detail/direct/cell_problem.hpp>

namespace kqbx::detail {

struct CellStart {
  std::shared_ptr<CellProblem const> problem;
  CellLevel level;
};

/// It throws if the first two levels would not fit.
CellStart first_cells(Job const& given);

/// That of the level which measures one of this degree.
inline int finer_degree(int degree) { return degree + (degree < 2 ? 1 : 2); }

/// Throws unless a level of so many cells is within the limits on elements and, at least without a
/// stored near field, on memory.
void require_room_for_cells(Job const& job, double cells, int degree);

} // namespace kqbx::detail
