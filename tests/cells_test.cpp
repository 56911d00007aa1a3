// The direct method: its quadrature, its tiles, and solves that are singular at an edge.
#include "studies/polyhedra.hpp"
#include "support.hpp"

#include <kqbx/cells/detail/near_matrix.hpp>
#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::test {
namespace {

using detail::CellMesh;
using detail::TileOutline;

/// S[1] and D[1] of a flat convex polygon in the plane z = 0, whose corners run anticlockwise
/// (Wilton and others, 1984). In its plane, D is the principal value.
std::pair<double, double> layers_of_polygon(std::vector<Vec3> const& corners, Vec3 const& x) {
  long double single = 0;
  long double angle = 0;
  long double const h = std::abs(x.z);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    Vec3 const from = corners[i] - x;
    Vec3 const to = corners[(i + 1) % corners.size()] - x;
    Vec3 const along = normalized(corners[(i + 1) % corners.size()] - corners[i]);
    long double const aside = from.x * along.y - from.y * along.x;
    long double const squared = aside * aside + h * h;
    if (squared == 0) continue;
    for (auto const& [end, sign] : {std::pair(to, 1), std::pair(from, -1)}) {
      long double const s = dot(end, along);
      single += sign * aside * std::asinh(s / std::sqrt(squared));
      angle += sign * std::atan(aside * s / (squared + h * std::sqrt(squared + s * s)));
    }
  }
  return {(single - h * angle) / (4 * pi), x.z == 0 ? 0 : (x.z > 0 ? 1 : -1) * angle / (4 * pi)};
}

/// A quadrilateral or a triangle of aspect up to 1000, skew, and graded in any way.
TileOutline random_tile(Random& random, int number, std::vector<Vec3>& corners) {
  double const width = std::pow(10, random.uniform(-3, 0));
  double const skew = random.uniform(-0.5, 1.5);
  corners = {{0, 0, 0}, {1, 0, 0}, {skew + random.uniform(0.5, 1), width, 0}, {skew, width, 0}};
  if (number % 2 == 0) corners.pop_back();
  std::rotate(corners.begin(), corners.begin() + number % 3, corners.end());
  TileOutline outline;
  outline.points = {corners[0], corners[3 % corners.size()], corners[1], corners[2]};
  outline.tile.powers[0] = 1 + number / 2 % 3;
  outline.tile.powers[1] = 1 + number / 6 % 3;
  return outline;
}

/// On the cell, on its sides and corners, and from 1e-7 to 1 of its size away.
std::vector<Vec3> targets_around(Random& random, std::vector<Vec3> const& corners) {
  std::vector<Vec3> targets = corners;
  for (int i = 0; i < 40; ++i) {
    Vec3 x = corners[0] + random.uniform() * (corners[1] - corners[0]);
    if (i % 4 > 0) x += random.uniform() * (corners[2] - x);
    Vec3 step = std::pow(10, random.uniform(-7, 0)) * random.direction();
    if (i % 3 == 0) step.z = 0;
    targets.push_back(i % 5 == 0 ? x : x + step);
  }
  return targets;
}

detail::NearZone all_near(CellMesh const& mesh, Points const& targets, double tolerance,
                          int degree) {
  return {mesh, targets, detail::cells_near(mesh, targets, 10), {tolerance, degree}, {}};
}

TEST(Cells, IntegralsOverSliversMatchClosedForms) {
  Random random(14);
  auto const g = kernel("laplace");
  detail::CellFunction const one{{}, to_values(ComplexVector{1})};
  for (int number = 0; number < 36; ++number) {
    std::vector<Vec3> corners;
    CellMesh const mesh = detail::make_cell_mesh({}, {random_tile(random, number, corners)});
    std::vector<Vec3> const targets = targets_around(random, corners);
    for (double const tolerance : {1e-3, 1e-8}) {
      // The tolerance of a rule is typical, and no bound. Targets get such a margin too.
      detail::NearZone const near = all_near(mesh, to_points(targets), tolerance / 10, 0);
      Field const single = make_field(*g, Quantity::value, count(near.targets));
      Field const dipole = make_field(*g, Quantity::value, count(near.targets));
      add_near_sums(*g, near, {one, {}}, 0, single, nullptr);
      add_near_sums(*g, near, {{}, one}, 0, dipole, nullptr);
      for (std::size_t t = 0; t < targets.size(); ++t) {
        SCOPED_TRACE(fmt::format("tile {}, target {}, tolerance {}", number, t, tolerance));
        auto const [s, d] = layers_of_polygon(corners, targets[t]);
        EXPECT_NEAR(kqbx::on_host(single.values)(t, 0) / s, 1, tolerance);
        EXPECT_NEAR(kqbx::on_host(dipole.values)(t, 0), d, tolerance);
      }
    }
  }
}

