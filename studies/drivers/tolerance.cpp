// Does --tol keep its word? Exterior Dirichlet problems with a point source's field as the
// solution.
#include "studies/context.hpp"

#include <kqbx/solve/solve.hpp>

#include <random>

namespace kqbx::studies {
namespace {

struct Body {
  std::string geometry;
  Vec3 source;
  double scale = 1;
};

/// On the exact surface and at 1e-6 to 0.5 of the body's scale from it. Those that fall inside the
/// body again are not counted.
Points targets_around(Surface const& surface, double scale, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  auto const uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11U), -53); };
  auto const charts = to_vector(surface.charts);
  std::vector<Vec3> targets;
  for (int i = 0; i < 100; ++i) {
    Patch const& chart = charts[random() % charts.size()];
    double const u = uniform();
    double const v = (1 - u) * uniform();
    auto const at = [&](double du, double dv) {
      return surface.shape->position(chart.element, chart.to_element({u + du, v + dv}));
    };
    Vec3 const normal = normalized(cross(at(1e-4, 0) - at(0, 0), at(0, 1e-4) - at(0, 0)));
    for (double const height : {0.0, 1e-6, 1e-3, 0.03, 0.5})
      targets.push_back(at(0, 0) + (height * scale) * normal);
  }
  return to_points(targets);
}

Json solve_one(Context& context, Body const& body, double tolerance) {
  Stopwatch const stopwatch;
  LoadedGeometry const geometry = context.load(body.geometry, UrchinKind::exact);
  KnownField const exact = point_sources(context.kernel, {body.source});
  SolveOptions options;
  options.accuracy = {tolerance, Adaptivity::refine, context.options.adjust};
  Solution const solution =
      solve(context.kernel, geometry,
            problem_for(*context.kernel, Condition::dirichlet, Side::exterior, exact), options,
            &context.monitor);
  Points const targets = targets_around(geometry.surface, body.scale, context.options.seed);
  SolutionValues const found = solution.at(targets);
  auto expected = to_vector(values_at(exact, targets));
  auto const points = to_vector(targets);
  for (Index const t : to_vector(found.outside)) {
    if (geometry.surface.shape->height(points[t]) < -1e-9 * body.scale) expected[t] = 0;
  }
  Values const wanted = to_array("kqbx::studies::expected", expected);
  return {{"error", largest(combine(1, column(found.values, 0), -1, wanted)) / largest(wanted)},
          {"estimate", solution.report().estimate.relative()},
          {"unknowns", solution.stage1().nodes.size()},
          {"parameters", describe(solution.report().parameters)},
          {"seconds", stopwatch.seconds()}};
}

Results run_tolerance(Context& context) {
  std::vector<Body> bodies{{"sphere:0", {0.2, 0.1, 0.15}},
                           {"torus:2,1,6,3", {2.1, 0.2, 0.15}},
                           {"urchin:2", {0.05, 0.02, 0.03}},
                           {"sphere:0@2000,0,0", {2000.2, 0.1, 0.15}}};
  if (context.kernel->traits().wavenumber == 0.0) { // Otherwise the scale changes the problem.
    bodies.insert(bodies.end(), {{"sphere:0*1e-6", {0.2e-6, 0.1e-6, 0.15e-6}, 1e-6},
                                 {"sphere:0*1e6", {0.2e6, 0.1e6, 0.15e6}, 1e6}});
  }
  Sheet sheet{"tolerance",
              "Errors against the tolerance",
              {"geometry", "tolerance", "error", "estimate", "target_degree", "qbx_order",
               "fmm_order", "unknowns", "seconds"},
              {}};
  Plot plot{"tolerance", sheet.caption, {"tolerance"}, {"error over tolerance"}, {}};
  double worst = 0;
  std::size_t close = 0;
  for (Body const& body : bodies) {
    plot.series.push_back({body.geometry, Origin::computed, {}});
    for (int digits = 3; digits <= context.by_size(5, 9); ++digits) {
      double const tolerance = 1 / std::pow(10, digits);
      Json const r = context.journal.entry(
          context.key("solve", body.geometry, context.parameters(),
                      {{"tolerance", tolerance}, {"seed", context.options.seed}}),
          [&] { return solve_one(context, body, tolerance); });
      double const error = r["error"];
      auto const chosen = [&](char const* name) { return r["parameters"][name].get<int>(); };
      sheet.rows.push_back({body.geometry, tolerance, error, r["estimate"].get<double>(),
                            chosen("target_degree"), chosen("qbx_order"), chosen("fmm_order"),
                            r["unknowns"].get<Index>(), r["seconds"].get<double>()});
      plot.series.back().points.emplace_back(tolerance, error / tolerance);
      worst = std::max(worst, error / tolerance);
      close += error >= tolerance / 100 ? 1 : 0;
    }
  }
  return {
      {claim("error over tolerance", "below 1", fmt::format("at most {:.2g}", worst), worst < 1),
       claim("errors within 100 times of the tolerance", "most",
             fmt::format("{} of {}", close, sheet.rows.size()), 2 * close > sheet.rows.size())},
      {sheet},
      {plot},
      {}};
}

} // namespace

Study tolerance_study() {
  return {"tolerance", "Accuracy from one tolerance", 7, run_tolerance, Membership::extra};
}

} // namespace kqbx::studies
