#include "support.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/geometry/nodes.hpp>

namespace kqbx::test {
namespace {

/// The worst relative error over the monomials of one total degree.
double monomial_error(TriangleRule const& rule, int degree) {
  double worst = 0;
  for (int i = 0; i <= degree; ++i) {
    double sum = 0;
    for (std::size_t k = 0; k < rule.nodes.size(); ++k)
      sum += rule.weights[k] * std::pow(rule.nodes[k].u, i) * std::pow(rule.nodes[k].v, degree - i);
    worst = std::max(worst, std::abs(sum * std::tgamma(degree + 3) /
                                         (std::tgamma(i + 1) * std::tgamma(degree - i + 1)) -
                                     1));
  }
  return worst;
}

TEST(Triangle, XiaoGimbutasRulesAreExactToTheirDegree) {
  for (int degree = 1; degree <= max_quadrature_degree; ++degree) {
    for (int d = 0; d <= degree; ++d)
      ASSERT_LT(monomial_error(xiao_gimbutas(degree), d), 1e-12) << degree << ' ' << d;
  }
  EXPECT_GT(monomial_error(xiao_gimbutas(10), 12), 1e-6);
  EXPECT_EQ(xiao_gimbutas(40).nodes.size(), 295U);
  EXPECT_EQ(xiao_gimbutas(24).nodes.size(), 112U);
}

TEST(Triangle, VioreanuRokhlinRulesHaveTheirPublishedExactness) {
  int const exact_to[] = {2,  4,  5,  7,  8,  10, 12, 14, 15, 17,
                          19, 20, 22, 24, 25, 27, 28, 30, 32, 33};
  for (int degree = 1; degree <= max_node_degree; ++degree) {
    ASSERT_EQ(static_cast<int>(vioreanu_rokhlin(degree).nodes.size()), mode_count(degree));
    for (int d = 0; d <= exact_to[degree - 1]; ++d)
      ASSERT_LT(monomial_error(vioreanu_rokhlin(degree), d), 1e-11) << degree << ' ' << d;
  }
}

TEST(Triangle, ModesAreOrthonormal) {
  TriangleRule const rule = xiao_gimbutas(2 * max_node_degree);
  auto const values = kqbx::on_host(modes_to_values(max_node_degree, rule.nodes));
  for (Index a = 0; a < count(values); ++a) {
    for (Index b = 0; b <= a; ++b) {
      double product = 0;
      for (std::size_t k = 0; k < rule.nodes.size(); ++k)
        product += rule.weights[k] * values(a, k) * values(b, k);
      ASSERT_NEAR(product, a == b ? 1 : 0, 1e-12);
    }
  }
}

TEST(Triangle, InterpolationIsExactForItsDegree) {
  std::vector<Uv> const places{{0, 0}, {0, 1}, {0.3, 0.7}, {0.21, 0.13}};
  for (int degree = 1; degree <= max_node_degree; ++degree) {
    auto const f = [degree](Uv const& at) {
      return std::pow(0.3 + 0.7 * at.u - 0.9 * at.v, degree);
    };
    auto const nodes = vioreanu_rokhlin(degree).nodes;
    auto const table = kqbx::on_host(interpolation_table(degree, nodes, places));
    for (std::size_t j = 0; j < places.size(); ++j) {
      double value = 0;
      for (std::size_t i = 0; i < nodes.size(); ++i) value += f(nodes[i]) * table(i, j);
      ASSERT_NEAR(value, f(places[j]), 1e-12) << degree;
    }
  }
}

TEST(Surface, GeneratorsHaveTheirAreaAndVolume) {
  Extent const sphere = measure_extent(make_sphere(3, {{1e3, 0, 0}, 2}).elements);
  EXPECT_NEAR(sphere.area / (16 * pi), 1, 1e-10);
  EXPECT_NEAR(sphere.volume / (32 * pi / 3), 1, 1e-10);
  Extent const torus = measure_extent(make_torus({3, 0.5, 16, 8}).elements);
  EXPECT_NEAR(torus.area / (4 * pi * pi * 1.5), 1, 1e-10);
  EXPECT_NEAR(torus.volume / (2 * pi * pi * 0.75), 1, 1e-10);
}

TEST(Surface, TheExactUrchinIsThePapers) {
  Surface const exact = make_urchin(3);
  auto const nodes =
      to_vector(sample_nodes(make_paper_urchin(3).elements, vioreanu_rokhlin(2)).positions);
  for (Vec3 const& x : nodes) ASSERT_NEAR(exact.shape->height(x), 0, 1e-9);
}

TEST(Surface, SplittingKeepsThePolynomials) {
  Surface const whole = polynomial_sphere();
  Patches const patches =
      split(split_all(whole_elements(80), 1), to_array<Index>("kqbx::test", {3, 17})).patches;
  Extent const parts = measure_extent(restrict_surface(whole, patches, 8).elements);
  EXPECT_EQ(count(patches), 326);
  EXPECT_NEAR(parts.area, measure_extent(whole.elements).area, 1e-12);
  EXPECT_NEAR(parts.volume, measure_extent(whole.elements).volume,
              1e-7); // It depends on the origin by the gaps between elements.
}

TEST(Surface, StretchFactorIgnoresTheOrderOfTheCorners) {
  std::vector<Uv> const corners{{0, 0}, {1, 0}, {0, 1}};
  auto const stretch = [&](std::vector<Vec3> const& x) {
    return to_vector(measure_resolution(interpolate_surface(1, corners, x).elements, 3))[0].stretch;
  };
  EXPECT_NEAR(stretch({{0, 0, 0}, {3, 0, 0}, {1.5, 0, 1.5 * sqrt3}}), 3, 1e-13);
  EXPECT_NEAR(stretch({{0, 0, 0}, {3, 0, 0}, {1.5, 0, 15 * sqrt3}}), 30, 1e-12);
  EXPECT_NEAR(stretch({{1.5, 0, 15 * sqrt3}, {0, 0, 0}, {3, 0, 0}}), 30, 1e-12);
}

TEST(Surface, ScaledCurvatureIsStretchOverRadius) {
  for (Resolution const& r : to_vector(measure_resolution(make_sphere(3, {{}, 5}).elements, 8)))
    ASSERT_NEAR(r.scaled_curvature, r.stretch / 5, 1e-6);
  for (Resolution const& r :
       to_vector(measure_resolution(make_torus({3, 0.5, 16, 12}).elements, 8)))
    ASSERT_NEAR(r.scaled_curvature, r.stretch / 0.5, 1e-5);
}

TEST(Surface, BadInputIsNamed) {
  std::vector<Uv> const corners{{0, 0}, {1, 0}, {0, 1}};
  EXPECT_THAT(error_of([&] { interpolate_surface(1, corners, {}); }), HasSubstr("no elements"));
  EXPECT_THAT(error_of([&] {
                interpolate_surface(1, corners, {{0, 0, 0}, {1, 0, 0}, {0, std::nan(""), 0}});
              }),
              HasSubstr("node 2 of element 0"));
  EXPECT_THAT(error_of([] { xiao_gimbutas(51); }), HasSubstr("between 1 and 50"));
  EXPECT_THAT(error_of([] { make_torus({1, 2, 8, 8}); }), HasSubstr("R > r"));
}

} // namespace
} // namespace kqbx::test