TEST(Cells, TheStoredMatrixGivesTheSums) {
  Random random(15);
  auto const g = helmholtz({2, 0.3});
  for (auto const layer : {Layer::single_layer, Layer::double_layer}) {
    std::vector<Vec3> corners;
    CellMesh const mesh = detail::make_cell_mesh({}, {random_tile(random, 11, corners)});
    detail::NearZone near = all_near(mesh, to_points(targets_around(random, corners)), 1e-7, 3);
    near.far = make_far_rule(mesh, near.goal, near.targets);
    detail::LayerSpace const unknown{layer, {detail::Basis::flux, 3}};
    ComplexVector modes(16);
    for (Complex& mode : modes) mode = {random.uniform(-1, 1), random.uniform(-1, 1)};
    Field const sums = make_field(*g, Quantity::value, count(near.targets));
    add_near_sums(*g, near, unknown.of(to_values(modes)), 0, sums, nullptr);
    Values const products("kqbx::test", count(near.targets));
    detail::NearMatrix const matrix(near, unknown.space, g->traits().scalar);
    integrate_modes(*g, near, {unknown}, StageTimer(nullptr, "matrix"),
                    [&](Layer, detail::PairBatch const& batch, Rows const& integrals) {
                      matrix.keep(batch, integrals);
                    });
    matrix.add(to_values(modes), products);
    auto const rows = kqbx::on_host(sums.values);
    ComplexVector expected(rows.extent(0));
    for (std::size_t t = 0; t < expected.size(); ++t) expected[t] = {rows(t, 0), rows(t, 1)};
    EXPECT_LT(relative_error(on_host(products), expected), 1e-10);
  }
}

/// A plate of 5 by 5 squares without those that `is_hole` names, as a screen.
LoadedGeometry plate_with_holes(std::function<bool(int, int)> const& is_hole, Random& random) {
  studies::Polyhedron plate;
  for (int k = 0; k < 36; ++k) {
    int const row = k / 6;
    plate.vertices.push_back(
        {row + random.uniform(-0.2, 0.2), k % 6 + random.uniform(-0.2, 0.2), 0});
    if (row < 5 && k % 6 < 5 && !is_hole(row, k % 6))
      plate.facets.insert(plate.facets.end(), {{k, k + 6, k + 7}, {k, k + 7, k + 1}});
  }
  for (int cut = 0; cut < 200; ++cut) plate.cut_edge(cut * 7 % 40, cut % 3, 0.4);
  return plate.geometry();
}

TEST(Cells, FlatRegionsWithHolesAreCutAfreshAndCovered) {
  Random random(16);
  SurfaceData const data = trace_of(constant_field(1));
  for (int trial = 0; trial < 10; ++trial) {
    LoadedGeometry const plate = plate_with_holes(
        [&](int i, int j) { return i % 2 == 1 && j % 2 == 1 && i + j != trial; }, random);
    auto const merged =
        polygons_for(plate, *detail::pointwise_form(data), {Side::exterior, 0.1, 1e-9});
    EXPECT_LT(merged.polygons.size(), 50U) << "of " << plate.surface.size();
    CellMesh const mesh = detail::make_cell_mesh(
        plate.surface.elements, tiles_of(merged.polygons, detail::Grading::towards_edges));
    Nodes const nodes = detail::nodes_of(mesh, {detail::Basis::plain, 1});
    auto const normals = to_vector(nodes.normals);
    auto const weights = to_vector(nodes.weights);
    double area = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) area += weights[i] * normals[i].z;
    EXPECT_NEAR(area, measure_extent(plate.surface.elements).area, 1e-10);
  }
}

CellMesh cells_for(Geometry const& geometry, SurfaceData const& data,
                   detail::TilingWishes const& wishes) {
  auto const merged = polygons_for(geometry, *detail::pointwise_form(data), wishes);
  return detail::make_cell_mesh(geometry.surface.elements,
                                tiles_of(merged.polygons, detail::Grading::towards_edges));
}

TEST(Cells, CurvedTrianglesPairUpWithoutGapsAndStayOnTheirShape) {
  for (Surface const& body :
       {make_torus({2, 1, 9, 5}), make_sphere(0, {{40, -3, 7}, 2}), make_ellipsoid({3, 2, 1})}) {
    auto const fixed = detail::as_polynomials(separate_bodies({body}), 1e-7);
    CellMesh const mesh = cells_for(fixed.geometry, trace_of(constant_field(1)),
                                    {Side::exterior, 0.1, 1e-9, fixed.departure});
    EXPECT_LT(mesh.size(), 0.7 * fixed.geometry.surface.size());
    Nodes const nodes = detail::nodes_of(mesh, {detail::Basis::plain, 14});
    auto const positions = to_vector(nodes.positions);
    auto const normals = to_vector(nodes.normals);
    auto const weights = to_vector(nodes.weights);
    Vec3 closure;
    double volume = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      ASSERT_LT(std::abs(body.shape->height(positions[i])), 4 * fixed.departure);
      closure += weights[i] * normals[i];
      volume += weights[i] * dot(normals[i], positions[i] - positions[0]) / 3;
    }
    EXPECT_LT(norm(closure), 1e-11);
    EXPECT_NEAR(volume / measure_extent(fixed.geometry.surface.elements).volume, 1, 1e-6);
  }
}

