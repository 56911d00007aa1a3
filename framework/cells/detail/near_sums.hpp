// The near field of given densities, by Kernel::direct.
#pragma once

#include <kqbx/cells/detail/cell_function.hpp>
#include <kqbx/cells/detail/pair_batches.hpp>

namespace kqbx::detail {

/// The densities of a single and a double layer. Either may not exist.
struct CellLayers {
  CellFunction single_layer;
  CellFunction double_layer;

  int degree() const { return std::max(single_layer.space.degree, double_layer.space.degree); }
};

/// The part `part` of a strength, as a kernel takes it. A real kernel takes the imaginary part of a
/// density in a second pass.
KOKKOS_FORCEINLINE_FUNCTION double part_of(Value const& z, int part) {
  return part == 0 ? z.real() : z.imag();
}

/// Adds, at each target, the integrals over its near cells less their far sources. On a cell that
/// holds the target, that of the double layer is the principal value. The kernel's first part is
/// the densities' part `first_part`.
void add_near_sums(Kernel const& kernel, NearZone const& near, CellLayers const& layers,
                   int first_part, Field const& field, Monitor* monitor);

/// One layer's density, as the doubles that a kernel takes for a strength.
struct DensityColumns {
  CellSpace space;
  double const* modes = nullptr; // on the device; null for no density
  int stride = 0;                // from one mode to the next
  int width = 0;                 // of a strength, at most 8
};
/// The same for any kernel.
void add_near_sums(Kernel const& kernel, NearZone const& near, DensityColumns const& single_layer,
                   DensityColumns const& double_layer, Field const& field, Monitor* monitor);

} // namespace kqbx::detail
