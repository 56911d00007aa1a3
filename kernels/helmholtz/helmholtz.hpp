// G(x, y) = exp(ik |x - y|) / (4 pi |x - y|), outgoing for the time dependence exp(-i omega t).
#pragma once

#include "family.hpp"
#include "spherical/spherical_kernel.hpp"

extern template class kqbx::spherical::SphericalKernel<kqbx::helmholtz::Family>;

namespace kqbx::helmholtz {

class Helmholtz final : public spherical::SphericalKernel<Family> {
public:
  explicit Helmholtz(Complex wavenumber);

  KernelTraits traits() const override;
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  std::optional<UnitCosts> quick_costs(int fmm_order, double leaf_radius,
                                       double rounding) const override;
  int expansion_order(int fmm_order, ExpansionShape const& shape) const override;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Centres const& centres, Field const& field) const override;
  void direct_block(Exec const& space, DensityBlock const& block, SourceBatch const& batch,
                    Points const& targets) const override;
  void entries(Exec const& space, Sources const& sources, Centres const& centres,
               EntryBatch const& batch) const override;
  void far_field(Exec const& space, Sources const& sources, SourceBatch const& batch,
                 Points const& directions, Field const& field) const override;

private:
  Family make_family(int max_order) const override { return {k_, max_order}; }

  Wavenumber k_;
};

} // namespace kqbx::helmholtz
