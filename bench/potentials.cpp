// Whole plans, applies and solves.
#include "machine.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::bench {
namespace {

LayerPotential plan_on(std::shared_ptr<Kernel const> const& g, Stage1 const& stage1,
                       Parameters const& p, Monitor* monitor) {
  return {g, stage1, associate_nodes(stage1, Side::interior), p, monitor};
}

/// Refinement, sources, tree and lists of gamma_k with the paper's preset.
void urchin_plan(benchmark::State& state) {
  auto const g = kernel("laplace");
  Surface const surface = make_paper_urchin(static_cast<int>(state.range(0)));
  Parameters const p = paper_parameters();
  Monitor monitor;
  measure(state, [&] { plan_on(g, refine_stage1(surface, p.refinement, &monitor), p, &monitor); });
  report_stages(state, monitor);
}

void apply_single_layer(benchmark::State& state, char const* name, Surface const& surface,
                        Parameters const& p) {
  Stage1 const stage1 = refine_stage1(surface, p.refinement);
  Values const density = values_at(constant_field(1), stage1.nodes.positions);
  Monitor monitor;
  LayerPotential potential = plan_on(kernel(name), stage1, p, &monitor);
  if (p.panels) potential.store_near_field(Operator::S());
  monitor = {};
  measure(state, [&] { potential.apply(Operator::S(), density); });
  report_stages(state, monitor);
  state.counters["nmax"] = potential.fmm().parameters().max_particles.value();
}

/// With the paper's preset at (5, 15). At k = 8, gamma_2 is three wavelengths across.
void urchin_apply(benchmark::State& state, char const* name) {
  apply_single_layer(state, name, make_paper_urchin(static_cast<int>(state.range(0))),
                     paper_parameters());
}

/// The same orders, with panels whose part is stored.
void urchin_apply_stored(benchmark::State& state) {
  Parameters p = paper_parameters();
  p.panels = PanelParameters{16, 1e-6};
  p.centre_set = CentreSet::used;
  p.fmm.max_particles.reset();
  apply_single_layer(state, "laplace", make_paper_urchin(2), p);
}

/// The sweep from which the choice of n_max is taken; 0 is that choice.
void leaf_size(benchmark::State& state) {
  Parameters p = parameters_for(1e-6, 6, {});
  p.panels->far_field = FarField::points;
  if (state.range(0) > 0) p.fmm.max_particles = static_cast<Index>(state.range(0));
  apply_single_layer(state, "laplace", make_torus({2, 1, 48, 24}), p);
}

/// The exterior Dirichlet problem on a torus, from the surface to 400 targets.
void torus_solve(benchmark::State& state, char const* name) {
  auto const g = kernel(name);
  KnownField const exact = point_sources(g, {{2.1, 0.2, 0.15}});
  std::vector<Vec3> points;
  for (double const height : {0.5, 0.1, 0.01, 0.001}) {
    for (int i = 0; i < 100; ++i) {
      double const arm = 2 + (1 + height) * std::cos(2.4 * i);
      points.push_back({arm * std::cos(pi * i / 50), arm * std::sin(pi * i / 50),
                        (1 + height) * std::sin(2.4 * i)});
    }
  }
  Points const targets = to_points(points);
  Values const expected = values_at(exact, targets);
  SolveOptions options;
  options.accuracy.tolerance = std::pow(10, -state.range(0));
  Monitor monitor;
  measure(state, [&] {
    Solution const solution =
        solve(g, separate_bodies({make_torus({2, 1, 12, 6})}),
              problem_for(*g, Condition::dirichlet, Side::exterior, exact), options, &monitor);
    state.counters["error"] =
        largest(combine(1, column(solution.at(targets).values, 0), -1, expected)) /
        largest(expected);
    state.counters["unknowns"] = solution.stage1().nodes.size();
    state.counters["gmres_iterations"] = solution.report().iterations;
  });
  report_stages(state, monitor);
}

void whole(benchmark::internal::Benchmark* b) {
  b->UseManualTime()->MinTime(2)->Unit(benchmark::kSecond);
}

BENCHMARK(urchin_plan)->Arg(2)->Apply(whole);
BENCHMARK_CAPTURE(urchin_apply, laplace, "laplace")->Arg(2)->Apply(whole);
BENCHMARK_CAPTURE(urchin_apply, helmholtz, "helmholtz:k=8")->Arg(2)->Apply(whole);
BENCHMARK(urchin_apply_stored)->Apply(whole);
BENCHMARK(leaf_size)->Arg(0)->Arg(64)->Arg(128)->Arg(256)->Arg(512)->Apply(whole);
BENCHMARK_CAPTURE(torus_solve, laplace, "laplace")
    ->ArgName("digits")
    ->DenseRange(3, 6)
    ->Apply(whole);
BENCHMARK_CAPTURE(torus_solve, helmholtz, "helmholtz:k=5")->ArgName("digits")->Arg(5)->Apply(whole);

} // namespace
} // namespace kqbx::bench
