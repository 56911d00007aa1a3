// NodeBlocks on some cells of a mesh, for vectors that are whole on every rank.
#pragma once

#include <kqbx/cells/detail/node_blocks.hpp>

namespace kqbx::detail {

CellMesh some_cells(CellMesh mesh, Indices const& cells);
/// [node], the factor of the space's basis.
Reals basis_factors(CellMesh const& mesh, CellSpace const& space);

class SubsetBlocks {
public:
  /// The last two are as for NodeBlocks.
  SubsetBlocks(CellSetting const& setting, CellMesh const& mesh, std::vector<Index> const& cells,
               LayerSpace const& unknown, double jump, double diagonal);

  /// Collective. Each vector is at the nodes of all cells, and is overwritten on those of the
  /// subset.
  void apply(std::vector<Values> const& vectors) const;

private:
  Communicator ranks_;
  Indices nodes_; // their numbers among all
  Range own_;     // of those
  NodeBlocks inverse_;
};

} // namespace kqbx::detail
