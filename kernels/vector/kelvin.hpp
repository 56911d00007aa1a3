// Kelvin's solution for a point force in an elastic solid,
//
//   G_ij = ((3 - 4 nu) delta_ij / r + r_i r_j / r^3) / (16 pi mu (1 - nu)),
//
// which for nu = 1/2 is the Stokeslet. Its far field is that of four Laplace sums, psi_j and phi,
// in the form of Papkovich and Neuber: u = 4 (1 - nu) psi - grad (x . psi + phi).
#pragma once

#include <kqbx/vector/continuum.hpp>

namespace kqbx::kelvin {

class Kelvin final : public VectorKernel {
public:
  explicit Kelvin(Continuum const& medium);

  KernelTraits traits() const override;
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  VectorEquations equations() const override { return continuum_equations(*this, medium_); }

  using VectorKernel::direct;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override;
  LayerTerms terms(Layer layer) const override;
  void write_terms(Exec const& space, Sources const& sources, Index size,
                   Rows const& values) const override;

  Kernel const& carrier() const override { return *laplace_; }
  std::vector<CarriedSum> carried_sums(bool has_charges, bool has_dipoles,
                                       Quantity quantity) const override;
  void to_carrier(Exec const& space, int sum, Vec3 const& origin, Sources const& own,
                  Sources const& carried) const override;
  void from_carrier(Exec const& space, int sum, Vec3 const& origin, Points const& targets,
                    Field const& carried, Field const& own) const override;

private:
  Continuum medium_;
  std::shared_ptr<Kernel const> laplace_;
  std::shared_ptr<Kernel const> with_hessians_;
};

} // namespace kqbx::kelvin
