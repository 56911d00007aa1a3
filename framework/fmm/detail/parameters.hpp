// From the parameters that were given to those that a plan uses.
#pragma once

#include <kqbx/fmm/fmm.hpp>

namespace kqbx::detail {

/// Chooses n_max and n_mpole, unless they are given, for so many sources, so many targets that
/// centres serve, and so many plain targets. n_mpole depends only on the ratio of the last two.
FmmParameters balanced(FmmParameters p, UnitCosts const& costs, double sources, double served,
                       double plain);

/// n_max has to be given, or chosen already.
TreeParameters tree_parameters(FmmParameters const& p);

} // namespace kqbx::detail
