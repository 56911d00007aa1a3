// Scenes through the library. tests/command/test_problems.py has many more through the command.
#include "support.hpp"

#include <kqbx/scene/scene_solution.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>

namespace kqbx::test {
namespace {

TEST(SharedKrylov, ALaterRightHandSideStartsFromTheEarlierOnes) {
  constexpr int n = 60;
  auto const apply = [](Values const& x) {
    auto const in = to_vector(x);
    std::vector<Complex> out(n);
    for (int i = 0; i < n; ++i)
      out[i] = Complex(2 + 0.05 * i, 0.3) * to_complex(in[i]) + 0.7 * to_complex(in[(i + 7) % n]);
    return to_values(out);
  };
  auto const wave = [](double rate) {
    std::vector<Complex> values(n);
    for (int i = 0; i < n; ++i) values[i] = std::polar(1.0, rate * i * i);
    return to_values(values);
  };
  for (int const room : {n, 10}) {
    detail::SharedKrylov krylov(apply, n, room, {});
    std::vector<int> iterations;
    for (Values const& rhs : {wave(0.1), wave(0.3), combine(2, wave(0.1), -1, wave(0.3))}) {
      GmresResult const found =
          krylov.solve(rhs, {iterations.size() < 2 ? 1e-11 : 1e-10, 500, 0, {}});
      EXPECT_LT(largest(combine(1, apply(found.solution), -1, rhs)), 1e-8);
      iterations.push_back(found.iterations);
    }
    EXPECT_GT(iterations[0], 10);
    EXPECT_EQ(iterations[2] == 0, room == n);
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
