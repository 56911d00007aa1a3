// The near field of one layer as a matrix, by Kernel::entries.
#pragma once

#include <kqbx/cells/detail/near_sums.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx::detail {

/// One layer of the functions of one space.
struct LayerSpace {
  Layer layer = Layer::single_layer;
  CellSpace space;
  /// [cell]. If there are any, a double layer comes with this times the single layer of the same
  /// function. They have to be real for a real kernel.
  Values couplings{};

  CellLayers of(Values const& modes) const {
    CellFunction const function{space, modes};
    return layer == Layer::single_layer ? CellLayers{function, {}} : CellLayers{{}, function};
  }
};

/// Calls use(layer, batch, integrals) for all pairs in turn. The integrals are
/// [pair][term][part][i][j], where a scalar kernel has one term: those of the kernel times each of
/// the space's functions on the cell, less the far sources. Two layers share their points. Their
/// spaces may differ only in the factor of their basis. A layer with couplings has to be alone.
void integrate_modes(Kernel const& kernel, NearZone const& near,
                     std::vector<LayerSpace> const& unknowns, StageTimer const& timer,
                     std::function<void(Layer, PairBatch const&, Rows const&)> const& use);

/// Adds the products of those integrals with a block of modes to a block of results.
void add_products(PairBatch const& batch, Rows const& integrals, CellSpace const& space,
                  Scalar scalar, Rows const& modes, Rows const& results);

/// What add_near_sums does for values, kept for many densities.
class NearMatrix {
public:
  static double bytes(NearZone const& near, CellSpace const& space, Scalar scalar);

  /// It is filled by keep().
  NearMatrix(NearZone const& near, CellSpace const& space, Scalar scalar, int terms = 1);

  void keep(PairBatch const& batch, Rows const& integrals) const;
  /// Adds the product with a function's modes.
  void add(Values const& modes, Values const& results) const;
  /// The same for a block, which is [cell][mode], to one that is [target][term].
  void add_block(Rows const& modes, Rows const& results) const;

private:
  Csr<Index> near_;
  int parts_;
  int terms_;
  // [pair][term][part][mode]; one of the two is empty
  Kokkos::View<float**, Kokkos::LayoutRight, Memory> singles_;
  Rows doubles_;
};

} // namespace kqbx::detail
