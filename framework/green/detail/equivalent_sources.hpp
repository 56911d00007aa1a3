// A far field for any Green's function (after Ying, Biros and Zorin, 2004). An expansion is a set
// of charges on a sphere, whose field is fitted on a second sphere. So evaluating one is near-field
// work, and is truncated at centres just as the near field is.
#pragma once

#include <kqbx/green/pde.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <memory>

namespace kqbx::detail {

class SphereCache;

/// All of a Kernel but `direct` and `entries`, from those two.
class EquivalentSources : public Kernel {
public:
  EquivalentSources(Scalar scalar, Pde const& pde, Components const& components = {});
  ~EquivalentSources() override;

  KernelTraits traits() const override { return traits_; }
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  int expansion_order(int fmm_order, ExpansionShape const& shape) const override;
  Index expansion_length(int order) const override;
  void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override;
  void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Points const& targets, Field const& field) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Centres const& centres, Field const& field) const override;

private:
  KernelTraits traits_;
  std::unique_ptr<SphereCache> spheres_;
};

} // namespace kqbx::detail
