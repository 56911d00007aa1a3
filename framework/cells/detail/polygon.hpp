// The pieces of a surface that tiles are cut from.
#pragma once

#include <kqbx/cells/detail/cell_mesh.hpp>

namespace kqbx::detail {

/// A power is that of a graded Axis: 1 where densities are smooth.
struct PolygonCorner {
  Vec3 point;
  Uv at;              // in the polygon's element
  int side_power = 1; // for the side that leads to the next corner
  int own_power = 1;  // for the point itself
};

/// An element, a pair of them, or a convex piece of a flat region. Its corners run anticlockwise
/// about the normal.
struct Polygon {
  std::vector<PolygonCorner> corners;
  Index element = 0;
  Index part = 0;
  int degree = 1;            // 1 if it is flat, with straight sides
  std::vector<Vec3> shape{}; // that of its one tile, if it is a pair
};

enum class Grading { none, towards_edges };

/// Adds tiles that cover the polygon, each graded towards at most two sides that meet.
void add_tiles(Polygon const& polygon, Grading grading, std::vector<TileOutline>& tiles);

} // namespace kqbx::detail
