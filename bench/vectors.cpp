// Kernels with several components, beside the scalar ones that carry them.
#include "suite.hpp"

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/vector_potential.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/solve/detail/loop.hpp>
#include <kqbx/vector/detail/body_modes.hpp>

namespace kqbx::bench {
namespace {

constexpr int cell_degree = 5;

/// One single layer at the nodes of a torus's cells. Without a stored near field, a scalar kernel
/// gives gradients too.
void apply_on_cells(benchmark::State& state, Subject const& subject, detail::NearPart near) {
  using namespace detail;
  Job job;
  job.kernel = subject.kernel;
  job.geometry = as_polynomials(separate_bodies({make_torus({2, 1, 24, 12})}), 1e-8).geometry;
  Monitor monitor;
  job.monitor = &monitor;
  CellMesh const mesh = make_cell_mesh(job.geometry.surface.elements,
                                       tiles_of(plain_polygons(job.geometry), Grading::none));
  LayerSpace const layer{Layer::single_layer, {Basis::flux, cell_degree}};
  Points const nodes = nodes_of(mesh, layer.space).positions;
  std::vector<Complex> wave;
  for (Vec3 const& x : to_vector(nodes)) wave.emplace_back(std::cos(x.x + 2 * x.z));
  CellLayers const density = layer.of(interpolant(layer.space, to_values(wave)).modes);
  KernelTraits const traits = subject.kernel->traits();
  Table result;
  auto const run = [&](auto& potential, auto const& apply) {
    if (near == NearPart::stored && !potential.store({layer}, 0))
      throw LimitError("the near field does not fit");
    monitor = {};
    measure(state, apply);
  };
  if (traits.is_vector()) {
    VectorPotential potential =
        VectorPotential::at_nodes(vector_setting(job, cell_degree, 1e-6), mesh, cell_degree);
    run(potential,
        [&] { result = potential.apply(VectorLayers(traits.components.strength, density), near); });
  } else {
    Quantity const quantity =
        near == NearPart::stored ? Quantity::value : Quantity::value_and_gradient;
    CellSetting const setting = setting_for(job, job.kernel, cell_degree, 1e-6);
    CellPotential potential(setting, mesh, setting.goal(cell_degree, quantity), nodes);
    run(potential, [&] {
      result = Table("result", count(nodes), components_of(quantity));
      potential.add_stored(density, {}, DensityKind::real, result);
    });
  }
  report_result(state, column(result, 0), 1e-5);
  report_stages(state, monitor);
}

/// The exterior problem with the kernel's first condition, for the targets of the scalar solves.
void vector_torus_solve(benchmark::State& state, Subject const& subject, int digits) {
  VectorField const exact = detail::sample_field(*subject.kernel, {2.1, 0.2, 0.15});
  std::string const condition = as_vector(*subject.kernel).equations().conditions.at(0).name;
  Points const targets = to_points(targets_beside_torus());
  SolveOptions options;
  options.accuracy.tolerance = std::pow(10, -digits);
  Monitor monitor;
  Table found;
  measure(state, [&] {
    Geometry const torus = separate_bodies({make_torus({2, 1, 12, 6})});
    VectorSolution const solution = solve_vector(
        Goals().add_targets(targets),
        {subject.kernel, torus, {{"all", to_vector(iota(torus.surface.size())), condition}}},
        {{{{"all", data_for(*subject.kernel, condition, exact)}}}}, options, &monitor)[0];
    found = solution.at(targets).values;
    state.counters["unknowns"] = solution.inside().field->facts().unknowns;
    state.counters["gmres_iterations"] = solution.report().iterations;
  });
  Values const values = to_values(detail::by_node(found));
  std::vector<Complex> const all = exact.at(targets_beside_torus());
  std::vector<Complex> expected;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i % subject.kernel->traits().components.with_derivatives < found.extent(1))
      expected.push_back(all[i]);
  }
  state.counters["error"] =
      largest(combine(1, values, -1, to_values(expected))) / largest(to_values(expected));
  report_result(state, values, options.accuracy.tolerance);
  report_stages(state, monitor);
}

} // namespace

void add_cell_applies(Subject const& subject) {
  for (auto const near : {detail::NearPart::summed, detail::NearPart::stored})
    add(fmt::format("cells_{}/{}", near == detail::NearPart::stored ? "stored" : "matrix_free",
                    subject.name),
        0.5, [=](benchmark::State& state) { apply_on_cells(state, subject, near); });
}

void add_vector_solves(Subject const& subject, std::vector<int> const& digits) {
  for (int const d : digits)
    add(fmt::format("solve/{}/digits:{}", subject.name, d), 1,
        [=](benchmark::State& state) { vector_torus_solve(state, subject, d); });
}

} // namespace kqbx::bench
