// What the panels add for one operator, as a block-sparse matrix on the elements' coefficients.
//
// It has a row for each pair of an element and a centre near it. Products are summed in double
// precision whatever is stored, and no column numbers are kept, which is why it is no matrix of
// Kokkos Kernels.
#pragma once

#include <kqbx/potential/detail/panel_sets.hpp>
#include <kqbx/potential/detail/products.hpp>

namespace kqbx::detail {

/// What the entries of the matrix are.
struct StoredForm {
  Quantity quantity = Quantity::value;
  Precision precision = Precision::double_;
  FarField far_field = FarField::centres; // how the coarse rule that is taken away was summed
};

class StoredCorrection final : public StoredNearField {
public:
  static std::size_t bytes(std::vector<PanelSources> const& panels, Scalar scalar,
                           Precision precision);

  /// There have to be panels, and each centre has to have one target.
  StoredCorrection(std::vector<PanelSources>& panels, Centres const& centres, Kernel const& kernel,
                   LayerModes const& factors, StoredForm const& form, Monitor* monitor);

  void add(Rows const& density_modes, FmmFields const& results) const override;

private:
  Csr<Index> centres_; // [element], the centres of its rows
  RowSums sums_;       // from rows to centres
  Offsets tiles_;      // [element + 1], into the matrix
  // [tile][part][mode][row of the tile]; one of the two is empty
  Kokkos::View<float**, Kokkos::LayoutRight, Memory> singles_;
  Rows doubles_;
  Rows products_; // [row][part]
};

} // namespace kqbx::detail
