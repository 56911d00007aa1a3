// Finds the flat triangles that may meet one, also among slivers and fans.
//
// The tree's boxes are turned along their facets, since a ball or an upright box around a sliver
// would hold many others. All facets of a fan meet at its hub, so the boxes of a fan know their
// hub.
#pragma once

#include <kqbx/core/points.hpp>

#include <optional>

namespace kqbx::detail {

struct Facet {
  Index element = 0;
  Vec3 corners[3];
  Index hub = -1; // a vertex that its element shares with very many others

  KOKKOS_INLINE_FUNCTION Ball bounds() const {
    Vec3 const middle = (1.0 / 3) * (corners[0] + corners[1] + corners[2]);
    return {middle,
            1.001 * math::max(norm(corners[0] - middle),
                              math::max(norm(corners[1] - middle), norm(corners[2] - middle)))};
  }

  /// Whether the segment from a to b passes through the facet or ends on it.
  KOKKOS_INLINE_FUNCTION bool meets(Vec3 const& a, Vec3 const& b, Vec3& where) const {
    constexpr double slack = 1e-9;
    Vec3 const du = corners[1] - corners[0];
    Vec3 const dv = corners[2] - corners[0];
    Vec3 const normal = cross(du, dv);
    double const from = dot(a - corners[0], normal);
    double const to = dot(b - corners[0], normal);
    if (math::fabs(from - to) <= 1e-6 * norm(normal) * norm(b - a)) return false;
    double const t = from / (from - to);
    where = a + t * (b - a);
    double const u = dot(cross(where - corners[0], dv), normal) / dot(normal, normal);
    double const v = dot(cross(du, where - corners[0]), normal) / dot(normal, normal);
    return t >= -slack && t <= 1 + slack && u >= -slack && v >= -slack && u + v <= 1 + slack;
  }
};

struct FacetBox {
  Matrix3 axes;
  Vec3 middle, half; // along those
  Range facets;
  Index next = 0; // the box after its descendants, which follow it
  Index hub = -1; // if all its facets have the same

  /// It tries to part them along the box's axes, the facet's normal, and the normals of its edges.
  KOKKOS_INLINE_FUNCTION bool may_meet(Facet const& facet) const {
    Vec3 const a = axes * facet.corners[0] - middle;
    Vec3 const b = axes * facet.corners[1] - middle;
    Vec3 const c = axes * facet.corners[2] - middle;
    auto const parts = [&](Vec3 const& d) {
      double const reach =
          math::fabs(d.x) * half.x + math::fabs(d.y) * half.y + math::fabs(d.z) * half.z;
      return math::min(dot(a, d), math::min(dot(b, d), dot(c, d))) > reach ||
             math::max(dot(a, d), math::max(dot(b, d), dot(c, d))) < -reach;
    };
    if (parts({1, 0, 0}) || parts({0, 1, 0}) || parts({0, 0, 1})) return false;
    Vec3 const normal = cross(b - a, c - a);
    return !(parts(normal) || parts(cross(normal, b - a)) || parts(cross(normal, c - a)) ||
             parts(cross(normal, c - b)));
  }
};

struct FacetTree {
  Array<Facet> facets; // in the tree's order
  Array<FacetBox> boxes;

  /// visit(facet) for the facets after number i that may meet it and have another hub, for as long
  /// as it returns true.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_later_nearby(Index i, Visit const& visit) const {
    Facet const& own = facets(i);
    for (Index b = 0; b < count(boxes);) {
      FacetBox const& box = boxes(b);
      bool const is_near = box.facets.end > i + 1 && (box.hub < 0 || box.hub != own.hub) &&
                           (box.facets.begin <= i || box.may_meet(own));
      for (Index j = math::max(box.facets.begin, i + 1);
           is_near && box.next == b + 1 && j < box.facets.end; ++j) {
        if (!visit(facets(j))) return;
      }
      b = is_near ? b + 1 : box.next;
    }
  }
};

struct Hub {
  Index vertex = 0;
  Vec3 position;
};

/// `hubs` has an entry for each element.
FacetTree make_facet_tree(std::vector<Facet> facets, std::vector<std::optional<Hub>> const& hubs);

} // namespace kqbx::detail
