// Solves a vector problem, or samples an evaluation's density, on one level of cells.
#pragma once

#include <kqbx/vector/detail/vector_answer.hpp>

namespace kqbx::detail {

/// A CellSolver. The answers are VectorAnswers.
CellAnswers solve_vector_on(std::shared_ptr<PosedVector const> const& shared,
                            CellLevel const& level, CellAnswers const& start);

} // namespace kqbx::detail
