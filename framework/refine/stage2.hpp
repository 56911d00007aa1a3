// Stage 2 (section 3.4 of the paper): the elements on which the integrals are computed.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx {

/// Patches of the stage-1 elements, in their order, that keep their distance from `centres`.
Patches refine_stage2(Stage1 const& stage1, Points const& centres, Monitor* monitor = nullptr);
/// Those of some of the elements.
Patches refine_stage2(Stage1 const& stage1, Indices const& elements, Points const& centres,
                      Monitor* monitor = nullptr);

} // namespace kqbx
