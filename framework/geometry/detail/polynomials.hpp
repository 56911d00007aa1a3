// Polynomials in place of an exact shape, for work that does not go back to the shape as it
// refines.
#pragma once

#include <kqbx/geometry/topology.hpp>

namespace kqbx::detail {

struct PolynomialGeometry {
  Geometry geometry;    // without a shape
  Patches origins;      // [element], its place on the given surface
  double departure = 0; // from the shape, at most
};

/// Each element is within `tolerance` times its size of the shape. A surface without a shape stays
/// as it is.
PolynomialGeometry as_polynomials(Geometry const& geometry, double tolerance);

} // namespace kqbx::detail
