#include "spherical_functions.hpp"
#include "support.hpp"

#include <kqbx/solve/solve.hpp>

#include <numeric>

namespace kqbx::test {
namespace {

LinearOperator diagonal(ComplexVector const& entries) {
  return [entries](Values const& x) {
    ComplexVector y = on_host(x);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] *= entries[i];
    return to_values(y);
  };
}

TEST(Gmres, NeedsOneIterationForEachDistinctEigenvalue) {
  ComplexVector entries(3000);
  for (std::size_t i = 0; i < entries.size(); ++i)
    entries[i] = {0.1 + static_cast<double>(i % 5), static_cast<double>(i % 5) / 2};
  Values const rhs = to_values(ComplexVector(3000, {1, -2}));
  GmresResult const whole = gmres(diagonal(entries), rhs, {}, {1e-12, 50, 50, {}});
  EXPECT_EQ(whole.iterations, 5);
  EXPECT_NEAR(whole.least_gain, 0.1, 1e-6);
  EXPECT_LT(relative_error(diagonal(entries)(whole.solution), rhs), 1e-12);
  GmresResult const restarted = gmres(diagonal(entries), rhs, {}, {1e-10, 500, 3, {}});
  EXPECT_GT(restarted.iterations, 5);
  EXPECT_LT(relative_error(diagonal(entries)(restarted.solution), rhs), 1e-9);
  EXPECT_EQ(gmres(diagonal(entries), rhs, whole.solution, {1e-10, 50, 50, {}}).iterations, 0);
}

TEST(Gmres, StallsWithItsBestIterate) {
  GmresResult const result =
      gmres(diagonal({2, 4, 0, 0}), to_values(ComplexVector{1, 1, 1, 1}), {}, {});
  EXPECT_EQ(result.outcome, GmresOutcome::stalled);
  EXPECT_NEAR(result.residual, std::sqrt(0.5), 1e-12);
  EXPECT_NEAR(std::abs(on_host(result.solution)[1] - 0.25), 0, 1e-12);

  LinearOperator const shift = [](Values const& x) {
    ComplexVector y = on_host(x);
    std::rotate(y.begin(), y.begin() + 1, y.end());
    return to_values(y);
  };
  ComplexVector unit(300);
  unit[0] = 1;
  EXPECT_EQ(gmres(shift, to_values(unit), {}, {}).outcome, GmresOutcome::stalled);
  EXPECT_EQ(gmres(shift, to_values(unit), {}, {1e-8, 7, 200, {}}).outcome,
            GmresOutcome::out_of_iterations);
}

/// At and beside nodes of the geometry, on one side.
std::vector<Vec3> points_beside(Geometry const& geometry, Side side, double farthest) {
  Nodes const nodes =
      sample_nodes(geometry.surface.elements, vioreanu_rokhlin(geometry.surface.elements.degree));
  auto const positions = to_vector(nodes.positions);
  auto const normals = to_vector(nodes.normals);
  std::vector<Vec3> points;
  for (std::size_t i = 0; i < positions.size(); i += positions.size() / 40) {
    for (double const height : {1e-7, 0.01, farthest}) {
      Vec3 const x = positions[i] + (side == Side::exterior ? height : -height) * normals[i];
      if (!geometry.surface.shape ||
          (geometry.surface.shape->height(x) > 0) == (side == Side::exterior))
        points.push_back(x);
    }
  }
  return points;
}

/// `region` numbers the parts of the domain in which the solution has a constant of its own.
void expect_point_source_solution(Geometry const& geometry, Complex k, Condition condition,
                                  Side side, std::vector<Vec3> const& poles,
                                  std::vector<Vec3> const& points,
                                  std::function<int(Vec3 const&)> const& region, double tolerance) {
  auto const g = kernel_for(k);
  Solution const solution =
      solve(g, geometry, problem_for(*g, condition, side, point_sources(g, poles)),
            to_tolerance(tolerance));
  ComplexVector found = on_host(column(solution.at(to_points(points)).values, 0));
  ComplexVector const expected = map_points(points, [&](Vec3 const& x) {
    return std::accumulate(poles.begin(), poles.end(), Complex(0),
                           [&](Complex sum, Vec3 const& y) { return sum + green(k, x, y); });
  });
  std::map<int, Complex> constants;
  for (std::size_t t = 0; t < points.size() && k == 0.0 && condition == Condition::neumann; ++t) {
    if (region(points[t]) >= 0)
      found[t] -= constants.emplace(region(points[t]), found[t] - expected[t]).first->second;
  }
  EXPECT_LT(relative_error(found, expected), tolerance);
  EXPECT_LE(solution.report().estimate.relative(), tolerance);
  EXPECT_EQ(solution.report().outcome, GmresOutcome::converged);
}

using ProblemKind = std::tuple<double, Condition, Side>;
class EightProblems : public testing::TestWithParam<ProblemKind> {};
class SlowEightProblems : public EightProblems {};

TEST_P(EightProblems, OnATorus) {
  auto const [k, condition, side] = GetParam();
  Geometry const torus = load_geometry("torus:2,1,6,3");
  int const region = side == Side::interior ? 0 : -1;
  expect_point_source_solution(
      torus, k, condition, side, {side == Side::exterior ? Vec3{2.1, 0.2, 0.15} : Vec3{3, 1, 2.5}},
      points_beside(torus, side, 0.5), [=](Vec3 const&) { return region; }, 1e-3);
}

TEST_P(SlowEightProblems, OnTwoBodiesOnePercentApart) {
  auto const [k, condition, side] = GetParam();
  Geometry const pair = load_geometry("sphere:0+sphere:0@2.02,0,0");
  bool const inside = side == Side::interior;
  std::vector<Vec3> points = points_beside(pair, side, 0.5);
  points.insert(points.end(), {{inside ? 0.999 : 1.01, 0, 0}, {inside ? 1.021 : 1.0001, 0.001, 0}});
  expect_point_source_solution(
      pair, k, condition, side,
      inside ? std::vector<Vec3>{{1, 3, 1}} : std::vector<Vec3>{{0.1, 0.1, 0}, {2, 0, 0.2}}, points,
      [=](Vec3 const& x) { return inside ? static_cast<int>(x.x > 1.01) : -1; }, 1e-3);
}

auto eight_kinds() {
  return testing::Combine(testing::Values(0.0, 1.1),
                          testing::Values(Condition::dirichlet, Condition::neumann),
                          testing::Values(Side::interior, Side::exterior));
}

std::string name_of_kind(testing::TestParamInfo<ProblemKind> const& which) {
  auto const [k, condition, side] = which.param;
  return fmt::format("{}_{}_{}", k == 0 ? "laplace" : "helmholtz",
                     condition == Condition::dirichlet ? "dirichlet" : "neumann",
                     side == Side::interior ? "interior" : "exterior");
}

INSTANTIATE_TEST_SUITE_P(Solve, EightProblems, eight_kinds(), name_of_kind);
INSTANTIATE_TEST_SUITE_P(Solve, SlowEightProblems, eight_kinds(), name_of_kind);

TEST(SlowSolve, HandlesACavity) {
  // The inner sphere is turned inside out by a reflection through its centre.
  std::vector<Vec3> positions =
      to_vector(sample_nodes(polynomial_sphere().elements, vioreanu_rokhlin(8)).positions);
  for (std::size_t i = 0, n = positions.size(); i < n; ++i)
    positions.push_back(-0.4 * positions[i]);
  Geometry shell{interpolate_surface(8, vioreanu_rokhlin(8).nodes, positions),
                 separate_bodies({polynomial_sphere(), polynomial_sphere()}).topology};
  shell.topology.components[1] = {true, 0, true};
  for (Condition const condition : {Condition::dirichlet, Condition::neumann}) {
    std::vector<Vec3> const poles{condition == Condition::dirichlet ? Vec3{0.02, 0, 0}
                                                                    : Vec3{0, 3, 0}};
    expect_point_source_solution(
        shell, 0, condition, Side::interior, poles, points_beside(shell, Side::interior, 0.3),
        [](Vec3 const&) { return 0; }, 1e-3);
    expect_point_source_solution(
        shell, 0, condition, Side::exterior, {{0, 0.7, 0}},
        points_beside(shell, Side::exterior, 0.3),
        [](Vec3 const& x) { return norm(x) < 0.5 ? 0 : -1; }, 1e-3);
  }
}

/// The field that the unit sphere scatters from exp(ikz), or with radius 0 its far field.
Complex mie_series(double k, Condition condition, Vec3 const& direction, double radius) {
  Complex const i(0, 1);
  Complex sum = 0;
  for (int n = 0; n < k + 25; ++n) {
    Complex const ratio = condition == Condition::dirichlet
                              ? bessel_j(n, k) / hankel_h(n, k)
                              : derivative(bessel_j, n, k) / derivative(hankel_h, n, k);
    sum -= (2.0 * n + 1) * ratio *
           (radius == 0 ? -i / k : std::pow(i, n) * hankel_h(n, k * radius)) *
           legendre(n, direction, {0, 0, 1});
  }
  return sum;
}

struct ScatteringCase {
  char const* name;
  double k;
  Condition condition;
  double tolerance;
};
void PrintTo(ScatteringCase const& c, std::ostream* out) { *out << c.name; }

class Scattering : public testing::TestWithParam<ScatteringCase> {};

TEST_P(Scattering, MatchesTheMieSeries) {
  ScatteringCase const c = GetParam();
  auto const g = helmholtz(c.k);
  Geometry const sphere = load_geometry("sphere:0");
  Solution const solution =
      solve(g, sphere, scattering_problem(*g, c.condition, plane_wave(*g, {0, 0, 2})),
            to_tolerance(c.tolerance));
  auto const points = points_beside(sphere, Side::exterior, 2);
  EXPECT_LT(relative_error(on_host(column(solution.at(to_points(points)).values, 0)),
                           map_points(points,
                                      [&](Vec3 const& x) {
                                        return mie_series(c.k, c.condition, x, norm(x));
                                      })),
            c.tolerance);
  EXPECT_LT(
      relative_error(
          on_host(solution.far_field(to_points(points))),
          map_points(points, [&](Vec3 const& x) { return mie_series(c.k, c.condition, x, 0); })),
      c.tolerance);
  EXPECT_LE(solution.report().estimate.relative(), c.tolerance);
}

INSTANTIATE_TEST_SUITE_P(
    Sphere, Scattering,
    testing::Values(ScatteringCase{"soft_1", 1, Condition::dirichlet, 1e-6},
                    ScatteringCase{"hard_1", 1, Condition::neumann, 1e-6},
                    ScatteringCase{"soft_resonant", pi, Condition::dirichlet, 1e-5},
                    ScatteringCase{"hard_resonant", pi, Condition::neumann, 1e-5}),
    testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(SlowSphere, Scattering,
                         testing::Values(ScatteringCase{"soft_20", 20, Condition::dirichlet, 1e-2},
                                         ScatteringCase{"hard_20", 20, Condition::neumann, 1e-2}),
                         testing::PrintToStringParamName());

TEST(Solve, ZeroDataNeedNoIteration) {
  SolveOptions options;
  options.intercept = [](LinearOperator const&, Values const& x) {
    ADD_FAILURE() << "the operator was applied";
    return x;
  };
  Solution const solution =
      solve(kernel("laplace"), load_geometry("sphere:0"),
            {Condition::neumann, Side::interior, trace_of(constant_field(0))}, options);
  EXPECT_EQ(solution.report().iterations, 0);
  EXPECT_EQ(on_host(column(solution.at(to_points({{0.1, 0, 0}})).values, 0)), ComplexVector{0});
}

TEST(Solve, TargetsOutsideTheDomainAreReported) {
  Solution const solution = solve(
      kernel("laplace"), load_geometry("sphere:0"),
      {Condition::dirichlet, Side::exterior, trace_of(constant_field(1))}, to_tolerance(1e-4));
  SolutionValues const found =
      solution.at(to_points({{0, 0, 0}, {0, 2, 0}, {1 - 1e-9, 0, 0}, {0, 0, 1}}));
  EXPECT_THAT(to_vector(found.outside), testing::ElementsAre(0, 2));
  EXPECT_LT(relative_error(on_host(column(found.values, 0)), {0, 0.5, 0, 1}), 1e-4);
}

TEST(Solve, ANearResonanceDoesNotPassSilently) {
  Notices notices;
  auto const g = helmholtz(1e-8);
  Solution const solution =
      solve(g, load_geometry("sphere:0"),
            problem_for(*g, Condition::neumann, Side::interior, point_sources(g, {{3, 1, 2}})),
            to_tolerance(1e-3), &notices);
  EXPECT_THAT(notices.text, HasSubstr("resonance"));
  EXPECT_GT(solution.report().estimate.relative(), 1);
}

TEST(Solve, RefusesWhatHasNoSolution) {
  auto const g = kernel("laplace");
  EXPECT_THAT(
      error_of([&] {
        solve(g, load_geometry("sphere:0"),
              problem_for(*g, Condition::neumann, Side::interior, point_sources(g, {{0.1, 0, 0}})));
      }),
      HasSubstr("incompatible"));
  EXPECT_THAT(error_of([&] {
                solve(g, read_mesh("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"),
                      {Condition::neumann, Side::exterior, trace_of(constant_field(1))});
              }),
              HasSubstr("is open"));
}

TEST(SlowSolve, TheCubeHasItsCapacitance) {
  Solution const solution = solve(
      kernel("laplace"), read_mesh(cube_obj({-0.5, -0.5, -0.5})),
      {Condition::dirichlet, Side::exterior, trace_of(constant_field(1))}, to_tolerance(1e-3));
  // The capacitance is 0.66067815 times 4 pi.
  EXPECT_LT(relative_error(on_host(column(solution.at(to_points({{0, 0, 1e4}})).values, 0)),
                           {0.66067815e-4}),
            1e-3);
  Vec3 const worst = solution.report().estimate.where;
  EXPECT_GT(std::abs(worst.x) + std::abs(worst.y) + std::abs(worst.z), 0.95) << "not at an edge";
}

} // namespace
} // namespace kqbx::test
