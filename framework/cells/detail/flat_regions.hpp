// Flat regions are cut afresh, so that their cost follows their shape and not their triangles.
#pragma once

#include <kqbx/cells/detail/polygon.hpp>

namespace kqbx::detail {

/// A polygon for each element, and how they hang together.
struct PolygonMesh {
  std::vector<Polygon> polygons;
  /// [3 element + k], the element beyond the side from corner k, if the two may become one; or -1.
  /// Both are flat then, or both curved.
  std::vector<Index> neighbours;
  std::vector<Index> vertices; // [3 element + k], a number for each point
};

struct MergedPolygons {
  std::vector<Polygon> polygons;
  double departure = 0; // how far they are from the elements, at most
};

/// Replaces the elements of each region that is within `tolerance` of a plane by convex polygons,
/// unless that makes many more tiles. Polygons without corners are left out.
MergedPolygons merge_flat_regions(PolygonMesh mesh, double tolerance);

} // namespace kqbx::detail
