// Two curved triangles of a smooth surface become one quadrilateral. A triangle has as many
// unknowns as that, so this halves them.
#pragma once

#include <kqbx/cells/detail/flat_regions.hpp>

namespace kqbx::detail {

/// How far a quadrilateral may be from its two elements: the sum of these.
struct PairTolerance {
  double length = 0; // for the largest pairs; a small body beside them gets as much less
  double share_of_size = 0;
};

/// Takes the pairs that one polynomial follows within `tolerance`, and leaves the mesh's polygons
/// of their elements without corners. The mesh's neighbours say which elements may be paired.
MergedPolygons take_curved_pairs(PolygonMesh& mesh, Elements const& elements,
                                 PairTolerance const& tolerance);

} // namespace kqbx::detail
