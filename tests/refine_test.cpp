#include "spherical_functions.hpp"
#include "support.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/potential/incident.hpp>
#include <kqbx/potential/layer_potential.hpp>
#include <kqbx/refine/stage2.hpp>

namespace kqbx::test {
namespace {

TEST(Refinement, UrchinsHaveThePublishedCounts) {
  for (auto const& [k, first, second] : {std::tuple{2, 1790, 13136}, std::tuple{4, 7376, 40976}}) {
    Stage1 const stage1 = refine_stage1(make_paper_urchin(k), paper_parameters().refinement);
    EXPECT_EQ(stage1.surface.size(), first);
    EXPECT_EQ(count(refine_stage2(stage1, centres_of(stage1.centres.all()))), second);
  }
}

RefinementParameters light_refinement() {
  RefinementParameters p;
  p.target_degree = 4;
  p.quadrature_degree = 10;
  p.shape_tolerance = infinity;
  p.extra_splits = 0;
  return p;
}

TEST(Refinement, BothStagesMeetTheirConditions) {
  RefinementParameters const p = light_refinement();
  Stage1 const stage1 =
      refine_stage1(join_surfaces({make_sphere(0), make_sphere(0, {{1.45, 0, 0}, 0.4})}), p);
  EXPECT_THAT(to_vector(stage1.disturbance_splits), testing::Contains(testing::Gt(1)));
  for (Resolution const& r : to_vector(stage1.resolution))
    ASSERT_LE(r.scaled_curvature, p.max_scaled_curvature);
  auto const balls = to_vector(stage1.centres.all());
  auto const nodes = to_vector(stage1.nodes.positions);
  double least = infinity;
  for (Ball const& ball : balls) {
    for (Vec3 const& x : nodes) least = std::min(least, norm(x - ball.centre) / ball.radius);
  }
  EXPECT_GT(least, 1 - p.disturbance_tolerance);

  Patches const patches = refine_stage2(stage1, centres_of(stage1.centres.all()));
  EXPECT_GT(count(patches), stage1.surface.size());
  Nodes const sources =
      sample_nodes(stage1.surface.elements, patches, xiao_gimbutas(p.quadrature_degree));
  auto const sizes = to_vector(measure_resolution(
      restrict_surface({stage1.surface.elements, nullptr, {}}, patches, 4).elements, 4));
  auto const positions = to_vector(sources.positions);
  least = infinity;
  for (std::size_t s = 0; s < positions.size(); ++s) {
    for (Ball const& ball : balls)
      least = std::min(least,
                       norm(positions[s] - ball.centre) / sizes[s / sources.per_element].stretch);
  }
  EXPECT_GT(least, p.clearance_factor);
}

TEST(Refinement, SaysWhyItCannotEnd) {
  Surface const cube = read_mesh(cube_obj()).surface;
  RefinementParameters p = light_refinement();
  p.disturbance_splits = 3;
  EXPECT_THAT(
      error_of([&] { refine_stage1(cube, p); }),
      testing::AllOf(HasSubstr("cannot end"), HasSubstr("sharp edge"), HasSubstr("near (")));
  p.max_stretch = 1e-6;
  EXPECT_THAT(error_of([&] { refine_stage1(cube, p); }), HasSubstr("--max-elements"));
  Surface const needle =
      interpolate_surface(1, {{0, 0}, {1, 0}, {0, 1}},
                          {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 2}, {2, 2, 3}});
  EXPECT_THAT(error_of([&] { refine_stage1(needle, p); }),
              HasSubstr("element 1, near (1, 1, 2), is degenerate"));
}

TEST(Refinement, ShrunkBallsStayInsideACube) {
  RefinementParameters p = light_refinement();
  p.disturbance_splits = 1;
  p.crowding = Crowding::shrink_balls;
  Stage1 const stage1 = refine_stage1(read_mesh(cube_obj()).surface, p);
  EXPECT_EQ(stage1.surface.size(), 48);
  auto const balls = to_vector(stage1.centres.all());
  for (std::size_t c = 0; c < balls.size(); c += 2)
    ASSERT_GE(0.5 - max_norm(balls[c].centre - Vec3{0.5, 0.5, 0.5}), 0.975 * balls[c].radius);
}

TEST(Association, ServesEachNearTargetFromItsOwnSide) {
  Stage1 const stage1 = refine_stage1(make_sphere(1), {});
  Random random(1);
  std::vector<Vec3> targets(3000);
  for (std::size_t t = 0; t < targets.size(); ++t)
    targets[t] =
        (1 + (t % 3 == 0 ? 0 : (t % 3 == 1 ? -1 : 1) * std::pow(10, random.uniform(-12, -0.3)))) *
        random.direction();
  Association const association = associate_targets(stage1, to_points(targets), Side::mean);
  auto const balls = to_vector(association.centres.all());
  auto const services = to_vector(association.services);
  int by_node_centres = 0;
  for (std::size_t t = 0; t < targets.size(); ++t) {
    Service const& s = services[t];
    ASSERT_EQ(s.second_centre >= 0, t % 3 == 0);
    if (s.centre < 0) {
      ASSERT_GT(std::abs(norm(targets[t]) - 1), 0.03);
      continue;
    }
    ASSERT_EQ(norm(balls[s.centre].centre) > 1, t % 3 == 2);
    ASSERT_LE(norm(targets[t] - balls[s.centre].centre), 1.001 * balls[s.centre].radius);
    by_node_centres += s.centre < stage1.centres.size() ? 1 : 0;
  }
  EXPECT_GT(by_node_centres, 100);
  EXPECT_GT(association.centres.size(), stage1.centres.size() + 1000);
  EXPECT_THAT(error_of([&] {
                associate_targets(stage1, to_points({{}, {0, std::nan(""), 0}}), Side::mean);
              }),
              HasSubstr("target 1 "));
}

TEST(ClosestPoints, FindTheFeetOnATorus) {
  Random random(2);
  Surface const torus = make_torus({2, 1, 16, 8});
  std::vector<Vec3> points(300);
  for (Vec3& x : points) x = 4.0 * random.in_cube();
  auto const feet = to_vector(ClosestPoints(torus.elements).anywhere(to_points(points)));
  for (std::size_t i = 0; i < points.size(); ++i) {
    ASSERT_NEAR(std::copysign(feet[i].distance, dot(points[i] - feet[i].position, feet[i].normal)),
                torus.shape->height(points[i]), 1e-6);
  }
}

TEST(ClosestPoints, TellTheSideStraightAboveAnEdge) {
  std::vector<Vec3> points;
  for (double const height : {1e-6, 0.3, 1e3, 1e8, 1e9, 1e15}) {
    for (double const x : {-1e-9, 0.0, 1e-15, 1e-12, 1e-9, 1e-7, 0.5, 1 - 1e-10}) {
      for (double const y : {x, 0.5}) {
        for (double const z : {-height, 1 + height})
          points.insert(points.end(), {{x, y, z}, {y, z, x}, {z, x, y}});
      }
    }
  }
  auto const feet =
      to_vector(ClosestPoints(read_mesh(cube_obj()).surface.elements).anywhere(to_points(points)));
  for (std::size_t i = 0; i < points.size(); ++i)
    EXPECT_GT(dot(normalized(points[i] - feet[i].position), feet[i].normal), 0.1)
        << to_string(points[i]);
}

TEST(Panels, TheErrorModelBoundsTheQuadratureError) {
  Elements const flat =
      interpolate_surface(1, {{0, 0}, {1, 0}, {0, 1}}, {{0, 0, 0}, {1, 0, 0}, {0.5, sqrt3 / 2, 0}})
          .elements;
  // The double layer's QBX sum, at the foot of the centre.
  auto const integral = [&](int degree, int splits, int order, Vec3 const& centre) {
    Nodes const nodes =
        sample_nodes(flat, split_all(whole_elements(1), splits), xiao_gimbutas(degree));
    auto const weights = to_vector(nodes.weights);
    auto const positions = to_vector(nodes.positions);
    double sum = 0;
    for (std::size_t s = 0; s < weights.size(); ++s) {
      Vec3 const b = positions[s] - centre;
      for (int n = 0; n <= order; ++n)
        sum += weights[s] * (n + 1) * std::pow(centre.z, n) / std::pow(norm(b), n + 2) *
               legendre(n + 1, b, {0, 0, -1}) / (4 * pi);
    }
    return sum;
  };
  Random random(3);
  double tightest = 0;
  for (int trial = 0; trial < 60; ++trial) {
    Uv const at = random.in_triangle();
    Vec3 const centre{at.u + at.v / 2, at.v * sqrt3 / 2, random.uniform(0.2, 0.5)};
    int const degree = 20 + 10 * (trial % 4);
    int const order = trial % 13;
    double const error =
        std::abs(integral(degree, 0, order, centre) - integral(50, 2, order, centre));
    double const bound = quadrature_error(degree, order, centre.z, centre.z);
    ASSERT_LT(error, bound + 1e-14) << trial;
    if (bound > 1e-12) tightest = std::max(tightest, error / bound);
  }
  EXPECT_GT(tightest, 0.05);
}

} // namespace
} // namespace kqbx::test
