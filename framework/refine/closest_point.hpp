// The point of a surface that is closest to a point in space.
#pragma once

#include <kqbx/geometry/surface.hpp>

namespace kqbx {

/// The *foot* of a point is the closest point of the surface.
struct Foot {
  Index element = -1; // -1 if the search found none
  Vec3 position;
  /// On an edge or corner, the mean of the adjoining normals weighted by angle, which tells the
  /// sides apart there too (Baerentzen and Aanaes, IEEE TVCG 11, 2005).
  Vec3 normal;
  double distance = infinity;

  KOKKOS_INLINE_FUNCTION bool found() const { return element >= 0; }
};

/// An element lies within `bulge` of the flat triangle through its corners.
struct Hull {
  Vec3 corner, du, dv;
  double bulge = 0;
};

class ClosestPoints {
public:
  ClosestPoints() = default;
  explicit ClosestPoints(Elements const& elements);

  /// [ball], the foot of its centre if that lies within the ball.
  Array<Foot> within(Array<Ball> const& balls) const;
  /// [point], its foot if the point is within reach(e) of some element e.
  Array<Foot> near(Points const& points, Reals const& reach) const;
  /// [point], its foot, however far it is.
  Array<Foot> anywhere(Points const& points) const;

private:
  Elements elements_;
  Array<Hull> hulls_;
};

} // namespace kqbx
