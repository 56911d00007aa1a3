// An order of each leaf's points that depends only on where they are.
//
// Sums in single precision change visibly with the order of their terms. In this order they do not
// depend on how the points were numbered, or on which ranks gave them.
#pragma once

#include <kqbx/fmm/detail/essential_tree.hpp>

namespace kqbx::detail {

/// Collective. The points are those that this rank was given. It does nothing on a GPU, which sums
/// in double precision.
void sort_within_leaves(Tree& tree, Particles const& own, ParticleStarts const& given,
                        Communicator const& ranks);

} // namespace kqbx::detail
