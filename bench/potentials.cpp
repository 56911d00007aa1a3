// Whole plans, applies and solves.
#include "suite.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::bench {
namespace {

LayerPotential plan_on(Subject const& subject, Stage1 const& stage1, Parameters const& p,
                       Monitor* monitor) {
  return {subject.kernel, stage1, associate_nodes(stage1, Side::interior), p, monitor};
}

/// The paper's model: p_qbx^2 a pair, p_fmm^2 to form from a source, and p_fmm^3 a translation.
double modelled_operations(Fmm const& fmm, double q) {
  double const p = fmm.parameters().fmm_order;
  double total = 0;
  for (auto const& [stage, work] : fmm.work()) {
    total += static_cast<double>(work.sources_to_centres) * q * q +
             static_cast<double>(work.sources_to_expansions) * p * p +
             static_cast<double>(work.translations + work.expansions_to_centres) * p * p * p;
  }
  return total;
}

/// With panels, their part is stored.
void apply_single_layer(benchmark::State& state, Subject const& subject, Surface const& surface,
                        Parameters const& p) {
  MemoryWatch const memory;
  Stage1 const stage1 = refine_stage1(surface, p.refinement);
  Values const density =
      values_at(point_sources(subject.kernel, {{3, 1, 2}}), stage1.nodes.positions);
  Monitor monitor;
  LayerPotential potential = plan_on(subject, stage1, p, &monitor);
  if (p.panels) potential.store_near_field(Operator::S());
  monitor = {};
  Values result;
  double const seconds = measure(state, [&] { result = potential.apply(Operator::S(), density); });
  report_stages(state, monitor, subject, potential.fmm(), p.qbx_order);
  state.counters["nmax"] = potential.fmm().parameters().max_particles.value();
  if (!p.panels) {
    state.counters["bytes_per_source"] =
        memory.bytes() / static_cast<double>(potential.size().sources);
    state.counters["slots_per_modelled_operation"] =
        seconds * peak_flops() / 2 / modelled_operations(potential.fmm(), p.qbx_order);
  }
  report_result(state, result, p.panels ? 1e-6 : 1e-8);
}

void add_urchin_apply(Subject const& subject, int k) {
  add(fmt::format("apply/{}/urchin:{}", subject.name, k), 1, [=](benchmark::State& state) {
    apply_single_layer(state, subject, make_paper_urchin(k), paper_parameters());
  });
}

/// The exterior Dirichlet problem on a torus, from the surface to 400 targets.
void torus_solve(benchmark::State& state, Subject const& subject, int digits) {
  KnownField const exact = point_sources(subject.kernel, {{2.1, 0.2, 0.15}});
  Points const targets = to_points(targets_beside_torus());
  SolveOptions options;
  options.accuracy.tolerance = std::pow(10, -digits);
  Monitor monitor;
  Values found;
  measure(state, [&] {
    Solution const solution = solve_for(
        Goals().add_targets(targets), subject.kernel, separate_bodies({make_torus({2, 1, 12, 6})}),
        problem_for(*subject.kernel, Condition::dirichlet, Side::exterior, exact), options,
        &monitor);
    found = column(solution.at(targets).values, 0);
    state.counters["gmres_iterations"] = solution.report().iterations;
  });
  Values const expected = values_at(exact, targets);
  state.counters["error"] = largest(combine(1, found, -1, expected)) / largest(expected);
  report_result(state, found, options.accuracy.tolerance);
  report_stages(state, monitor);
}

} // namespace

std::vector<Vec3> targets_beside_torus() {
  std::vector<Vec3> points;
  for (double const height : {0.5, 0.1, 0.01, 0.001}) {
    for (int i = 0; i < 100; ++i) {
      double const arm = 2 + (1 + height) * std::cos(2.4 * i);
      points.push_back({arm * std::cos(pi * i / 50), arm * std::sin(pi * i / 50),
                        (1 + height) * std::sin(2.4 * i)});
    }
  }
  return points;
}

void add_applies(Subject const& subject) { add_urchin_apply(subject, 2); }

void add_solves(Subject const& subject, std::vector<int> const& digits) {
  for (int const d : digits)
    add(fmt::format("solve/{}/digits:{}", subject.name, d), 1,
        [=](benchmark::State& state) { torus_solve(state, subject, d); });
}

void add_scaling(Subject const& subject, bool large) {
  // Refinement, sources, tree and lists.
  add(fmt::format("plan/{}/urchin:2", subject.name), 1, [=](benchmark::State& state) {
    Surface const surface = make_paper_urchin(2);
    Parameters const p = paper_parameters();
    Monitor monitor;
    measure(state,
            [&] { plan_on(subject, refine_stage1(surface, p.refinement, &monitor), p, &monitor); });
    report_stages(state, monitor);
  });
  // The paper's orders, with panels in place of stage 2.
  add(fmt::format("apply_stored/{}/urchin:2", subject.name), 1, [=](benchmark::State& state) {
    Parameters p = paper_parameters();
    p.panels = PanelParameters{16, 1e-6};
    p.centre_set = CentreSet::used;
    p.fmm.max_particles.reset();
    apply_single_layer(state, subject, make_paper_urchin(2), p);
  });
  // The sweep from which the choice of n_max is taken; 0 is that choice.
  for (Index const size : {0, 64, 128, 256, 512}) {
    add(fmt::format("leaf_size/{}/nmax:{}", subject.name, size), 0.5, [=](benchmark::State& state) {
      Parameters p = parameters_for(1e-6, 6, {});
      p.panels->far_field = FarField::points;
      if (size > 0) p.fmm.max_particles = size;
      apply_single_layer(state, subject, make_torus({2, 1, 48, 24}), p);
    });
  }
  if (large) add_urchin_apply(subject, 8);
}

} // namespace kqbx::bench
