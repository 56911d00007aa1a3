// What a plugin provides for a kernel with several components. docs/vectors.md is its tutorial.
//
// Its traits() give the numbers of components. Charges are the strengths of the single layer, and
// dipoles those of the double layer, whose directions are normals as long as their areas. It
// implements Kernel::direct at ordinary targets. It needs no QBX and no expansions: its far field
// is *carried* by a few sums of another kernel.
#pragma once

#include <kqbx/plugin/detail/partial_kernel.hpp>
#include <kqbx/plugin/equations.hpp>

#include <memory>

namespace kqbx {

/// One of the sums that carry a far field.
struct CarriedSum {
  int number = 0;
  /// All carriers of a kernel have the expansions of its carrier().
  Kernel const* carrier = nullptr;
  Quantity quantity = Quantity::value;
  bool has_charges = false;
  bool has_dipoles = false;
};

/// One layer's matrix, as a sum of few functions with constant factors. Only their integrals are
/// stored.
struct LayerTerms {
  struct Use {
    int value;
    int strength;
    int term;
    Kokkos::complex<double> factor;
  };
  int size = 0;
  std::vector<Use> uses;
};

class VectorKernel : public detail::PartialKernel {
public:
  virtual VectorEquations equations() const = 0;

  virtual LayerTerms terms(Layer layer) const = 0;
  /// For a target at the origin, and the first `size` of the sources, which have one layer. The
  /// first column of its strengths is a weight, and the others are not used. It writes
  /// values(row * terms * parts + term * parts + part, i) for the source row * length + i, where
  /// the length is that of the values' rows.
  virtual void write_terms(Exec const& space, Sources const& sources, Index size,
                           Rows const& values) const = 0;

  virtual Kernel const& carrier() const = 0;
  /// For the layers that these sources have.
  virtual std::vector<CarriedSum> carried_sums(bool has_charges, bool has_dipoles,
                                               Quantity quantity) const = 0;
  /// Writes the sum's strengths and directions. Moments are to be taken about `origin`, which is
  /// among the sources.
  virtual void to_carrier(Exec const& space, int sum, Vec3 const& origin, Sources const& own,
                          Sources const& carried) const = 0;
  /// Adds the sum's share of the field.
  virtual void from_carrier(Exec const& space, int sum, Vec3 const& origin, Points const& targets,
                            Field const& carried, Field const& own) const = 0;
};

/// It throws if the kernel is scalar, or if its parts do not fit each other.
VectorKernel const& as_vector(Kernel const& kernel);
/// Throws unless the kernel is scalar. `what` needs that.
void require_scalar(Kernel const& kernel, std::string_view what);

} // namespace kqbx
