#include <kqbx/refine/closest_point.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

KOKKOS_INLINE_FUNCTION Hull hull_of(Elements const& elements, Index e) {
  constexpr int steps = 6;
  constexpr double margin = 1.25; // for what bulges between the samples
  auto const at = [&](double u, double v) { return elements.frame(e, u, v).position; };
  Vec3 const corner = at(0, 0);
  Hull hull{corner, at(1, 0) - corner, at(0, 1) - corner};
  for (int i = 0; i <= steps; ++i) {
    for (int j = 0; i + j <= steps; ++j) {
      double const u = static_cast<double>(i) / steps;
      double const v = static_cast<double>(j) / steps;
      hull.bulge =
          math::max(hull.bulge, margin * norm(at(u, v) - corner - u * hull.du - v * hull.dv));
    }
  }
  hull.bulge += 16 * epsilon * (max_norm(corner) + norm(hull.du) + norm(hull.dv));
  return hull;
}

Array<Hull> hulls_of(Elements const& elements) {
  return generate<Hull>(
      "kqbx::closest::hulls", elements.size(),
      KOKKOS_LAMBDA(Index e) { return hull_of(elements, e); });
}

/// `reach` may be empty.
Array<Ball> bounding_balls(Array<Hull> const& hulls, Reals const& reach) {
  return generate<Ball>(
      "kqbx::closest::bounds", count(hulls), KOKKOS_LAMBDA(Index e) {
        Hull const& h = hulls(e);
        Vec3 const middle = (1.0 / 3) * (h.du + h.dv);
        double const radius =
            math::max(norm(middle), math::max(norm(h.du - middle), norm(h.dv - middle)));
        return Ball{h.corner + middle, radius + h.bulge + (count(reach) > 0 ? reach(e) : 0.0)};
      });
}

/// The point w of the reference triangle that brings (w.u - at.u) du + (w.v - at.v) dv closest
/// to `gap`.
KOKKOS_INLINE_FUNCTION Uv closest_on_plane(Uv const& at, Vec3 const& du, Vec3 const& dv,
                                           Vec3 const& gap) {
  Vec3 const normal = cross(du, dv);
  Uv const free{at.u + dot(cross(gap, dv), normal) / dot(normal, normal),
                at.v + dot(cross(du, gap), normal) / dot(normal, normal)};
  if (free.u >= 0 && free.v >= 0 && free.u + free.v <= 1) return free;
  Uv best = at;
  double least = infinity;
  auto const try_edge = [&](Uv const& from, Uv const& along) {
    Vec3 const tangent = along.u * du + along.v * dv;
    Vec3 const rest = gap - (from.u - at.u) * du - (from.v - at.v) * dv;
    double const t = math::min(1.0, math::max(0.0, dot(rest, tangent) / dot(tangent, tangent)));
    double const distance = norm(rest - t * tangent);
    if (distance < least) {
      least = distance;
      best = {from.u + t * along.u, from.v + t * along.v};
    }
  };
  try_edge({0, 0}, {1, 0});
  try_edge({0, 0}, {0, 1});
  try_edge({1, 0}, {-1, 1});
  return best;
}

/// The angle that the element fills around a point of it.
KOKKOS_INLINE_FUNCTION double angle_at(Uv const& at, Frame<double> const& f) {
  constexpr double near = 1e-13;
  auto const between = [](Vec3 const& a, Vec3 const& b) {
    return math::acos(math::min(1.0, math::max(-1.0, dot(normalized(a), normalized(b)))));
  };
  bool const on_u = at.u < near;
  bool const on_v = at.v < near;
  bool const on_w = at.u + at.v > 1 - near;
  if (on_u && on_v) return between(f.du, f.dv);
  if (on_v && on_w) return between(f.du, f.du - f.dv);
  if (on_u && on_w) return between(f.dv, f.dv - f.du);
  return on_u || on_v || on_w ? pi : 2 * pi;
}

