#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/geometry/nodes.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct ShapeFit {
  Surface surface;
  std::vector<Index> misfits;
  double departure = 0;
};

/// An interpolant is worst at the corners and along the edges.
ShapeFit fit_to_shape(Surface const& given, Patches const& patches, int degree, double tolerance) {
  TriangleRule rule;
  rule.nodes = {{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}, {0.2, 0}, {0.7, 0.3}};
  rule.weights.assign(rule.nodes.size(), 1);
  ShapeFit fit{restrict_surface(given, patches, degree), {}, 0};
  auto const exact = shape_positions(*given.shape, fit.surface.charts, rule.nodes);
  auto const found = to_vector(sample_nodes(fit.surface.elements, rule).positions);
  for (Index e = 0; e < count(patches); ++e) {
    std::size_t const first = e * rule.nodes.size();
    double error = 0;
    for (std::size_t i = first; i < first + rule.nodes.size(); ++i)
      error = std::max(error, norm(found[i] - exact[i]));
    fit.departure = std::max(fit.departure, error);
    if (error >
        tolerance * norm(exact[first + 1] - exact[first]) + 2000 * epsilon * max_norm(exact[first]))
      fit.misfits.push_back(e);
  }
  return fit;
}

} // namespace

PolynomialGeometry as_polynomials(Geometry const& geometry, double tolerance) {
  Surface const& given = geometry.surface;
  Patches patches = whole_elements(given.size());
  if (!given.shape) return {geometry, patches, 0};
  // Quadrature pays for the square of the degree, and elements that need more bend too much anyway.
  int const highest = std::clamp(static_cast<int>(2.5 - std::log10(tolerance)), 4, 16);
  ShapeFit fit;
  for (;;) {
    for (int degree = 3; degree <= highest; ++degree) {
      fit = fit_to_shape(given, patches, degree, tolerance);
      if (fit.misfits.empty()) break;
    }
    if (fit.misfits.empty()) break;
    if (count(patches) > given.size() + 20'000)
      throw LimitError("the generated surface needs over {} elements for this tolerance",
                       count(patches));
    patches = split(patches, to_array("kqbx::polynomials::misfits", fit.misfits)).patches;
  }
  Topology topology = geometry.topology;
  topology.component_of.clear();
  for (Patch const& patch : to_vector(patches))
    topology.component_of.push_back(geometry.topology.component_of[patch.element]);
  return {{{fit.surface.elements, nullptr, {}, given.ranks}, topology}, patches, fit.departure};
}

} // namespace kqbx::detail
