// Time-harmonic electromagnetic fields, for exp(-i omega t), in units in which a plane wave has
// |E| = |H|: curl E = ik H and curl H = -ik E. With the Helmholtz kernel's single layer S,
//
//   the charges (J, rho)  give  E = ik S J - grad S rho,  H = curl S J,  g = div S J - ik S rho;
//   the dipoles (M, tau)  give  H = ik S M - grad S tau,  E = -curl S M.
//
// These are electric and magnetic currents with their charges. The seventh value, g, is zero if the
// electric charge is conserved.
#pragma once

#include "helmholtz/helmholtz.hpp"

#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx::maxwell {

// Where things are among the values, and among the strengths.
inline constexpr int electric = 0;
inline constexpr int magnetic = 3;
inline constexpr int gauge = 6;
inline constexpr int values = 7;
inline constexpr int charge = 3;
inline constexpr int strengths = 4;

class Maxwell final : public VectorKernel {
public:
  explicit Maxwell(Complex wavenumber);

  KernelTraits traits() const override;
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  VectorEquations equations() const override;

  using VectorKernel::direct;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override;
  /// It gives the pattern of E, in the first three values. Its sources have to be all of a surface,
  /// about the origin.
  void far_field(Exec const& space, Sources const& sources, SourceBatch const& batch,
                 Points const& directions, Field const& field) const override;
  /// The Helmholtz kernel and its gradient.
  LayerTerms terms(Layer layer) const override;
  void write_terms(Exec const& space, Sources const& sources, Index size,
                   Rows const& terms) const override;

  Kernel const& carrier() const override { return helmholtz_; }
  std::vector<CarriedSum> carried_sums(bool has_charges, bool has_dipoles,
                                       Quantity quantity) const override;
  void to_carrier(Exec const& space, int sum, Vec3 const& origin, Sources const& own,
                  Sources const& carried) const override;
  void from_carrier(Exec const& space, int sum, Vec3 const& origin, Points const& targets,
                    Field const& carried, Field const& own) const override;

private:
  Complex k_;
  helmholtz::Helmholtz helmholtz_;
};

} // namespace kqbx::maxwell
