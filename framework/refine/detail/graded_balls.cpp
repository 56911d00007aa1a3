#include <kqbx/refine/detail/graded_balls.hpp>
#include <kqbx/refine/detail/stage1_steps.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx::detail {
namespace {

/// Above this scaled curvature balls shrink, which is much cheaper than splitting the element.
constexpr double curvature_of_balls = 1.5;

Reals radii_by_curvature(Stage1 const& stage) {
  auto const resolution = stage.resolution;
  double const factor = stage.parameters.radius_factor;
  return generate<double>(
      "kqbx::balls::radii", count(resolution), KOKKOS_LAMBDA(Index e) {
        Resolution const& r = resolution(e);
        return factor * r.stretch / math::max(1.0, r.scaled_curvature / curvature_of_balls);
      });
}

/// [element], a ball that holds it and `reach` of its radii more.
Array<Ball> around_elements(Stage1 const& stage, Points const& middles, Reals const& radii,
                            double reach) {
  auto const resolution = stage.resolution;
  return generate<Ball>(
      "kqbx::balls::around", count(radii), KOKKOS_LAMBDA(Index e) {
        return Ball{point(middles, e), 0.6 * resolution(e).stretch + reach * radii(e)};
      });
}

// The field of a much smaller element varies on its scale, so an expansion converges only if the
// ball is small beside its distance from that element, even if the surface leaves the ball alone.
Reals graded(Stage1 const& stage, Points const& middles, Csr<Index> const& near,
             Reals const& radii) {
  Nodes const nodes = stage.nodes;
  auto const resolution = stage.resolution;
  double const spacing = 0.7 / (stage.parameters.target_degree + 1); // to the nearest node, at most
  return generate<double>(
      "kqbx::balls::graded", count(radii), KOKKOS_LAMBDA(Index e) {
        double radius = radii(e);
        for (Index const f : near.row(e)) {
          if (3 * radii(f) >= radius) continue;
          Vec3 const x = point(middles, f);
          double const distance = norm(point(nodes.positions, nearest_node(nodes, e, x)) - x) -
                                  spacing * resolution(e).stretch;
          radius = math::min(radius, 3 * radii(f) + math::max(0.0, distance) / 4);
        }
        return radius;
      });
}

/// Those whose balls might pass between the nodes of a larger element that faces them.
Indices facing_larger_elements(Stage1 const& stage, Points const& middles, Csr<Index> const& near,
                               Reals const& radii) {
  Nodes const nodes = stage.nodes;
  auto const resolution = stage.resolution;
  double const factor = stage.parameters.radius_factor;
  return select(
      "kqbx::balls::facing", count(radii), KOKKOS_LAMBDA(Index e) {
        for (Index const f : near.row(e)) {
          if (f == e || factor * resolution(f).stretch < 1.6 * radii(e)) continue;
          // Where neighbours on one sheet come closest, their normals agree.
          Index const theirs = nearest_node(nodes, f, point(middles, e));
          Index const ours = nearest_node(nodes, e, point(nodes.positions, theirs));
          double const gap = norm(point(nodes.positions, ours) - point(nodes.positions, theirs));
          if (gap < 2 * radii(e) + factor * resolution(f).stretch &&
              dot(point(nodes.normals, ours), point(nodes.normals, theirs)) < 0.5)
            return true;
        }
        return false;
      });
}

} // namespace

Points element_middles(Nodes const& nodes) {
  Index const n = nodes.per_element;
  auto middles = uninitialized<Points>("kqbx::balls::middles", nodes.size() / n);
  for_each(
      "kqbx::balls::middles", count(middles), KOKKOS_LAMBDA(Index e) {
        Vec3 middle;
        for (Index i = e * n; i < (e + 1) * n; ++i) middle += (1.0 / n) * point(nodes.positions, i);
        set_point(middles, e, middle);
      });
  return middles;
}

Stage1 with_graded_balls(Stage1 const& stage, Indices const& halved, Monitor* monitor) {
  StageTimer const timer(monitor, "stage1");
  Points const middles = element_middles(stage.nodes);
  Reals const own = radii_by_curvature(stage);
  Csr<Index> const near = overlapping_balls(around_elements(stage, middles, own, 4),
                                            around_elements(stage, middles, own, 0));
  Reals const radii = graded(stage, middles, near, own);
  for_each(
      "kqbx::balls::halve", count(halved), KOKKOS_LAMBDA(Index i) { radii(halved(i)) /= 2; });
  return with_balls(stage, radii, facing_larger_elements(stage, middles, near, radii));
}

} // namespace kqbx::detail
