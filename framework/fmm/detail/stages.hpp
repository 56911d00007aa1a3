// Stages 2 to 9 of the algorithm.
#pragma once

#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/fmm.hpp>

namespace kqbx::detail {

struct LevelExpansions {
  Expansions multipoles;
  Expansions locals;
};

/// One apply. Everything is in tree order.
struct Pass {
  Kernel const& kernel;
  Schedule const& schedule;
  std::vector<LevelExpansions> const& expansions; // one for each level of the schedule
  Sources const& sources;
  Points const& targets;
  Field target_field;
  Centres const& centres;
  std::vector<Truncation> truncations;
  Monitor* monitor;
};

void add_near_field(Pass const& pass);
void add_far_field(Pass const& pass);

/// What those two do. `centre_starts` is Centres::starts.
std::map<std::string, StageWork> count_work(Schedule const& schedule, Indices const& centre_starts);

} // namespace kqbx::detail
