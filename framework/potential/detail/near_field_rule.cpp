#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/near_field_rule.hpp>

namespace kqbx::detail {

FmmTargets NearFieldRule::fmm_targets(Evaluations const& evaluations) const {
  return {evaluations.centres, evaluations.plain_targets};
}

RuleFields NearFieldRule::make_fields(Kernel const& kernel, Evaluations const& evaluations,
                                      Quantity quantity, std::size_t orders) const {
  Field const plain = make_field(kernel, quantity, count(evaluations.plain_targets));
  std::vector<FmmFields> fields(orders);
  for (FmmFields& field : fields)
    field = {plain, make_field(kernel, quantity, count(evaluations.centres.targets))};
  return {fields, fields};
}

std::unique_ptr<NearFieldRule> make_near_field_rule(RuleSetting const& setting) {
  auto const& panels = setting.parameters.panels;
  if (!panels) return make_stage2_rule(setting);
  return panels->far_field == FarField::points ? make_point_panel_rule(setting)
                                               : make_panel_rule(setting);
}

CentreSet centres_for(Parameters const& parameters) {
  bool const at_points = parameters.panels && parameters.panels->far_field == FarField::points;
  return at_points ? CentreSet::used : parameters.centre_set;
}

Parameters for_iteration(Parameters parameters) {
  if (parameters.panels) parameters.panels->far_field = FarField::points;
  return parameters;
}

} // namespace kqbx::detail
