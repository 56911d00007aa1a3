// Mesh, plan, apply and solve.
#include <kqbx/kqbx.hpp>

int main(int argc, char** argv) {
  using namespace kqbx;
  Kokkos::ScopeGuard const kokkos(argc, argv);
  auto const kernel = Registry::with_installed_plugins().make("laplace");
  Geometry const sphere = load_geometry("sphere:0");

  // Plan once, and apply to any number of densities at the nodes of stage1.
  auto const [parameters, stage1] = discretize(*kernel, sphere, Accuracy{});
  Association const origin = associate_targets(stage1, to_points({{0, 0, 0}}), Side::mean);
  LayerPotential potential(kernel, stage1, origin, parameters);
  Values const ones = values_at(constant_field(1), stage1.nodes.positions);
  fmt::print("D[1] = {:.4f} inside\n", entry_of(potential.apply(Operator::D(), ones), 0).real());

  // Or state a problem, and let the tolerance choose the rest.
  Problem const problem =
      problem_for(*kernel, Condition::dirichlet, Side::exterior, constant_field(1));
  Solution const solution = solve(kernel, sphere, problem);
  Table const u = solution.at(to_points({{0, 0, 4}})).values;
  fmt::print("u = {:.4f} at (0, 0, 4); the estimated error is {}\n",
             entry_of(column(u, 0), 0).real(), solution.report().estimate.describe());
}
