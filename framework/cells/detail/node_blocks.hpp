// A preconditioner for equations on cells.
//
// Nodes that are near each other form a block, whose part of the operator is inverted. Blocks
// overlap, and each node takes its result from its own (restricted additive Schwarz). That deals
// with thin cells, sharp edges and thin walls. It is all that a double layer needs.
//
// For a single layer it finds how charge spreads within each block. How much charge each has is
// left to the next level, on which every block is one small conductor, and so on.
#pragma once

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/overlapping_blocks.hpp>

namespace kqbx::detail {

/// Each rank treats its own nodes alone.
class NodeBlocks {
public:
  NodeBlocks() = default;
  /// The near zone is that of this rank's `targets`, of which the first are the unknown's `nodes`.
  /// `jump` is the kernel's double_layer_jump, and a double layer has `diagonal` times the identity
  /// added.
  NodeBlocks(CellSetting const& setting, NearZone near, Range targets, LayerSpace const& unknown,
             Nodes const& nodes, double jump, double diagonal);

  /// At this rank's targets. Those that are no nodes keep their values.
  void apply(Values const& potentials, Values const& densities) const;
  /// The same for each column.
  void apply(Table const& potentials, Table const& densities) const;

  static double bytes(Index nodes, int degree, Scalar scalar, Precision precision);

  /// Its members are nodes, or the blocks of the level below.
  struct Level : PointBlocks {
    Offsets starts; // [block + 1], into the matrices
    int parts = 1;
    // [block][row][part][column]: potentials of charges, and then the inverse. One is empty.
    Array<float> singles;
    Reals doubles;
    Values of_one;     // [member], its charge when all of its block has the potential 1
    Values capacities; // [block], the sum of those over its own members
    Values elastances; // [block], the mean potential of a unit charge that is spread like that
    Values potentials; // [member]
    Values charges;

    /// use(pointer to the row's entries)
    template <class Use>
    KOKKOS_INLINE_FUNCTION void with_row(Index block, Index row, int part, Use const& use) const {
      Offset const first = starts(block) + (row * parts + part) * members.row(block).size();
      doubles.size() > 0 ? use(&doubles(first)) : use(&singles(first));
    }
  };

private:
  /// From the first level's potentials, and the charges that its blocks alone have for them.
  void finish(Values const& densities) const;

  std::vector<Level> levels_;
  Index most_members_ = 0; // of a block
  Reals charges_of_ones_;  // [own node], the member's charge for a density of 1
};

} // namespace kqbx::detail
