// The two ways in which splitting elements for their quadrature may never end.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

[[noreturn]] void refuse_centre_on_surface(Stage1 const& stage1, Index element);

/// It throws if one round of splits has made far more patches than so many centres can need. The
/// error names the element that has the most, which is a sliver as a rule.
void require_few_patches(Stage1 const& stage1, Patches const& round, Index centres);

} // namespace kqbx::detail
