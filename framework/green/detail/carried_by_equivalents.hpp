// All of a Green's tensor's kernel that does not depend on the tensor.
#pragma once

#include <kqbx/vector/continuum.hpp>

namespace kqbx::detail {

class CarriedByEquivalents : public VectorKernel {
public:
  /// The carrier's strengths and values begin with the kernel's own.
  CarriedByEquivalents(std::unique_ptr<Kernel const> carrier, Continuum const& medium);

  KernelTraits traits() const override;
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  VectorEquations equations() const override { return continuum_equations(*this, medium_); }
  /// The nine entries of the matrix, row after row.
  LayerTerms terms(Layer layer) const override;

  Kernel const& carrier() const override { return *carrier_; }
  std::vector<CarriedSum> carried_sums(bool has_charges, bool has_dipoles,
                                       Quantity quantity) const override {
    return {{0, carrier_.get(), quantity, has_charges, has_dipoles}};
  }
  void to_carrier(Exec const& space, int sum, Vec3 const& origin, Sources const& own,
                  Sources const& carried) const override;
  void from_carrier(Exec const& space, int sum, Vec3 const& origin, Points const& targets,
                    Field const& carried, Field const& own) const override;

private:
  std::unique_ptr<Kernel const> carrier_;
  Continuum medium_;
};

} // namespace kqbx::detail
