#include "spherical_functions.hpp"
#include "support.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/io/detail/mesh.hpp>
#include <kqbx/potential/evaluator.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

namespace kqbx::test {
namespace {

/// The eigenvalue of degree n on the unit sphere.
Complex eigenvalue(Complex k, Operator const& op, Side side, int n) {
  if (side == Side::mean)
    return (eigenvalue(k, op, Side::interior, n) + eigenvalue(k, op, Side::exterior, n)) / 2.0;
  // G has the terms regular(inner radius) irregular(outer radius); each comes with its derivative.
  using Pair = std::array<Complex, 2>;
  Pair const regular = k == 0.0 ? Pair{1, n} : Pair{bessel_j(n, k), k * derivative(bessel_j, n, k)};
  Complex const ik = Complex(0, 1) * k;
  Pair const irregular = k == 0.0 ? Pair{1 / (2 * n + 1.0), -(n + 1) / (2 * n + 1.0)}
                                  : Pair{ik * hankel_h(n, k), ik * k * derivative(hankel_h, n, k)};
  Pair const& source = side == Side::exterior ? regular : irregular;
  Pair const& target = side == Side::exterior ? irregular : regular;
  return (op.single_layer * source[0] + op.double_layer * source[1]) *
         target[op.output == Output::value ? 0 : 1];
}

Vec3 const harmonic_axis{0.3, -0.5, 0.8};

Values harmonic(int n, Points const& points) {
  return to_values(
      map_points(to_vector(points), [n](Vec3 const& x) { return legendre(n, x, harmonic_axis); }));
}

class Eigenvalues : public testing::TestWithParam<Complex> {};

// The targets are a sample of the nodes.
TEST_P(Eigenvalues, OfAllFourOperatorsAreRightToSixDigits) {
  Complex const k = GetParam();
  bool const is_yukawa = k == Complex(0, 3);
  auto const g = is_yukawa ? kernel("yukawa:lambda=3") : kernel_for(k);
  Parameters const p = parameters_for(1e-7, 10, g->traits(), 1);
  Stage1 const stage1 = refine_stage1(make_sphere(2), p.refinement);
  std::vector<Index> sample;
  for (Index i = 0; i < stage1.nodes.size(); i += 97) sample.push_back(i);
  Points const targets = gather(stage1.nodes.positions, to_array("kqbx::test", sample));
  for (Side const side : {Side::interior, Side::exterior, Side::mean}) {
    if (is_yukawa && side == Side::mean)
      continue; // It is slow, and the mean is no matter of the kernel.
    LayerPotential potential(g, stage1, associate_targets(stage1, targets, side), p);
    for (Operator const& op : {Operator::S(), Operator::D(), Operator::Sp(), Operator::Dp()}) {
      for (int n = side == Side::mean ? 0 : 4; n <= 4; ++n) {
        Values const found = potential.apply(op, harmonic(n, stage1.nodes.positions));
        Complex const expected = eigenvalue(k, op, side, n);
        EXPECT_LT(largest(combine(1, found, -expected, harmonic(n, targets))),
                  1e-6 * std::max(std::abs(expected), 0.1))
            << n << ' ' << expected;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Sphere, Eigenvalues, testing::Values(Complex(0)),
                         [](auto const& which) { return std::to_string(which.index); });
INSTANTIATE_TEST_SUITE_P(SlowSphere, Eigenvalues,
                         testing::Values(Complex(2), Complex(-2.5, 1), Complex(0, 3)),
                         [](auto const& which) { return std::to_string(which.index); });

TEST(Potential, FmmDiffersFromUnacceleratedQbxByLessThanThePapersBound) {
  auto const laplace = kernel("laplace");
  Parameters p = paper_parameters();
  p.refinement.target_degree = 3;
  p.refinement.shape_tolerance = infinity;
  p.refinement.quadrature_degree = 20;
  p.fmm.max_particles = 64;
  p.fmm.min_multipole_sources = 0;
  Stage1 const stage1 = refine_stage1(make_sphere(2), p.refinement);
  KnownField const field = point_sources(laplace, {{3, 1, 2}});
  Densities const densities{normal_derivatives_at(field, stage1.nodes),
                            combine(-1, values_at(field, stage1.nodes.positions))};
  std::vector<int> const orders{3, 9, 15};
  auto const apply = [&](Acceleration acceleration, int fmm_order) {
    p.acceleration = acceleration;
    p.fmm.fmm_order = fmm_order;
    return LayerPotential(laplace, stage1, associate_nodes(stage1, Side::interior), p)
        .apply(densities, Output::value, orders);
  };
  auto const reference = apply(Acceleration::none, 1);
  std::vector<double> previous(orders.size(), infinity);
  for (int const fmm_order : {3, 6, 12}) {
    auto const fast = apply(Acceleration::fmm, fmm_order);
    for (std::size_t i = 0; i < orders.size(); ++i) {
      double const error = largest(combine(1, column(fast[i], 0), -1, column(reference[i], 0))) /
                           largest(densities.double_layer);
      EXPECT_LT(error, std::min(std::pow(0.75, fmm_order + 1), previous[i] / 4))
          << fmm_order << ' ' << orders[i];
      EXPECT_GT(error, 0);
      previous[i] = error;
    }
  }
}

/// A watertight sphere of order 3, whose elements meet at small angles.
Geometry cubic_sphere() {
  Surface const exact = make_sphere(1);
  return separate_bodies(
      {{interpolate_shape(exact.shape, exact.charts, 3, detail::triangle_lattice(3)).elements,
        nullptr,
        {}}});
}

struct SidedTargets {
  std::vector<Vec3> points;
  std::vector<double> inside; // 1, 0, or 1/2 on the surface
};

/// Along the normals, at places that include edges and corners.
SidedTargets targets_beside(Elements const& elements, std::vector<double> const& heights) {
  Random random(7);
  std::vector<detail::Place> places;
  for (Index e = 0; e < elements.size(); e += 2) places.push_back({e, random.in_triangle()});
  places.insert(places.end(), {{1, {0, 0}}, {3, {0.4, 0}}, {5, {1e-9, 0.3}}, {7, {0.5, 0.5}}});
  SidedTargets targets;
  for (auto const& f : detail::frames_at(elements, places)) {
    for (double const height : heights) {
      targets.points.push_back(f.position + height * normalized(cross(f.du, f.dv)));
      targets.inside.push_back(height == 0 ? 0.5 : static_cast<double>(height < 0));
    }
  }
  return targets;
}

TEST(SlowPotential, GaussAndGreenHoldAtAnyDistance) {
  auto const laplace = kernel("laplace");
  Geometry const sphere = cubic_sphere();
  auto const [points, inside] = targets_beside(
      sphere.surface.elements, {-0.6, -0.05, -1e-4, -1e-10, 0, 1e-10, 1e-4, 0.05, 30});
  Points const targets = to_points(points);
  auto const evaluate = [&](Operator const& op, SurfaceData const& density) {
    return column(Evaluator(laplace, sphere, op, Side::mean, density, {}).at(targets).values, 0);
  };
  Values const shares = to_values(ComplexVector(inside.begin(), inside.end()));
  EXPECT_LT(relative_error(evaluate(Operator::D(), trace_of(constant_field(-1))), shares), 1e-6);

  KnownField const field = point_sources(laplace, {{3, 1, 2}});
  ComplexVector expected = on_host(values_at(field, targets));
  for (std::size_t t = 0; t < expected.size(); ++t) expected[t] *= inside[t];
  EXPECT_LT(relative_error(combine(1, evaluate(Operator::S(), normal_derivative_of(field)), -1,
                                   evaluate(Operator::D(), trace_of(field))),
                           to_values(expected)),
            1e-5);
}

TEST(Potential, ThePapersStageTwoServesAnyTargetToo) {
  Parameters const p = paper_parameters();
  Stage1 const stage1 = refine_stage1(cubic_sphere().surface, p.refinement);
  auto const [points, inside] =
      targets_beside(stage1.input.elements, {-0.05, -1e-10, 0, 1e-10, 0.05, 2});
  LayerPotential potential(kernel("laplace"), stage1,
                           associate_targets(stage1, to_points(points), Side::mean), p);
  EXPECT_LT(
      relative_error(on_host(potential.apply(
                         Operator::D(), values_at(constant_field(-1), stage1.nodes.positions))),
                     {inside.begin(), inside.end()}),
      1e-5);
}

TEST(Potential, GaussHoldsBesideTheEdgesOfACube) {
  std::vector<Vec3> const points{
      {0.5, 0.5, 0.5},    {1e-7, 2e-7, 0.3}, {-1e-7, 2e-7, 0.3}, {-1e-9, -1e-9, -1e-9},
      {1e-3, 1e-3, 1e-3}, {0, 0, 0.5},       {1, 1, 1},          {0.5, 0.5, 1}};
  Evaluation const found = Evaluator(kernel("laplace"), read_mesh(cube_obj()), Operator::D(),
                                     Side::interior, trace_of(constant_field(-1)), {})
                               .at(to_points(points));
  EXPECT_LT(relative_error(on_host(column(found.values, 0)), {1, 1, 0, 0, 1, 1, 1, 1}), 1e-6);
}

TEST(Potential, GradientsMeetTheToleranceOnBothSides) {
  Random random(8);
  std::vector<Vec3> points;
  for (double const radius : {0.0, 0.5, 1 - 1e-9, 1 + 1e-9, 1.02, 3.0}) {
    for (int i = 0; i < 10; ++i) points.push_back(radius * random.direction());
  }
  SurfaceData const density{[](Stage1 const& s) { return harmonic(1, s.nodes.positions); }, {}};
  Evaluation const found = Evaluator(kernel("laplace"), load_geometry("sphere:0"),
                                     {1, 0, Output::value_and_gradient}, Side::mean, density, {})
                               .at(to_points(points));
  Vec3 const a = normalized(harmonic_axis);
  for (int axis = 0; axis < 3; ++axis) {
    auto const exact = [&](Vec3 const& x) {
      return (norm(x) < 1
                  ? a[axis]
                  : (a[axis] - 3 * dot(a, x) * x[axis] / dot(x, x)) / std::pow(norm(x), 3)) /
             3;
    };
    EXPECT_LT(largest(combine(1, column(found.values, 1 + axis), -1,
                              to_values(map_points(points, exact)))),
              1e-6 * found.estimate.scale);
  }
  EXPECT_LT(found.estimate.relative(), 1e-6);
}

// Outside, D and D' of a density that is nearly constant are much smaller than it.
TEST(Potential, TheToleranceHoldsDespiteCancellation) {
  Random random(9);
  std::vector<Vec3> points(100);
  for (Vec3& x : points) x = random.direction();
  for (double const share : {0.5, 0.01}) {
    SurfaceData const density{[share](Stage1 const& s) {
                                return combine(1, harmonic(0, s.nodes.positions), share,
                                               harmonic(3, s.nodes.positions));
                              },
                              {}};
    for (Operator const& op : {Operator::D(), Operator::Dp()}) {
      Evaluation const found = Evaluator(kernel("laplace"), load_geometry("sphere:0"), op,
                                         Side::exterior, density, {1e-4, Adaptivity::refine, {}})
                                   .at(to_points(points));
      EXPECT_LT(relative_error(column(found.values, 0),
                               combine(share * eigenvalue(0, op, Side::exterior, 3),
                                       harmonic(3, to_points(points)))),
                1e-4)
          << share;
      EXPECT_LE(found.estimate.relative(), 1e-4);
    }
  }
}

struct SmallPlan {
  Parameters parameters;
  Stage1 stage1;
  LayerPotential potential;
  Values density =
      combine({1, 2}, harmonic(2, stage1.nodes.positions), 1, harmonic(3, stage1.nodes.positions));

  SmallPlan(Complex k, double tolerance)
      : parameters(parameters_for(tolerance, 4, {})),
        stage1(refine_stage1(polynomial_sphere(), parameters.refinement)),
        potential(kernel_for(k), stage1, associate_nodes(stage1, Side::exterior), parameters) {}
};

TEST(Potential, CombinationsAndSeveralDensitiesAreLinear) {
  for (Complex const k : {0, 2}) {
    SmallPlan plan(k, 1e-4);
    Values const separate = combine({0, -2}, plan.potential.apply(Operator::S(), plan.density), 1,
                                    plan.potential.apply(Operator::D(), plan.density));
    Table const densities("kqbx::test", count(plan.density), 2);
    Kokkos::deep_copy(column(densities, 1), plan.density);
    Table const together = plan.potential.apply({{0, -2}, 1, Output::value}, densities);
    EXPECT_EQ(largest(column(together, 0)), 0);
    EXPECT_LT(relative_error(column(together, 1), separate), 1e-13);
    EXPECT_THAT(error_of([&] { plan.potential.apply(Operator::S(), Values("kqbx::test", 7)); }),
                HasSubstr("has 7 values"));
    EXPECT_THAT(
        error_of([&] { plan.potential.apply(Operator::S(), combine(std::nan(""), plan.density)); }),
        HasSubstr("not finite at node 0"));
  }
}

TEST(Potential, TheStoredNearFieldIsTheSameOperator) {
  for (auto const& [tolerance, agreement] : {std::pair{1e-4, 1e-6}, std::pair{1e-7, 1e-12}}) {
    for (Complex const k : {Complex(0), Complex(2, 0.5)}) {
      SmallPlan plan(k, tolerance);
      for (Operator const& op :
           {Operator{k + 0.5, 1, Output::value}, Operator{1, 0.1 * k, Output::normal_derivative}}) {
        Values const free = plan.potential.apply(op, plan.density);
        EXPECT_FALSE(plan.potential.store_near_field(op, plan.parameters.max_memory));
        ASSERT_TRUE(plan.potential.store_near_field(op));
        EXPECT_THAT(relative_error(plan.potential.apply(op, plan.density), free),
                    testing::AllOf(testing::Gt(0), testing::Lt(agreement)));
      }
    }
  }
}

TEST(Potential, AFarFieldAtPointsChangesLittle) {
  for (Complex const k : {0, 2}) {
    SmallPlan plan(k, 1e-6);
    Parameters p = plan.parameters;
    p.panels->far_field = FarField::points;
    LayerPotential fast(kernel_for(k), plan.stage1, associate_nodes(plan.stage1, Side::exterior),
                        p);
    for (Operator const& op : {Operator{1, 1, Output::value}, Operator::Sp()}) {
      Values const expected = plan.potential.apply(op, plan.density);
      EXPECT_LT(relative_error(fast.apply(op, plan.density), expected), 1e-6);
      ASSERT_TRUE(fast.store_near_field(op));
      EXPECT_LT(relative_error(fast.apply(op, plan.density), expected), 1e-6);
    }
  }
}

TEST(Potential, DataAtNodesSurviveRefinement) {
  Stage1 const coarse = refine_stage1(polynomial_sphere(), {});
  Stage1 const middle = refine_further(coarse, to_array<Index>("kqbx::test", {2, 40}));
  Stage1 const fine = refine_further(middle, to_array<Index>("kqbx::test", {0, 3, 5, 85}));
  auto const linear = [](Stage1 const& s) {
    return to_values(map_points(to_vector(s.nodes.positions),
                                [](Vec3 const& x) { return Complex(x.x, x.y - x.z); }));
  };
  EXPECT_LT(relative_error(nodal_data(middle, linear(middle)).sample(fine), linear(fine)), 1e-13);
  EXPECT_THAT(error_of([&] { nodal_data(fine, linear(fine)).sample(coarse); }),
              HasSubstr("no refinement"));
}

} // namespace
} // namespace kqbx::test
