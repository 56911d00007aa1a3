// Cuts a flat region, which may have holes, into convex polygons.
#pragma once

#include <kqbx/cells/detail/polygon.hpp>

#include <optional>

namespace kqbx::detail {

/// Closed paths that have the region on their left, seen from the side of the normal.
using Loops = std::vector<std::vector<PolygonCorner>>;

/// Leaves out the corners that are within `tolerance` of a straight side. Returns how far the
/// farthest of them was from it.
double straighten(std::vector<PolygonCorner>& loop, double tolerance);

/// A cut leaves each reflex corner along its bisector. Nothing if rounding spoils the result.
std::optional<Loops> convex_pieces(Loops const& region, Vec3 const& normal, double tolerance);

} // namespace kqbx::detail
