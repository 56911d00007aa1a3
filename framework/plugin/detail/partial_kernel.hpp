// A Kernel that refuses every operation which it does not override.
#pragma once

#include <kqbx/plugin/kernel.hpp>

namespace kqbx::detail {

class PartialKernel : public Kernel {
public:
  UnitCosts costs(int qbx_order, int fmm_order) const override;
  Index expansion_length(int order) const override;
  void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override;
  void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Points const& targets, Field const& field) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Centres const& centres, Field const& field) const override;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Centres const& centres, Field const& field) const override;
};

} // namespace kqbx::detail
