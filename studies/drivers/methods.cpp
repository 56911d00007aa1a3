// Error against cost for the three near-field rules: stage 2, panels and direct integration.
#include "studies/green_formula.hpp"

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/point_sum.hpp>
#include <kqbx/potential/accuracy.hpp>

namespace kqbx::studies {
namespace {

enum class Rule { stage2, panels, direct };
constexpr char const* rule_names[] = {"stage 2", "panels", "direct"};

/// The fewest sources with which stage 2 has the panels' bound on the error of its quadrature.
Parameters with_stage2(Parameters p) {
  RefinementParameters& r = p.refinement;
  double fewest = infinity;
  for (int splits = 0; splits <= 4; ++splits) {
    double const distance = std::ldexp(r.clearance_factor, splits);
    for (int degree = 2 * r.target_degree; degree <= max_quadrature_degree; ++degree) {
      double const sources =
          std::ldexp(static_cast<double>(xiao_gimbutas(degree).nodes.size()), 2 * splits);
      if (sources >= fewest || quadrature_error(degree - r.target_degree / 3, p.qbx_order, distance,
                                                distance) > p.panels->tolerance)
        continue;
      fewest = sources;
      r.quadrature_degree = degree;
      r.extra_splits = splits;
    }
  }
  p.panels.reset();
  return p;
}

/// S(du/dn) - D(u) at the nodes, from a cell on each element. D is the principal value, so no side
/// has to be chosen, and one potential does what takes QBX two.
Values by_direct_rule(Context const& context, GreenFormula const& formula, Parameters p) {
  Stage1 const& stage1 = formula.stage1();
  detail::CellMesh const mesh = detail::make_cell_mesh(
      stage1.surface.elements,
      detail::tiles_of(detail::plain_polygons({stage1.surface, {}}), detail::Grading::none));
  detail::CellSpace const space{detail::Basis::plain,
                                std::min(p.refinement.target_degree, detail::max_cell_degree)};
  Densities const data = formula.data_at(nodes_of(mesh, space));
  p.fmm = point_sum_parameters(std::clamp(p.panels->tolerance / 2, 1e-13, 0.1), {});
  p.fmm.shortcuts = Shortcuts{}; // in double precision, as a solve's values at its targets are
  detail::CellSetting const setting{context.kernel, p, stage1.ranks(), &context.monitor};
  // The nodes lie on the exact surface, but a principal value is taken on the elements.
  Points const targets =
      sample_nodes(stage1.surface.elements, vioreanu_rokhlin(p.refinement.target_degree)).positions;
  detail::CellPotential potential(setting, mesh, setting.goal(space.degree, Quantity::value),
                                  targets);
  Table const part("kqbx::studies::potential", potential.own_targets().size(), 1);
  potential.add({interpolant(space, data.single_layer), interpolant(space, data.double_layer)}, {},
                part);
  return detail::gather_all(stage1.ranks(), column(part, 0));
}

/// The largest error, the seconds and the L2 error, or nothing if it does not fit the memory.
Json measure_rule(Context const& context, GreenFormula const& formula, Rule rule,
                  Parameters const& chosen) {
  Parameters const p = context.as_run(rule == Rule::stage2 ? with_stage2(chosen) : chosen);
  Stopwatch const stopwatch;
  try {
    Residual const residual = rule == Rule::direct
                                  ? formula.measure(by_direct_rule(context, formula, p))
                                  : formula.with_quadrature(p.refinement).residual(p);
    return {residual.max_error, stopwatch.seconds(), residual.l2_error};
  } catch (LimitError const& error) {
    context.monitor.notice(error.what());
    return {};
  }
}

/// All three get the elements, the degree and the orders that kqbx starts from for this tolerance.
Json measure_rules(Context& context, std::string const& geometry, double tolerance) {
  Accuracy const accuracy{tolerance, Adaptivity::refine, [&](Parameters& p) {
                            p.max_memory = std::min(p.max_memory, 12.0 * (1 << 30));
                            if (context.options.adjust) context.options.adjust(p);
                          }};
  Discretization const d = discretize(*context.kernel, context.load(geometry, UrchinKind::exact),
                                      accuracy, &context.monitor);
  if (!d.parameters.panels)
    throw InputError(
        "the methods study chooses stage 2 itself, so it takes no flag that selects it");
  GreenFormula const formula(context, d.stage1);
  Json json{{"degree", d.parameters.refinement.target_degree}, {"nodes", d.stage1.nodes.size()}};
  for (Rule const rule : {Rule::stage2, Rule::panels, Rule::direct}) {
    char const* const name = rule_names[static_cast<int>(rule)];
    json[name] =
        context.journal.entry(context.key(name, geometry, d.parameters, {{"tolerance", tolerance}}),
                              [&] { return measure_rule(context, formula, rule, d.parameters); });
  }
  return json;
}

void compare_rules(Context& context, std::string const& geometry, double tightest,
                   Results& results) {
  Plot plot{fmt::format("methods_{}", results.plots.size() + 1),
            "Green's formula on " + geometry,
            {"seconds"},
            {"largest error"},
            {}};
  for (char const* const name : rule_names) plot.series.push_back({name, Origin::computed, {}});
  std::vector<double> worst(plot.series.size());
  for (double const tolerance : {1e-3, 1e-4, 1e-6, 1e-8, 1e-10}) {
    if (tolerance < tightest) break;
    context.monitor.notice(fmt::format("{} at a tolerance of {}", geometry, tolerance));
    Json const found = measure_rules(context, geometry, tolerance);
    for (std::size_t k = 0; k < plot.series.size(); ++k) {
      Json const& run = found[plot.series[k].label];
      auto const entry = [&](int i) {
        return run.is_null() ? std::nullopt : std::optional<double>(run[i]);
      };
      results.sheets[0].rows.push_back({geometry, tolerance, found["degree"].get<int>(),
                                        found["nodes"].get<Index>(), plot.series[k].label, entry(0),
                                        entry(2), entry(1)});
      if (run.is_null()) continue;
      plot.series[k].points.emplace_back(run[1], run[0]);
      worst[k] = std::max(worst[k], math::nan_to_infinity(*entry(0)) / tolerance);
    }
  }
  for (std::size_t k = 0; k < plot.series.size(); ++k) {
    std::vector<double> errors;
    for (auto const& run : plot.series[k].points) errors.push_back(run.second);
    Comparison verdict = check(
        fmt::format("{} on {}", plot.series[k].label, geometry),
        "error below 10 times the tolerance",
        fmt::format("at most {:.2g} times, in {} runs", worst[k], errors.size()), worst[k] <= 10);
    if (errors.empty()) verdict.verdict = Verdict::not_run;
    results.comparisons.push_back(of_differing_runs(context.setup(), errors, verdict));
  }
  results.plots.push_back(plot);
}

Results run_methods(Context& context) {
  Results results;
  results.sheets = {
      {"methods",
       "Green's formula at all nodes; a row without figures did not fit the memory",
       {"geometry", "tolerance", "degree", "nodes", "rule", "max_error", "l2_error", "seconds"},
       {}}};
  compare_rules(context, context.options.geometry.value_or("urchin:2"),
                context.by_size(1e-4, 1e-10), results);
  if (context.options.size == Size::paper && !context.options.geometry)
    compare_rules(context, "urchin:4", 1e-6, results);
  return results;
}

} // namespace

Study methods_study() {
  return {
      "methods",
      "Three rules for the near field",
      10,
      run_methods,
      Membership::extra,
      "The paper samples each element finely enough for the nearest centre (stage 2), panels "
      "choose a rule for each centre, and the direct rule integrates the kernel itself. This "
      "sets their errors in Green's formula against their times, on the same elements and nodes."};
}

} // namespace kqbx::studies