/// Gauss-Newton iteration on one element. Far from it, curvature makes such steps too short or too
/// long, so their length follows Barzilai and Borwein. The normal comes back weighted by its angle.
KOKKOS_INLINE_FUNCTION Foot project(Elements const& elements, Index e, Uv at, Vec3 const& x,
                                    double rounding) {
  constexpr int max_steps = 60;
  auto f = elements.frame(e, at.u, at.v);
  double length = 1;
  for (int step = 0; step < max_steps; ++step) {
    Vec3 const gap = x - f.position;
    Uv const next = closest_on_plane(at, f.du, f.dv, length * gap);
    auto const move = [&](Frame<double> const& g) {
      return (next.u - at.u) * g.du + (next.v - at.v) * g.dv;
    };
    if (norm(move(f)) <= 1e-12 * math::min(norm(gap), norm(f.du)) + rounding / 8) break;
    auto const trial = elements.frame(e, next.u, next.v);
    if (norm(x - trial.position) > norm(gap) + rounding) {
      length /= 2;
      continue;
    }
    if (norm(gap) > 0.01 * norm(f.du)) {
      double const curving =
          (dot(gap, move(f)) - dot(x - trial.position, move(trial))) / dot(move(f), move(f));
      length = 1 / math::max(curving, 0.01);
    }
    at = next;
    f = trial;
  }
  return {e, f.position, angle_at(at, f) * normalized(cross(f.du, f.dv)), norm(x - f.position)};
}

struct FlatFoot {
  Uv at;
  double distance;
};

KOKKOS_INLINE_FUNCTION FlatFoot project(Hull const& h, Vec3 const& x) {
  Uv const at = closest_on_plane({}, h.du, h.dv, x - h.corner);
  return {at, norm(x - h.corner - at.u * h.du - at.v * h.dv)};
}

KOKKOS_INLINE_FUNCTION double rounding_at(Hull const& h) {
  return 16 * epsilon * (max_norm(h.corner) + max_norm(h.du) + max_norm(h.dv));
}

KOKKOS_INLINE_FUNCTION Foot closest_of(Elements const& elements, Array<Hull> const& hulls,
                                       Span<Index> candidates, Ball const& ball) {
  double bound = ball.radius;
  for (Index const e : candidates) {
    bound = math::min(bound, project(hulls(e), ball.centre).distance + hulls(e).bulge);
  }
  Foot best;
  bool best_on_edge = false;
  for (Index const e : candidates) {
    FlatFoot const flat = project(hulls(e), ball.centre);
    if (flat.distance - hulls(e).bulge > math::min(bound, best.distance) * (1 + 1e-6)) continue;
    double const rounding = rounding_at(hulls(e));
    Foot const foot = project(elements, e, flat.at, ball.centre, rounding);
    // Feet on edges and corners may be one point, seen from several elements.
    bool const on_edge = norm(foot.normal) < 1.5 * pi;
    // Straight above an edge, rounding may hide that a foot within the element is nearer. Only
    // that one's normal tells the side.
    double const tie = math::min(rounding, 1e-3 * foot.distance) + 8 * epsilon * foot.distance;
    double const handicap = on_edge == best_on_edge ? 0 : (on_edge ? tie : -tie);
    if (on_edge && best_on_edge &&
        norm(foot.position - best.position) <=
            1e-3 * math::min(foot.distance, norm(hulls(e).du)) + 4 * rounding) {
      best.normal += foot.normal;
      if (foot.distance < best.distance) best = {e, foot.position, best.normal, foot.distance};
    } else if (foot.distance + handicap < best.distance) {
      best = foot;
      best_on_edge = on_edge;
    }
  }
  if (best.distance > ball.radius) return {};
  best.normal = normalized(best.normal);
  return best;
}

} // namespace

ClosestPoints::ClosestPoints(Elements const& elements)
    : elements_(elements), hulls_(hulls_of(elements)) {}

