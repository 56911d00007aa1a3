#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/geometry/nodes.hpp>

#include <algorithm>
#include <set>

namespace kqbx::detail {
namespace {

struct ShapeFit {
  Surface surface;
  std::vector<Index> misfits;
  double departure = 0;
};

/// Those of Blyth and Pozrikidis (2006). Each edge has Chebyshev's points, so neighbours meet with
/// no gap. A cell's nodes may come nearer to its edge than any gap is wide.
std::vector<Uv> watertight_nodes(int degree) {
  auto const on_edge = [degree](int i) { return (1 - std::cos(pi * i / degree)) / 2; };
  std::vector<Uv> nodes;
  for (int i = 0; i <= degree; ++i) {
    for (int j = 0; i + j <= degree; ++j) {
      double const third = on_edge(degree - i - j);
      nodes.push_back({(1 + 2 * on_edge(i) - on_edge(j) - third) / 3,
                       (1 + 2 * on_edge(j) - on_edge(i) - third) / 3});
    }
  }
  return nodes;
}

ShapeFit fit_to_shape(Surface const& given, Patches const& patches, int degree, double tolerance) {
  TriangleRule rule;
  // The first two give the size.
  rule.nodes = {{0, 0},   {1, 0},       {0.41, 0},    {0.44, 0.56}, {0, 0.38},
                {0.2, 0}, {0.31, 0.37}, {0.12, 0.21}, {0.62, 0.17}, {0.14, 0.7}};
  rule.weights.assign(rule.nodes.size(), 1);
  ShapeFit fit{interpolate_shape(given.shape, compose(given.charts, patches), degree,
                                 watertight_nodes(degree)),
               {},
               0};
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
  auto const& body_of = geometry.topology.component_of;
  ShapeFit fit;
  for (;;) {
    // Quadrature pays for the square of the degree, and elements that need more bend too much
    // anyway.
    int const highest = std::clamp(static_cast<int>(3.5 - std::log10(tolerance)), 4, 16);
    for (int degree = 3; degree <= highest; ++degree) {
      fit = fit_to_shape(given, patches, degree, tolerance);
      if (fit.misfits.empty()) break;
    }
    if (fit.misfits.empty()) break;
    if (count(patches) > given.size() + 20'000)
      throw LimitError("the generated surface needs over {} elements for this tolerance",
                       count(patches));
    // A coarse body is split as a whole. Splitting only some elements leaves gaps, which have to be
    // tiny.
    std::vector<Patch> const all = to_vector(patches);
    std::vector<std::vector<Index>> of_body(geometry.topology.components.size());
    for (Index e = 0; e < count(patches); ++e) of_body[body_of[all[e].element]].push_back(e);
    std::set<Index> chosen;
    for (Index const e : fit.misfits) {
      std::vector<Index> const& body = of_body[body_of[all[e].element]];
      chosen.insert(e);
      if (body.size() <= 40) chosen.insert(body.begin(), body.end());
      if (body.size() > 40 && tolerance > 1e-8) return as_polynomials(geometry, 1e-8);
    }
    patches = split(patches, to_array("kqbx::polynomials::misfits",
                                      std::vector<Index>(chosen.begin(), chosen.end())))
                  .patches;
  }
  Topology topology = geometry.topology;
  topology.component_of.clear();
  for (Patch const& patch : to_vector(patches))
    topology.component_of.push_back(geometry.topology.component_of[patch.element]);
  return {{{fit.surface.elements, nullptr, {}, given.ranks}, topology}, patches, fit.departure};
}

} // namespace kqbx::detail
