// Quadrature that is chosen for each centre and each element.
//
// The paper samples every element finely enough for the centre nearest to it. Here the FMM gets a
// coarse rule, and each centre replaces that rule on the few elements near it by panels: patches
// with a rule that is just good enough for that centre.
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx {

/// A bound, relative to the density, on the error of a rule of degree `rule_degree` on an element
/// of stretch 1, for a QBX expansion of this order, evaluated at `reach` from its centre.
///
/// The integrand is analytic in an ellipse that grows with the centre's distance, and each order
/// costs one derivative with respect to the centre. The factor 2.6 is fitted to the double layer of
/// a flat equilateral triangle; tests/refine_test.cpp checks the bound.
KOKKOS_INLINE_FUNCTION double quadrature_error(int rule_degree, int order, double distance,
                                               double reach) {
  auto const decay = [&](double d) {
    return rule_degree * math::log(2.6 * d + math::sqrt(1 + math::square(2.6 * d)));
  };
  if (distance <= 0) return 1;
  double const lambda = decay(distance);
  double term = 1 + lambda;
  double total = term;
  for (int n = 1; n <= order; ++n)
    total += term *= lambda * math::min(1.0, reach / distance) / (n + 1);
  double const at_rim = decay(math::max(0.0, distance - reach));
  return math::min(total * math::exp(-lambda), 2 * (1 + at_rim) * math::exp(-at_rim));
}

/// How the FMM serves targets that have a centre.
enum class FarField {
  centres,
  /// As plain points, which is several times cheaper. The panels then reach out to where the
  /// expansion no longer differs from the kernel. Only for the nodes as targets, since any other
  /// might lie on a source.
  points
};

struct PanelParameters {
  int far_degree = 18;     // of the rule that the FMM gets
  double tolerance = 1e-8; // for quadrature_error
  FarField far_field = FarField::centres;
};

/// The panels of one rule.
struct PanelSet {
  int degree = 0;
  double sign = 1; // -1 for the set that takes the coarse rule away again
  Patches patches;
  Csr<Index> used; // [ball], its patches
};

struct Panels {
  std::vector<PanelSet> sets;
  Index leaves = 0; // of the trees of patches: the counterpart of the stage-2 elements

  Offset sources() const;
};

/// `balls` are centres with the distance of their targets, or targets with radius 0. The finest
/// rule has the quadrature degree of `stage1`. Distances count for `anisotropy` times less; it is
/// the kernel's.
Panels find_panels(Stage1 const& stage1, Array<Ball> const& balls, int qbx_order,
                   PanelParameters const& parameters, double anisotropy,
                   Monitor* monitor = nullptr);

} // namespace kqbx