TEST(Cells, ThePairsOfASmallBodyAreAsCloseAsItIsSmall) {
  constexpr double scale = 1e-3;
  Surface const small = make_ellipsoid({3, 2, 0.7}, {{}, scale});
  auto const fixed =
      detail::as_polynomials(separate_bodies({small, make_sphere(0, {{5, 0, 0}, 3})}), 1e-6);
  CellMesh const mesh = cells_for(fixed.geometry, trace_of(constant_field(1)),
                                  {Side::exterior, 0.1, 1e-9, fixed.departure});
  double farthest = 0;
  for (Vec3 const& x : to_vector(detail::nodes_of(mesh, {detail::Basis::plain, 9}).positions)) {
    if (norm(x) < 1) farthest = std::max(farthest, std::abs(small.shape->height(x)));
  }
  EXPECT_GT(farthest, 0);
  EXPECT_LT(farthest, 1e-5 * scale);
}

TEST(Cells, OnlyTheSharpEdgesOfARoughScanAreGraded) {
  auto const graded_share = [](int pieces) {
    studies::Polyhedron scan = studies::make_faceted_sphere(pieces);
    for (Vec3& x : scan.vertices) x = (1 + 0.2 / pieces * std::sin(dot(x, {311, 523, 787}))) * x;
    auto const tiles = to_vector(
        cells_for(scan.geometry(), trace_of(constant_field(1)), {Side::mean, 0.1, 1e-9}).tiles);
    auto const is_graded = [](detail::Tile const& t) { return t.powers[0] * t.powers[1] > 1; };
    return static_cast<double>(std::count_if(tiles.begin(), tiles.end(), is_graded)) /
           static_cast<double>(tiles.size());
  };
  EXPECT_GT(graded_share(4), 0.5);
  EXPECT_LT(graded_share(24), 0.02);
}

// It is harmonic, and singular along the edge that juts into an L.
double around_notch(Vec3 const& x) {
  double const angle = std::arg(Complex(x.x, x.y) * std::polar(1.0, -0.75 * pi)) + 0.75 * pi;
  return std::cbrt(x.x * x.x + x.y * x.y) * std::sin(2 * angle / 3);
}

TEST(Cells, DataOfAProgramsOwnGiveASingularSolution) {
  Geometry const ell =
      studies::make_prism({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {-1, 1, 0}, {-1, -1, 0}, {0, -1, 0}}, 1)
          .geometry();
  SurfaceData const data{[](Stage1 const& s) {
                           return to_values(map_points(to_vector(s.nodes.positions), around_notch));
                         },
                         {}};
  std::vector<Vec3> const targets{
      {-1e-5, 1e-5, 0}, {-1e-2, 1e-2, 0.3}, {1e-3, 1e-4, -0.2}, {-0.5, 0.5, 0}};
  Solution const solution =
      solve_for(Goals().add_targets(to_points(targets)), kernel("laplace"), ell,
                {Condition::dirichlet, Side::interior, data}, to_tolerance(1e-4));
  EXPECT_LT(solution.report().estimate.relative(), 1e-4);
  EXPECT_LT(relative_error(on_host(column(solution.at(to_points(targets)).values, 0)),
                           map_points(targets, around_notch)),
            1e-4);
}

TEST(SlowCells, ShortPluginsSolveOnATetrahedron) {
  Geometry const body = studies::make_tetrahedron().geometry();
  Points const targets =
      to_points({{0, 0, 0}, {0.35, 0.35, 0.35}, {0, 0, 0.3535}, {0.1, 0.1, -0.15}});
  for (std::string const name : {"anisotropic", "yukawa:lambda=2"}) {
    auto const g = kernel(name);
    KnownField const exact = point_sources(g, {{1, -0.8, 0.7}});
    Solution const solution =
        solve_for(Goals().add_targets(targets), g, body,
                  problem_for(*g, Condition::dirichlet, Side::interior, exact), to_tolerance(1e-4),
                  nullptr, Output::value_and_gradient);
    Table const found = solution.at(targets, Output::value_and_gradient).values;
    EXPECT_LT(relative_error(column(found, 0), column(exact(targets), 0)), 1e-4) << name;
    EXPECT_LT(relative_error(column(found, 1), column(exact(targets), 1)), 1e-3) << name;
  }
}

TEST(SlowCells, ASolutionStillHasADensityOnTriangles) {
  auto const g = kernel("laplace");
  Points const target = to_points({{0, 0, 1e4}});
  Solution const solution = solve_for(
      Goals().add_targets(target), g, studies::make_box({1, 1, 1}).geometry(),
      problem_for(*g, Condition::dirichlet, Side::exterior, constant_field(1)), to_tolerance(1e-2));
  Stage1 const& stage1 = solution.stage1();
  LayerPotential potential(g, stage1, associate_targets(stage1, target, Side::exterior),
                           parameters_for(1e-4, stage1.parameters.target_degree, g->traits()));
  EXPECT_LT(relative_error(on_host(potential.apply(solution.representation(), solution.density())),
                           {studies::cube_capacitance / 1e4}),
            1e-2);
  EXPECT_EQ(count(solution.at_nodes()), stage1.nodes.size());
}

} // namespace
} // namespace kqbx::test
