// Panels as sources, with the work that each centre and each plain target has on them.
#pragma once

#include <kqbx/potential/detail/near_field_rule.hpp>
#include <kqbx/refine/panels.hpp>

namespace kqbx::detail {

/// The panels of one quadrature rule.
struct PanelSources {
  Quadrature quadrature;
  Csr<Index> used; // [centre, then plain target], its patches
  SourceBatch centres;
  SourceBatch targets;
};

struct PanelSets {
  /// The first takes the FMM's coarse rule away, and so has every near element.
  std::vector<PanelSources> sets;
  RuleSize size;
};

/// Collective.
PanelSets make_panel_sets(RuleSetting const& setting, PanelParameters const& parameters);

} // namespace kqbx::detail
