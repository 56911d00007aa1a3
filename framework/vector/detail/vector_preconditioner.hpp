// From the rows of a vector equation to about the unknowns that make them.
//
// On a flat surface, a single layer of the first kind is within a factor of two of that of
// 1 / (4 pi r) for each component. So those take the scalar NodeBlocks, all components at once.
#pragma once

#include <kqbx/cells/detail/subset_blocks.hpp>
#include <kqbx/vector/detail/vector_equation.hpp>

namespace kqbx::detail {

class VectorPreconditioner {
public:
  VectorPreconditioner(PosedVector const& problem, CellLevel const& level,
                       VectorEquation const& equation);

  /// Collective. For each column.
  Table apply(Table const& rows) const;
  /// Those of the rows in the residual's norm.
  Reals const& weights() const { return weights_; }

private:
  PosedVector const& problem_;
  Values diagonal_; // [node]
  Reals weights_;
  std::optional<SubsetBlocks> blocks_; // on the cells of the first kind
};

} // namespace kqbx::detail
