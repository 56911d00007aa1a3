// Expansion balls that are made to fit where the surface leaves little room.
#pragma once

#include <kqbx/refine/closest_point.hpp>

namespace kqbx::detail {

struct BallRequest {
  Vec3 target;
  Vec3 normal;         // of the surface at the target's foot
  double sign = 1;     // +1 for the exterior, -1 for the interior
  double distance = 0; // of the target from the surface
  double radius = 0;   // the largest that is wanted

  /// Its target lies in it. Once the radius is down to the target's distance, the target itself
  /// is far enough from the surface, and the ball is that point.
  KOKKOS_INLINE_FUNCTION Ball ball() const {
    if (radius <= distance) return {target, 0};
    return {target + (sign * (radius - distance)) * normal, radius};
  }
};

/// Halves each radius until the ball lies on its side and no more of it than `tolerance` is
/// disturbed. Throws where there is no room at all.
Array<Ball> fit_balls(ClosestPoints const& surface, Array<BallRequest> const& requests,
                      double tolerance);

} // namespace kqbx::detail
