// What one rank needs of a shared tree to do its share: the locally essential tree.
#pragma once

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/division.hpp>

namespace kqbx::detail {

/// Of the particles that the ranks were given, which are numbered rank after rank.
struct ParticleStarts {
  Starts sources, centres, targets;
};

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

/// Collective. `centre_starts` is Centres::starts of what this rank was given.
EssentialTree take_share(SharedTree const& shared, ParticleStarts const& given,
                         Indices const& centre_starts, ListParameters const& parameters,
                         UnitCosts const& costs, Communicator const& ranks);

} // namespace kqbx::detail
