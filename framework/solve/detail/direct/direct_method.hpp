// Direct integration as a Method, for any equation on cells.
#pragma once

#include <kqbx/solve/detail/direct/cell_solution.hpp>
#include <kqbx/solve/detail/direct/first_cells.hpp>
#include <kqbx/solve/detail/method.hpp>

namespace kqbx::detail {

/// A field on cells, with what its error is judged by.
class CellAnswer : public DiscreteField {
public:
  virtual CellSolution const& solution() const = 0;
  FieldFacts facts() const override;
};

/// [right-hand side]
using CellAnswers = std::vector<std::shared_ptr<CellAnswer const>>;
/// Solves on a level. `start` is empty, or on the mesh that the level was cut from.
using CellSolver = std::function<CellAnswers(CellLevel const& level, CellAnswers const& start)>;

std::unique_ptr<Method> make_direct_method(CellStart start, CellSolver solver);

} // namespace kqbx::detail
