// A tolerance is for what was asked. tests/command/test_tolerance.py has the hard cases.
#include "support.hpp"

#include <kqbx/solve/solve.hpp>

namespace kqbx::test {
namespace {

Problem const conductor{Condition::dirichlet, Side::exterior, trace_of(constant_field(1))};

TEST(SlowGoals, FarTargetsCostLessThanAllOfSpace) {
  auto const g = kernel("laplace");
  Geometry const sphere = load_geometry("sphere:0");
  KnownField const exact = point_sources(g, {{0.5, 0.6, 0.59}});
  Problem const problem = problem_for(*g, Condition::dirichlet, Side::exterior, exact);
  Points const far = to_points({{0, 0, 30}, {-20, 5, 0}});
  Solution const for_far =
      solve_for(Goals().add_targets(far), g, sphere, problem, to_tolerance(1e-3));
  Solution const for_gradients =
      solve(g, sphere, problem, to_tolerance(1e-3), nullptr, Output::value_and_gradient);
  EXPECT_LT(relative_error(column(for_far.at(far).values, 0), values_at(exact, far)), 1e-3);
  EXPECT_LE(for_far.report().estimate.relative(), 1e-3);
  EXPECT_LT(for_far.stage1().nodes.size(), for_gradients.stage1().nodes.size());
}

TEST(Goals, EveryBatchOfTargetsCounts) {
  auto const g = kernel("laplace");
  KnownField const exact = point_sources(g, {{0, 0, 0.97}});
  Points const beside = to_points({{0.01, 0, 1.001}});
  Goals goals;
  goals.add_targets(beside).add_targets([] { return to_points({{0, 0, 50}}); });
  Solution const solution =
      solve_for(goals, g, load_geometry("sphere:0"),
                problem_for(*g, Condition::dirichlet, Side::exterior, exact), to_tolerance(1e-4));
  EXPECT_LT(relative_error(column(solution.at(beside).values, 0), values_at(exact, beside)), 1e-4);
  EXPECT_NEAR(solution.report().estimate.scale / largest(values_at(exact, beside)), 1, 1e-4);
}

TEST(Goals, TargetsThatChangeAfterTheSolveGetTheirOwnValues) {
  Points const targets = to_points({{0, 0, 2}});
  Solution const solution = solve_for(Goals().add_targets(targets), kernel("laplace"),
                                      load_geometry("sphere:0"), conductor, to_tolerance(1e-3));
  Kokkos::deep_copy(solution.at(targets).values, Value(7, 0));
  EXPECT_LT(relative_error(on_host(column(solution.at(targets).values, 0)), {0.5}), 1e-3);
  Kokkos::deep_copy(targets, to_points({{0, 4, 0}}));
  EXPECT_LT(relative_error(on_host(column(solution.at(targets).values, 0)), {0.25}), 1e-3);
}

TEST(Goals, FluxesAreThoseOfTheSourcesWithin) {
  for (Complex const k : {0.0, 1.5}) {
    auto const g = kernel_for(k);
    Complex const ik = Complex(0, 1) * k;
    for (Condition const condition : {Condition::dirichlet, Condition::neumann}) {
      Solution const solution =
          solve_for(Goals().add_fluxes(), g, load_geometry("sphere:0"),
                    problem_for(*g, condition, Side::exterior, point_sources(g, {{0, 0, 0}})),
                    to_tolerance(1e-4));
      EXPECT_LT(relative_error(solution.fluxes(), {std::exp(ik) * (ik - 1.0)}), 1e-4) << k;
      EXPECT_LE(solution.report().estimate.relative(), 1e-4);
    }
  }
}

TEST(Goals, UnequalBodiesStillHaveOneRepresentation) {
  auto const g = kernel("laplace");
  Points const targets = to_points({{0, 0, 2}, {3, 0.2, 0}});
  Solution const solution =
      solve_for(Goals().add_targets(targets), g, load_geometry("sphere:0+sphere:0*0.1@3,0,0"),
                conductor, to_tolerance(1e-4));
  LayerPotential potential(g, solution.stage1(),
                           associate_targets(solution.stage1(), targets, Side::exterior),
                           solution.report().parameters);
  EXPECT_LT(relative_error(potential.apply(solution.representation(), solution.density()),
                           column(solution.at(targets).values, 0)),
            1e-4);
}

// The equation magnifies its errors into the constant of the small body 1e8 times.
TEST(Goals, TheConstantOfASmallBodyIsRightAtLowFrequency) {
  auto const g = helmholtz(0.02);
  KnownField const exact = point_sources(g, {{1, 2, 2}});
  Points const targets = to_points({{0.3, 0, 0}, {3, 0.005, 0}});
  Solution const solution =
      solve_for(Goals().add_targets(targets), g, load_geometry("sphere:0+sphere:0*0.01@3,0,0"),
                problem_for(*g, Condition::neumann, Side::interior, exact), to_tolerance(1e-3));
  EXPECT_LT(relative_error(column(solution.at(targets).values, 0), values_at(exact, targets)),
            1e-3);
  EXPECT_LE(solution.report().estimate.relative(), 1e-3);
}

TEST(Goals, AGivenOrderIsKeptAndBlamed) {
  Accuracy const accuracy{1e-6, Adaptivity::refine, [](Parameters& p) {
                            p.qbx_order = 1;
                            p.refinement.max_elements = 90;
                          }};
  Evaluation const found = Evaluator(kernel("laplace"), load_geometry("sphere:0"), Operator::S(),
                                     Side::exterior, trace_of(constant_field(1)), accuracy)
                               .at(to_points({{0.6, 0, 0.8}}));
  double const error = relative_error(on_host(column(found.values, 0)), {1});
  EXPECT_EQ(found.parameters.qbx_order, 1);
  EXPECT_GT(error, 1e-6);
  EXPECT_THAT(found.estimate.relative() / error, testing::AllOf(testing::Gt(1), testing::Lt(5)));
  EXPECT_EQ(found.estimate.source, ErrorSource::truncation);
}

} // namespace
} // namespace kqbx::test
