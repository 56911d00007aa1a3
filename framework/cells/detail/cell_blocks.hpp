// Many densities on cells, or the components of one, side by side in blocks.
#pragma once

#include <kqbx/cells/detail/cell_plan.hpp>
#include <kqbx/fmm/detail/block_apply.hpp>

namespace kqbx::detail {

struct CellBlock {
  CellSpace space;
  Rows modes; // [cell][i][j], a block; without rows for no functions

  KOKKOS_INLINE_FUNCTION bool exists() const { return count(modes) > 0; }
};

/// The two layers have the same degree.
struct BlockLayers {
  CellBlock single_layer;
  CellBlock double_layer;
  Rows charges;    // of the poles; without rows for none
  int columns = 0; // those that are not filling

  CellBlock const& of(Layer layer) const {
    return layer == Layer::single_layer ? single_layer : double_layer;
  }
  /// Of the layers that exist.
  std::vector<LayerSpace> spaces() const;
};

/// Each layer's functions have one basis, but may differ in their degree, or not exist.
BlockLayers as_block(std::vector<CellLayers> const& layers, Table const& charges, int parts);

/// [source], the strengths of one layer at these of the far rule's sources and poles.
Rows block_strengths(NearZone const& near, BlockLayers const& layers, Layer layer, Range sources);
/// Collective. What the FMM takes for them.
SourceBlock sources_of_block(CellPlan& plan, BlockLayers const& layers);

/// What add_near_sums does for the values of each density.
void add_near_block(CellPlan const& plan, BlockLayers const& layers, Rows const& values);

} // namespace kqbx::detail
