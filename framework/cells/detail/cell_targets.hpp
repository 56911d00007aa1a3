// Where targets lie, for potentials on cells.
#pragma once

#include <kqbx/cells/detail/near_pairs.hpp>
#include <kqbx/geometry/topology.hpp>
#include <kqbx/refine/association.hpp>

namespace kqbx::detail {

/// Tells sides and normals by the surface itself, whatever cells stand for it.
class SurfaceLocator {
public:
  /// A point within `thickness` of the surface, or within rounding of it, lies on it.
  SurfaceLocator(Geometry const& geometry, double thickness);

  /// Collective. Each target gets a side and a normal, but no centre. Screens have the exterior on
  /// both sides, unless a solid holds them.
  Array<Service> locate(Points const& targets) const;
  /// Collective. Only those on the surface get these; all others count as far.
  Array<Service> locate_on_surface(Points const& targets) const;
  /// The distance from the closed parts, which is negative within the solid.
  Reals heights(Points const& points) const;

  ClosestPoints const& surface() const { return all_; }

private:
  Communicator ranks_;
  double thickness_;
  ClosestPoints all_;
  std::optional<ClosestPoints> closed_; // unless there are no closed parts
  bool has_screens_ = false;
};

/// [target], the closest point of the cells, if it is within half a cell's size.
Array<CellFoot> feet_near(CellMesh const& mesh, Points const& targets);

} // namespace kqbx::detail
