// Expansion balls for elements of very unequal size or curvature, without splitting any.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// [element], the mean of its nodes.
Points element_middles(Nodes const& nodes);

/// The node of the element that is nearest to x.
KOKKOS_INLINE_FUNCTION Index nearest_node(Nodes const& nodes, Index element, Vec3 const& x) {
  Index nearest = element * nodes.per_element;
  for (Index i = nearest + 1; i < (element + 1) * nodes.per_element; ++i) {
    if (norm(point(nodes.positions, i) - x) < norm(point(nodes.positions, nearest) - x))
      nearest = i;
  }
  return nearest;
}

/// Places the centres. Balls are smaller than the radius factor says on strongly curved elements
/// and beside much smaller ones, and half as large again on the elements `halved`.
Stage1 with_graded_balls(Stage1 const& stage, Indices const& halved, Monitor* monitor);

} // namespace kqbx::detail
