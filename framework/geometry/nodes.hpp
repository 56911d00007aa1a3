// A surface sampled at nodes, and the measures of its resolution.
#pragma once

#include <kqbx/geometry/surface.hpp>

namespace kqbx {

/// Points on a surface with their normals and weights, element after element or patch after patch.
struct Nodes {
  Index per_element = 0;
  Points positions;
  Points normals; // unit length
  Reals weights;  // of the surface integral

  KOKKOS_INLINE_FUNCTION Index size() const { return count(positions); }
};

Nodes sample_nodes(Elements const& elements, Patches const& patches, TriangleRule const& rule);
Nodes sample_nodes(Elements const& elements, TriangleRule const& rule);

/// The stretch factor eta, which is the measure of an element's size: twice the largest singular
/// value of the map from the equilateral triangle of side 2. It is the side of a flat equilateral
/// element.
KOKKOS_INLINE_FUNCTION double stretch_factor(Frame<double> const& f) {
  Vec3 const b = (1 / sqrt3) * (2.0 * f.dv - f.du);
  double const aa = dot(f.du, f.du);
  double const bb = dot(b, b);
  return math::sqrt((aa + bb) / 2 +
                    math::sqrt(math::square((aa - bb) / 2) + math::square(dot(f.du, b))));
}

/// Maxima over an element's nodes.
struct Resolution {
  double stretch = 0;          // eta
  double scaled_curvature = 0; // eta times the larger principal curvature
  double tail = 0; // the norm of the coefficients of highest degree, less rounding, over eta
};

/// [element], at the Vioreanu-Rokhlin nodes of `node_degree`.
Array<Resolution> measure_resolution(Elements const& elements, int node_degree);

struct Extent {
  double area = 0;
  double volume = 0; // signed; it means something only for a closed surface
};
Extent measure_extent(Elements const& elements);

/// The elements that have no area at some point, or fold over.
Indices degenerate_elements(Elements const& elements);
/// The middle of an element, for messages.
Vec3 element_location(Elements const& elements, Index element);

} // namespace kqbx
