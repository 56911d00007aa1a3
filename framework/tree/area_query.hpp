// Area queries (appendix A of the paper).
#pragma once

#include <kqbx/tree/peers.hpp>

namespace kqbx {

/// Finds points near a place, from inside a kernel.
class PointSearch {
public:
  explicit PointSearch(Points const& points, Index points_per_leaf = 32);

  Boxes const& boxes() const { return boxes_; }

  /// The area query: visit(box) for each leaf that meets the cube of half side `radius`. The
  /// cube may lie anywhere.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_leaf(Vec3 const& centre, double radius,
                                            Visit const& visit) const {
    search_peers(
        centre, radius, [&](Box const& box) { return box.touches(centre, radius); }, visit);
  }

  /// visit(number, position) for each point in the closed ball.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_in(Ball const& ball, Visit const& visit) const {
    double const limit = ball.radius * ball.radius;
    auto const meets = [&](Box const& box) {
      return squared_distance(box, ball.centre) <= limit * (1 + 1e-9);
    };
    search_peers(ball.centre, ball.radius, meets,
                 [&](Index leaf) { for_each_in_leaf(leaf, ball.centre, limit, visit); });
  }

  /// The number of the point that is closest to x. There has to be one.
  KOKKOS_INLINE_FUNCTION Index nearest(Vec3 const& x) const {
    Index best = 0;
    double least = infinity;
    auto const search_leaf = [&](Index leaf) {
      for_each_in_leaf(leaf, x, least, [&](Index number, Vec3 const& y) {
        if (dot(x - y, x - y) >= least) return;
        least = dot(x - y, x - y);
        best = number;
      });
    };
    Index guess = 0; // A good first guess lets the search pass over most boxes.
    while (!boxes_(guess).is_leaf()) {
      Range const children = boxes_(guess).children;
      guess = children.begin;
      for (Index c = guess + 1; c < children.end; ++c) {
        if (squared_distance(boxes_(c), x) < squared_distance(boxes_(guess), x)) guess = c;
      }
    }
    search_leaf(guess);
    search_peers(
        x, math::sqrt(least), [&](Box const& box) { return squared_distance(box, x) < least; },
        search_leaf);
    return best;
  }

private:
  KOKKOS_INLINE_FUNCTION static double squared_distance(Box const& box, Vec3 const& x) {
    auto const gap = [&](double offset) {
      return math::square(math::max(0.0, math::fabs(offset) - box.radius));
    };
    return gap(x.x - box.centre.x) + gap(x.y - box.centre.y) + gap(x.z - box.centre.z);
  }

  template <class Meets, class Visit>
  KOKKOS_INLINE_FUNCTION void search_peers(Vec3 const& centre, double radius, Meets const& meets,
                                           Visit const& visit) const {
    for (Index const peer : peers_.row(guiding_box(centre, radius))) {
      walk(boxes_, peer, [&](Index b) {
        if (!meets(boxes_(b))) return false;
        if (boxes_(b).is_leaf()) visit(b);
        return true;
      });
    }
  }

  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_in_leaf(Index leaf, Vec3 const& centre,
                                               double squared_radius, Visit const& visit) const {
    for (Index i = boxes_(leaf).sources.begin; i < boxes_(leaf).sources.end; ++i) {
      Vec3 const x = point(sorted_, i);
      if (dot(x - centre, x - centre) <= squared_radius) visit(order_(i), x);
    }
  }

  /// The smallest box that holds the centre and whose neighbourhood holds the cube.
  KOKKOS_INLINE_FUNCTION Index guiding_box(Vec3 const& centre, double radius) const {
    Index b = 0;
    while (radius < boxes_(b).radius) {
      Range const children = boxes_(b).children;
      Index c = children.begin;
      while (c < children.end && !boxes_(c).touches(centre, 0)) ++c;
      if (c == children.end) break;
      b = c;
    }
    return b;
  }

  Boxes boxes_;
  Csr<Index> peers_;
  Indices order_;
  Points sorted_;
};

namespace detail {
/// [point], the number of the candidate that is nearest to it. There has to be one.
Indices nearest_of(Points const& candidates, Points const& points);
} // namespace detail

/// [ball of a], the balls of b that it meets, in ascending order. The larger of two balls finds
/// the smaller, so radii may differ widely.
Csr<Index> overlapping_balls(Array<Ball> const& a, Array<Ball> const& b);

} // namespace kqbx
