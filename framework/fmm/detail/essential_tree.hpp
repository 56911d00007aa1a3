// What one rank needs of a shared tree to do its share: the locally essential tree.
#pragma once

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/division.hpp>

namespace kqbx::detail {

struct EssentialTree {
  /// Its ranges cover the centres and targets of this rank's share, and the sources that the rank
  /// holds. Its orders give their numbers.
  Tree tree;
  InteractionLists lists;
  PerList<Offset> interactions;
  Range own_sources; // those of its share
  Marks multipoles;  // [box], those that its lists use; without entries for a process alone
  Requests requests;
};

/// Collective: takes the centres without targets out of the ranges and the order. `centre_starts`
/// is Centres::starts of what this rank was given.
void drop_idle_centres(SharedTree& shared, Indices const& centre_starts, Communicator const& ranks);

struct ListRules {
  ListParameters parameters;
  Separation separation = Separation::regions;
  UnitCosts costs;
  Cutting cutting = Cutting::anywhere;
};

/// Collective. The centres are those that this rank was given.
EssentialTree take_share(SharedTree const& shared, ParticleStarts const& given,
                         Centres const& centres, ListRules const& rules, Communicator const& ranks);

} // namespace kqbx::detail
