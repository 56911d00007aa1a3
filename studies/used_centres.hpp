// The centres that the authors' code evaluates.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx::studies {

/// [node], 1 if some node uses its exterior centre, and otherwise 0. In the authors' code a node
/// takes the nearest centre whose ball holds it, which on a concave part may be a neighbour's. In
/// kqbx it takes its own.
Indices used_exterior_centres(Stage1 const& stage1);

} // namespace kqbx::studies
