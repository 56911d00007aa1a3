// Points at which a field is looked at, and what a function on the surface is there.
#pragma once

#include <kqbx/potential/detail/density_space.hpp>

namespace kqbx::detail {

/// Points that stand for all of the domain on this side: where errors on the surface are largest,
/// at the corners and edges of the elements, and some at a distance. None of them is a node.
Points probes_of_domain(DensitySpace const& space, Side side);

/// [target], the interpolant of `values` at each target that lies on the surface, and else 0.
Values interpolate_at(Stage1 const& stage1, Values const& values, Points const& targets,
                      Array<Service> const& services);

} // namespace kqbx::detail
