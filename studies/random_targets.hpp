// Where a random problem is asked for its solution.
#pragma once

#include "random_problems.hpp"

namespace kqbx::studies {

/// From 1 to 200 targets, in one kind of place or in a mixture. Those of a solve lie in its domain
/// or on its boundary.
std::vector<DrawnTarget> draw_targets(Dice& dice, RandomProblem const& problem);

} // namespace kqbx::studies
