// Scenes through the library. tests/command/test_problems.py has many more through the command.
#include "support.hpp"

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/scene/scene_solution.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>

namespace kqbx::test {
namespace {

constexpr int krylov_size = 60;

Table banded_product(Table const& x) {
  auto const in = kqbx::on_host(x);
  return tabulate<Table>(
      "product", krylov_size, static_cast<Index>(x.extent(1)), [&](Index i, Index k) {
        return Value(2 + 0.05 * i, 0.3) * in(i, k) + 0.7 * in((i + 7) % krylov_size, k);
      });
}

Values chirp(double rate, Index size = krylov_size) {
  std::vector<Complex> values(size);
  for (Index i = 0; i < size; ++i) values[i] = std::polar(1.0, rate * i * i);
  return to_values(values);
}

double residual_of(GmresResult const& found, Values const& rhs) {
  return largest(combine(1, column(banded_product(as_table(found.solution)), 0), -1, rhs));
}

TEST(SharedKrylov, ALaterRightHandSideStartsFromTheEarlierOnes) {
  for (int const room : {krylov_size, 10}) {
    detail::SharedKrylov krylov(banded_product, krylov_size, room, {});
    std::vector<int> iterations;
    for (Values const& rhs : {chirp(0.1), chirp(0.3), combine(2, chirp(0.1), -1, chirp(0.3))}) {
      GmresResult const found =
          krylov.solve(as_table(rhs), {{iterations.size() < 2 ? 1e-11 : 1e-10}})[0];
      EXPECT_LT(residual_of(found, rhs), 1e-8);
      iterations.push_back(found.iterations);
    }
    EXPECT_GT(iterations[0], 10);
    EXPECT_EQ(iterations[2] == 0, room == krylov_size);
  }
}

TEST(SharedKrylov, SumsAndZerosInABlockCostNothing) {
  std::vector<Values> rhs{chirp(0.1), chirp(0.3)};
  auto const applies = [&](int room) {
    detail::SharedKrylov krylov(banded_product, krylov_size, room, {});
    auto const found = krylov.solve(detail::side_by_side(rhs), {std::vector(rhs.size(), 1e-7)});
    for (std::size_t k = 0; k < rhs.size(); ++k) {
      EXPECT_EQ(found[k].outcome, GmresOutcome::converged);
      EXPECT_LE(residual_of(found[k], rhs[k]), 1e-6 * largest(rhs[k]));
    }
    return krylov.applies();
  };
  int const of_two = applies(100);
  rhs.insert(rhs.end(),
             {combine(2, rhs[0], -1, rhs[1]), combine(0, rhs[0]), combine(1e-9, rhs[1])});
  EXPECT_LE(applies(100), of_two + 2);
  EXPECT_GE(applies(10), of_two);
}

TEST(Scenes, ABlockOfDensitiesAgreesWithEachAlone) {
  Geometry const box = load_geometry("box:3,1,1");
  detail::CellMesh mesh = detail::make_cell_mesh(
      box.surface.elements, detail::tiles_of(detail::plain_polygons(box), detail::Grading::none));
  mesh = detail::cut_cells(mesh, std::vector(mesh.size(), detail::Cut{{0.5, 0.5}})).mesh;
  Points const targets = detail::nodes_of(mesh, {detail::Basis::trace, 1}).positions;
  Points const poles = to_points({{0, 0, 0.1}, {1, 0, 0}});
  auto const function = [&](int degree, double rate) {
    detail::CellSpace const space{detail::Basis::plain, degree};
    return detail::CellFunction{space, chirp(rate, mesh.size() * space.per_cell())};
  };
  std::vector<detail::CellLayers> const layers{{function(2, 0.1), function(2, 0.2)},
                                               {function(1, 0.3), {}},
                                               {{}, function(0, 0.4)},
                                               {function(2, 0.5), function(1, 0.6)},
                                               {function(2, 0.7), {}}};
  Table const charges =
      tabulate<Table>("charges", 2, 5, [](Index i, Index k) { return Value(i + 1, k); });
  for (std::string const name : {"laplace", "helmholtz:k=2"}) {
    detail::CellSetting setting{kernel(name), {}, {}, nullptr};
    setting.parameters.fmm = {4, 40, {}, 0};
    setting.parameters.panels = PanelParameters{8, 1e-3};
    detail::CellPotential potential(setting, mesh, setting.goal(2, Quantity::value), targets, poles,
                                    5);
    Table const together("together", count(targets), layers.size());
    potential.add_many(layers, charges, detail::DensityKind::unknown, detail::NearPart::summed,
                       together);
    for (Index k = 0; k < 5; ++k) {
      Table const alone("alone", count(targets), 1);
      potential.add(layers[k], column(charges, k), alone);
      EXPECT_LT(largest(combine(1, column(together, k), -1, column(alone, 0))),
                1e-12 * largest(column(alone, 0)))
          << name << k;
    }
  }
}

// Between its plates and insulating sides, the field of a box is uniform.
TEST(Scenes, APlateCapacitorInTheLibrary) {
  LoadedGeometry const box = load_geometry("box:2,3,0.5");
  Scene scene{box, {{"glass", kernel("laplace"), 4}}, {}};
  for (SurfacePart const& face : box.faces) {
    bool const is_plate = face.name.find(".z") != std::string::npos;
    scene.parts.push_back(
        {face.name, face.elements, is_plate ? Law::dirichlet : Law::neumann, 1, 0});
  }
  SolveOptions options;
  options.accuracy.tolerance = 1e-3;
  Capacitance const found = capacitance_of(scene, options);
  ASSERT_EQ(found.conductors, (std::vector<std::string>{"body:1.z-", "body:1.z+"}));
  double const exact = 4 * 2 * 3 / 0.5 / (4 * pi);
  EXPECT_NEAR(found.matrix[0][0].real(), exact, 1e-3 * exact);
  EXPECT_NEAR(found.matrix[0][1].real(), -exact, 1e-3 * exact);
  auto const values = kqbx::on_host(
      found.solutions[1].at(to_points({{0.3, 0.2, 0.125}}), Output::value_and_gradient).values);
  EXPECT_NEAR(values(0, 0).real(), 0.75, 1e-2);
  EXPECT_NEAR(values(0, 3).real(), 2, 2e-2);

  Excitation wrong;
  wrong.charges["body:1.z+"] = 1;
  EXPECT_THROW(solve_scene({}, scene, {wrong}, options), InputError);
}

} // namespace
} // namespace kqbx::test
