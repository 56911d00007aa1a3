// Sums over all pairs, without acceleration: the reference for the fast multipole method.
#pragma once

#include <kqbx/plugin/kernel.hpp>

namespace kqbx {

/// A field of zeros.
Field make_field(Kernel const& kernel, Quantity quantity, Index targets);

Field direct_sum(Kernel const& kernel, Sources const& sources, Points const& targets,
                 Quantity quantity = Quantity::value);
/// Unaccelerated QBX.
Field direct_sum(Kernel const& kernel, Sources const& sources, Centres const& centres,
                 Quantity quantity = Quantity::value);

/// Throws unless the arrays fit each other and the kernel.
void validate(Kernel const& kernel, Sources const& sources);
void validate(Centres const& centres);

} // namespace kqbx
