#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/refine/association.hpp>
#include <kqbx/refine/detail/fit_balls.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

/// The distances from the surface, negative inside. An exact shape knows better than its
/// interpolant on which side a very near point lies.
Reals signed_heights(Surface const& surface, Points const& points, Array<Foot> const& feet) {
  if (!surface.shape) {
    return generate<double>(
        "kqbx::associate::heights", count(feet), KOKKOS_LAMBDA(Index i) {
          Foot const& foot = feet(i);
          return dot(point(points, i) - foot.position, foot.normal) < 0 ? -foot.distance
                                                                        : foot.distance;
        });
  }
  std::vector<double> heights;
  for (Vec3 const& x : to_vector(points)) heights.push_back(surface.shape->height(x));
  return to_array("kqbx::associate::heights", heights);
}

/// A target's need for a centre on one side.
struct Need {
  Index target = 0;
  bool second = false;
  detail::BallRequest request;
};

Array<Need> locate(Stage1 const& stage1, Points const& targets, Array<Service> const& services,
                   Side side) {
  auto const resolution = stage1.resolution;
  auto const p = stage1.parameters;
  Reals const radii = stage1.centres.radii;

  auto const reach = generate<double>(
      "kqbx::associate::danger", count(resolution),
      KOKKOS_LAMBDA(Index e) { return p.danger_factor * resolution(e).stretch; });
  auto const all_feet = ClosestPoints(stage1.surface.elements).near(targets, reach);
  Indices const endangered = select(
      "kqbx::associate::endangered", count(targets),
      KOKKOS_LAMBDA(Index i) { return all_feet(i).found(); });
  auto const feet = gather(all_feet, endangered);
  Reals const heights = signed_heights(stage1.surface, gather(targets, endangered), feet);

  return build_csr<Need>(
             "kqbx::associate::needs", count(endangered),
             KOKKOS_LAMBDA(Index i, RowWriter<Need> & row) {
               Index const t = endangered(i);
               Foot const& foot = feet(i);
               double const stretch = resolution(foot.element).stretch;
               bool const on_surface =
                   math::fabs(heights(i)) <= 64 * epsilon * (max_norm(foot.position) + stretch);
               Location const own_side = heights(i) < 0 ? Location::interior : Location::exterior;
               services(t) = {on_surface ? Location::on_surface : own_side, -1, -1, foot.element,
                              foot.normal};
               auto const add = [&](double sign, bool second) {
                 // Between a shape and its interpolant the two disagree on the side, and only a
                 // centre will do.
                 bool const agree =
                     !on_surface && sign * dot(point(targets, t) - foot.position, foot.normal) >= 0;
                 row.add({t,
                          second,
                          {point(targets, t), foot.normal, sign, agree ? foot.distance : 0,
                           radii(foot.element)}});
               };
               if (!on_surface) {
                 add(heights(i) < 0 ? -1 : 1, false);
               } else {
                 add(side == Side::exterior ? 1 : -1, false);
                 if (side == Side::mean) add(1, true);
               }
             })
      .entries;
}

/// [need], the closest stage-1 centre on its side whose ball holds its target, or -1.
Indices covering_centres(Stage1 const& stage1, Array<Need> const& needs) {
  double const widening = 1 + stage1.parameters.association_tolerance;
  auto const points = generate<Ball>(
      "kqbx::associate::points", count(needs), KOKKOS_LAMBDA(Index i) {
        return Ball{needs(i).request.target, 0};
      });
  Reals const radii = stage1.centres.radii;
  double const margin = (widening - 1) * maximum(
                                             "kqbx::associate::largest", count(radii),
                                             KOKKOS_LAMBDA(Index e) { return radii(e); });
  Indices const near = stage1.centres.near(generate<Ball>(
      "kqbx::associate::region", count(needs), KOKKOS_LAMBDA(Index i) {
        return Ball{points(i).centre, margin};
      }));
  Array<Ball> const balls = stage1.centres.gather(near);
  for_each(
      "kqbx::associate::widen", count(balls),
      KOKKOS_LAMBDA(Index k) { balls(k).radius *= widening; });
  Csr<Index> const covering = overlapping_balls(points, balls);
  return generate<Index>(
      "kqbx::associate::covering", count(needs), KOKKOS_LAMBDA(Index i) {
        Index best = -1;
        double least = infinity;
        for (Index const k : covering.row(i)) {
          double const distance = norm(balls(k).centre - points(i).centre);
          if ((near(k) % 2 == 1) == (needs(i).request.sign > 0) && distance < least) {
            least = distance;
            best = near(k);
          }
        }
        return best;
      });
}

} // namespace

