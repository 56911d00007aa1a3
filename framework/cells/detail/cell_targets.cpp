#include <kqbx/cells/detail/cell_targets.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/geometry/nodes.hpp>

namespace kqbx::detail {
namespace {

KOKKOS_INLINE_FUNCTION double height_over(Foot const& foot, Vec3 const& x) {
  return dot(x - foot.position, foot.normal) < 0 ? -foot.distance : foot.distance;
}

Reals heights_over(Array<Foot> const& feet, Points const& points) {
  return generate<double>(
      "kqbx::locator::heights", count(feet),
      KOKKOS_LAMBDA(Index i) { return height_over(feet(i), point(points, i)); });
}

/// Without heights, targets off the surface are far.
Array<Service> services_of(Array<Foot> const& feet, Reals const& heights, double thickness) {
  return generate<Service>(
      "kqbx::locator::services", count(feet), KOKKOS_LAMBDA(Index i) {
        Location location = Location::far;
        if (count(heights) > 0) location = heights(i) < 0 ? Location::interior : Location::exterior;
        if (feet(i).distance <= thickness) location = Location::on_surface;
        return Service{location, -1, -1, feet(i).element, feet(i).normal};
      });
}

Array<Ball> balls_around(Points const& points, double radius) {
  return generate<Ball>(
      "kqbx::locator::balls", count(points), KOKKOS_LAMBDA(Index i) {
        return Ball{point(points, i), radius};
      });
}

Points own_share(Points const& targets, Communicator const& ranks) {
  require_finite_targets(targets);
  require_same(ranks, "targets", targets);
  return gather(targets, iota(ranks.part_of(count(targets))));
}

} // namespace

SurfaceLocator::SurfaceLocator(Geometry const& geometry, double thickness)
    : ranks_(geometry.surface.ranks), thickness_(thickness), all_(geometry.surface.elements) {
  Topology const& topology = geometry.topology;
  std::vector<Patch> closed;
  for (std::size_t e = 0; e < topology.component_of.size(); ++e) {
    bool const is_closed = topology.components[topology.component_of[e]].closed;
    has_screens_ = has_screens_ || !is_closed;
    if (is_closed) closed.push_back({static_cast<Index>(e), {}, 1});
  }
  if (!has_screens_) closed_ = all_;
  if (has_screens_ && !closed.empty())
    closed_.emplace(
        restrict_surface(geometry.surface, to_array("kqbx::locator::closed", closed), 1).elements);
}

Reals SurfaceLocator::heights(Points const& points) const {
  if (closed_) return heights_over(closed_->anywhere(points), points);
  auto far = uninitialized<Reals>("kqbx::locator::heights", count(points));
  Kokkos::deep_copy(far, double{infinity});
  return far;
}

Array<Service> SurfaceLocator::locate(Points const& targets) const {
  Points const own = own_share(targets, ranks_);
  Array<Foot> const feet = all_.anywhere(own);
  return gather_all(
      ranks_, services_of(feet, has_screens_ ? heights(own) : heights_over(feet, own), thickness_));
}

Array<Service> SurfaceLocator::locate_on_surface(Points const& targets) const {
  return gather_all(
      ranks_, services_of(all_.within(balls_around(own_share(targets, ranks_), 2 * thickness_)), {},
                          thickness_));
}

Array<CellFoot> feet_near(CellMesh const& mesh, Points const& targets) {
  return feet_on_cells(mesh, targets, cells_near(mesh, targets, 0.5));
}

} // namespace kqbx::detail
