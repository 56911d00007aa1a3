// The near correction of one operator, as a block-sparse matrix on the elements' coefficients.
//
// It has a row for each pair of an element and a centre near it. Products are summed in double
// precision whatever is stored, and no column numbers are kept, which is why it is no matrix of
// Kokkos Kernels.
#pragma once

#include <kqbx/potential/detail/near_correction.hpp>

namespace kqbx::detail {

enum class Precision { single, double_ };

class StoredCorrection {
public:
  static std::size_t bytes(NearCorrection const& correction, Scalar scalar, Precision precision);

  /// `single_layer` and `double_layer` are density_modes of the operator's two factors. Each centre
  /// has to have one target, and each target a centre.
  StoredCorrection(NearCorrection& correction, Kernel const& kernel, Rows const& single_layer,
                   Rows const& double_layer, Quantity quantity, Precision precision,
                   Monitor* monitor);

  /// `density` is from density_modes.
  void add(Rows const& density, Field const& field) const;

private:
  Csr<Index> centres_; // [element], the centres of its rows
  Csr<Index> rows_;    // [centre]
  Offsets tiles_;      // [element + 1], into the matrix
  // [tile][part][mode][row of the tile]; one of the two is empty
  Kokkos::View<float**, Kokkos::LayoutRight, Memory> singles_;
  Rows doubles_;
  Rows products_; // [row][part]
};

} // namespace kqbx::detail