void detail::require_finite_targets(Points const& targets) {
  Indices const bad = select(
      "kqbx::associate::not_finite", count(targets),
      KOKKOS_LAMBDA(Index i) { return !is_finite(point(targets, i)); });
  if (count(bad) == 0) return;
  throw InputError("target {} is {}, which is not finite", entry_of(bad, 0),
                   to_string(to_vector(gather(targets, slice(bad, 0, 1)))[0]));
}

Association associate_nodes(Stage1 const& stage1, Side side) {
  Nodes const nodes = stage1.nodes;
  auto const services = generate<Service>(
      "kqbx::associate::services", nodes.size(), KOKKOS_LAMBDA(Index i) {
        return Service{Location::on_surface, 2 * i + (side == Side::exterior ? 1 : 0),
                       side == Side::mean ? 2 * i + 1 : -1, i / nodes.per_element,
                       point(nodes.normals, i)};
      });
  return {nodes.positions, services, stage1.centres, true};
}

Association associate_targets(Stage1 const& stage1, Points const& targets, Side side,
                              Monitor* monitor) {
  StageTimer const timer(monitor, "association");
  Communicator const& ranks = stage1.ranks();
  detail::require_finite_targets(targets);
  detail::require_same(ranks, "targets", targets);
  Points const part = gather(targets, iota(ranks.part_of(count(targets))));
  auto const services = generate<Service>(
      "kqbx::associate::services", count(part), KOKKOS_LAMBDA(Index) { return Service{}; });
  Association result{targets, services, stage1.centres};
  Array<Need> const needs = locate(stage1, part, services, side);
  Indices const chosen = covering_centres(stage1, needs);

  Indices const unserved = select(
      "kqbx::associate::unserved", count(needs), KOKKOS_LAMBDA(Index i) { return chosen(i) < 0; });
  auto const requests = generate<detail::BallRequest>(
      "kqbx::associate::requests", count(unserved),
      KOKKOS_LAMBDA(Index i) { return needs(unserved(i)).request; });
  auto const extra = count(requests) == 0
                         ? Array<Ball>{}
                         : detail::fit_balls(ClosestPoints(stage1.surface.elements), requests,
                                             stage1.parameters.disturbance_tolerance);
  Index const first_extra =
      stage1.centres.size() + detail::starts_of(ranks, count(extra), "centres")[ranks.rank()];
  for_each(
      "kqbx::associate::choose_extra", count(unserved), KOKKOS_LAMBDA(Index i) {
        if (extra(i).radius > 0) chosen(unserved(i)) = first_extra + i;
      });
  for_each(
      "kqbx::associate::serve", count(needs), KOKKOS_LAMBDA(Index i) {
        Service& service = services(needs(i).target);
        (needs(i).second ? service.second_centre : service.centre) = chosen(i);
      });
  result.services = detail::gather_all(ranks, services);
  result.centres.extra = detail::gather_all(ranks, extra);
  return result;
}

Association locate_far_targets(Stage1 const& stage1, Association const& association) {
  auto const known = association.services;
  Indices const far = select(
      "kqbx::associate::far", count(known),
      KOKKOS_LAMBDA(Index t) { return known(t).location == Location::far; });
  if (count(far) == 0) return association;
  Points const points = gather(association.targets, far);
  Points const part = gather(points, iota(stage1.ranks().part_of(count(far))));
  auto const feet =
      detail::gather_all(stage1.ranks(), ClosestPoints(stage1.surface.elements).anywhere(part));
  auto const services = concatenate<Service>("kqbx::associate::services", {known});
  for_each(
      "kqbx::associate::locate", count(far), KOKKOS_LAMBDA(Index i) {
        bool const inside = dot(point(points, i) - feet(i).position, feet(i).normal) < 0;
        services(far(i)) = {inside ? Location::interior : Location::exterior, -1, -1,
                            feet(i).element, feet(i).normal};
      });
  return {association.targets, services, association.centres};
}

} // namespace kqbx
