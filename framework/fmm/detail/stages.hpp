// Stages 2 to 9 of the algorithm.
#pragma once

#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/fmm.hpp>

namespace kqbx::detail {

struct LevelExpansions {
  Expansions multipoles;
  Expansions locals;
};

struct CentreField {
  Centres centres;
  Field field;
};

/// One apply. Everything is in tree order.
struct Pass {
  Kernel const& kernel;
  Schedule const& schedule;
  std::vector<LevelExpansions> const& expansions; // one for each level of the schedule
  Sources const& sources;
  Points const& targets;
  Field target_field;
  std::vector<CentreField> centres; // one for each QBX order
  Monitor* monitor;
};

void add_near_field(Pass const& pass);
void add_far_field(Pass const& pass);

} // namespace kqbx::detail
