// The QBX centres of a surface, with their radii.
#pragma once

#include <kqbx/geometry/nodes.hpp>

namespace kqbx {

/// Ball 2 i touches node i from the interior, and ball 2 i + 1 from the exterior. These are not
/// stored, so that a rank holds only those that it asks for. The extra balls follow them.
struct ExpansionBalls {
  Nodes nodes;
  Reals radii; // [element]
  Array<std::uint8_t>
      halvings; // [ball of a node], of its element's radius; empty if there are none
  Array<Ball> extra;

  /// How many belong to nodes.
  KOKKOS_INLINE_FUNCTION Index at_nodes() const { return 2 * nodes.size(); }
  KOKKOS_INLINE_FUNCTION Index size() const { return at_nodes() + count(extra); }
  KOKKOS_INLINE_FUNCTION Ball operator()(Index c) const {
    if (c >= at_nodes()) return extra(c - at_nodes());
    double radius = radii(c / 2 / nodes.per_element);
    if (count(halvings) > 0) radius /= static_cast<double>(std::uint64_t{1} << halvings(c));
    return {point(nodes.positions, c / 2) +
                (c % 2 == 0 ? -radius : radius) * point(nodes.normals, c / 2),
            radius};
  }

  Array<Ball> gather(Indices const& which) const;
  Array<Ball> all() const;
  /// Those that meet the bounding box of `region`, in ascending order.
  Indices near(Array<Ball> const& region) const;
};

} // namespace kqbx
