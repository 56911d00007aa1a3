// Target association (section 3.5 of the paper), with extra centres for the targets that the
// paper can only flag.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx {

enum class Location { far, interior, exterior, on_surface };

/// How one target is evaluated: by plain quadrature, by a centre, or as the mean of two centres.
struct Service {
  Location location = Location::far;
  Index centre = -1;
  Index second_centre = -1;
  Index element = -1; // the closest, unless the target is far
  Vec3 normal;        // of the surface at the closest point, unless the target is far
};

struct Association {
  Points targets;
  Array<Service> services; // [target]
  /// Those of stage 1, then the extra ones. A ball of radius 0 serves no target: it marks one that
  /// takes plain quadrature, which stage 2 has to make fine enough.
  ExpansionBalls centres;
  bool at_nodes = false; // whether the targets are the stage-1 nodes
};

/// The stage-1 nodes as targets, each served by its own centres.
Association associate_nodes(Stage1 const& stage1, Side side);

/// Any points. One that is near the surface gets a centre on its own side, however near it is;
/// `side` is for those that lie on the surface, to rounding.
Association associate_targets(Stage1 const& stage1, Points const& targets, Side side,
                              Monitor* monitor = nullptr);

/// The same association, in which far targets too have a side, an element and a normal.
Association locate_far_targets(Stage1 const& stage1, Association const& association);

namespace detail {
void require_finite_targets(Points const& targets);
}

} // namespace kqbx
