#include <kqbx/potential/detail/near_field_rule.hpp>

#include <utility>

namespace kqbx::detail {
namespace {

class Stage2Rule final : public NearFieldRule {
public:
  explicit Stage2Rule(RuleSetting const& s)
      : far_(std::in_place, s.stage1, s.evaluations.conormal,
             refine_own_elements(s.stage1, s.evaluations.association, s.ownership,
                                 s.parameters.centre_set, s.monitor),
             s.stage1.parameters.quadrature_degree),
        patches_(static_cast<Index>(s.stage1.ranks().sum(Offset{count(far_->patches())}))) {}

  RuleSize size() const override { return {patches_, 0, 0}; }
  Quadrature take_far_quadrature() override { return *std::exchange(far_, std::nullopt); }

private:
  std::optional<Quadrature> far_;
  Index patches_;
};

} // namespace

std::unique_ptr<NearFieldRule> make_stage2_rule(RuleSetting const& setting) {
  return std::make_unique<Stage2Rule>(setting);
}

} // namespace kqbx::detail
