// Stages 2 to 9 of the algorithm.
#pragma once

#include <kqbx/fmm/detail/multipole_exchange.hpp>
#include <kqbx/fmm/fmm.hpp>
#include <kqbx/plugin/detail/batch_notes.hpp>

namespace kqbx::detail {

/// One apply. Everything is in tree order.
struct Pass {
  Kernel const& kernel;
  Schedule const& schedule;
  MultipoleRoutes const& routes;
  std::vector<LevelExpansions> const& expansions; // one for each level of the schedule
  Sources const& sources;
  Points const& targets;
  Field target_field;
  Centres const& centres;
  std::vector<Truncation> truncations;
  Monitor* monitor;
  BatchNotes& notes;
  double rounding; // of Shortcuts
};

/// Collective.
void add_field(Pass const& pass, FieldPart part);

/// What that does on this rank.
std::map<std::string, StageWork> count_work(Schedule const& schedule);

} // namespace kqbx::detail