Array<Foot> ClosestPoints::within(Array<Ball> const& balls) const {
  auto feet = uninitialized<Array<Foot>>("kqbx::closest::feet", count(balls));
  if (count(balls) == 0) return feet;
  auto const elements = elements_;
  auto const hulls = hulls_;
  Csr<Index> const candidates = overlapping_balls(balls, bounding_balls(hulls, {}));
  for_each_uneven(
      "kqbx::closest::project", count(balls), KOKKOS_LAMBDA(Index i) {
        feet(i) = closest_of(elements, hulls, candidates.row(i), balls(i));
      });
  return feet;
}

Array<Foot> ClosestPoints::near(Points const& points, Reals const& reach) const {
  auto const hulls = hulls_;
  auto const balls = generate<Ball>(
      "kqbx::closest::points", count(points), KOKKOS_LAMBDA(Index i) {
        return Ball{point(points, i), 0};
      });
  Csr<Index> const candidates = overlapping_balls(balls, bounding_balls(hulls, reach));
  // A point needs a foot if it may be within an element's reach; then that reach bounds the search.
  for_each_uneven(
      "kqbx::closest::bound", count(points), KOKKOS_LAMBDA(Index i) {
        double bound = infinity;
        for (Index const e : candidates.row(i)) {
          double const flat = project(hulls(e), balls(i).centre).distance;
          if (flat - hulls(e).bulge > reach(e)) continue;
          balls(i).radius = math::max(balls(i).radius, reach(e));
          bound = math::min(bound, flat + 2 * hulls(e).bulge);
        }
        balls(i).radius = math::min(balls(i).radius, bound);
      });
  Indices const close = select(
      "kqbx::closest::close", count(points),
      KOKKOS_LAMBDA(Index i) { return balls(i).radius > 0; });
  auto const found = within(gather(balls, close));
  Array<Foot> feet("kqbx::closest::feet", count(points));
  Kokkos::deep_copy(feet, Foot{});
  for_each(
      "kqbx::closest::scatter", count(close),
      KOKKOS_LAMBDA(Index i) { feet(close(i)) = found(i); });
  return feet;
}

Array<Foot> ClosestPoints::anywhere(Points const& points) const {
  auto const hulls = hulls_;
  PointSearch const search(centres_of(bounding_balls(hulls, {})), 8);
  auto feet = uninitialized<Array<Foot>>("kqbx::closest::feet", count(points));
  double const clear_distance =
      300 * entry_of(search.boxes(), 0).radius + 300 * norm(entry_of(hulls, 0).du);
  constexpr Index batch = 1 << 15; // A far point has many candidates, so not all are held at once.
  for (Index first = 0; first < count(points); first += batch) {
    Index const n = std::min(batch, count(points) - first);
    auto const balls = generate<Ball>(
        "kqbx::closest::points", n, KOKKOS_LAMBDA(Index i) {
          Vec3 const x = point(points, first + i);
          Hull const& h = hulls(search.nearest(x));
          return Ball{x, (project(h, x).distance + 2 * h.bulge) * (1 + 1e-9)};
        });
    Array<Foot> const found = within(balls);
    // From very far, feet that lie well apart are equally near to rounding, and their normals tell
    // no side. A nearer point on the way to the foot has the same one.
    Indices const distant = select(
        "kqbx::closest::distant", n,
        KOKKOS_LAMBDA(Index i) { return found(i).distance > 10 * clear_distance; });
    Array<Foot> const again = within(generate<Ball>(
        "kqbx::closest::nearer", count(distant), KOKKOS_LAMBDA(Index k) {
          Foot const& foot = found(distant(k));
          Vec3 const x = balls(distant(k)).centre;
          return Ball{foot.position + clear_distance / foot.distance * (x - foot.position),
                      clear_distance * (1 + 1e-9)};
        }));
    for_each(
        "kqbx::closest::replace", count(distant), KOKKOS_LAMBDA(Index k) {
          Foot& foot = found(distant(k));
          if (again(k).found())
            foot = {again(k).element, again(k).position, again(k).normal, foot.distance};
        });
    Kokkos::deep_copy(slice(feet, first, first + n), found);
  }
  return feet;
}

} // namespace kqbx
