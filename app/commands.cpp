#include "inputs.hpp"
#include "studies/runner.hpp"
#include "summary.hpp"
#include "verdict.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/tables.hpp>
#include <kqbx/refine/stage2.hpp>

namespace kqbx::app {
namespace {

/// For the nodes as targets, from both sides.
PlanSize quadrature_size(Discretization const& d, KernelTraits const& traits, Monitor* monitor) {
  PlanSize size;
  Array<Ball> const centres = d.stage1.centres.all();
  auto const nodes = [](int degree) {
    return static_cast<Offset>(xiao_gimbutas(degree).nodes.size());
  };
  if (d.parameters.panels) {
    Panels const panels = find_panels(d.stage1, centres, d.parameters.qbx_order,
                                      *d.parameters.panels, anisotropy(traits), monitor);
    size.stage2_elements = panels.leaves;
    size.panel_sources = panels.sources();
    size.sources = nodes(d.parameters.panels->far_degree) * d.stage1.surface.size();
  } else {
    size.stage2_elements = count(refine_stage2(d.stage1, centres_of(centres), monitor));
    size.sources = nodes(d.parameters.refinement.quadrature_degree) * size.stage2_elements;
  }
  return size;
}

std::vector<Vec3> default_directions() {
  constexpr int step = 5; // degrees
  std::vector<Vec3> directions;
  for (int polar = 0; polar <= 180; polar += step) {
    for (int azimuth = 0; azimuth < (polar % 180 == 0 ? 1 : 360); azimuth += step) {
      double const theta = polar * pi / 180;
      double const phi = azimuth * pi / 180;
      directions.push_back(
          {std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)});
    }
  }
  return directions;
}

PointColumns columns_of_values(Values const& values) { return complex_columns(as_table(values)); }

/// Checks what it can before the solve.
Points far_field_directions(Invocation const& call, Kernel const& kernel) {
  Arguments const& a = call.arguments;
  if (!a.far_field) return {};
  if (a.side != Side::exterior) throw InputError("only an exterior problem has a far field");
  check_output(call, a.far_field, OutputKind::values);
  kernel.far_field(Exec{}, {}, {}, {}, {});
  return to_points(a.directions ? read_targets(*a.directions, &call.console, a.direction_columns)
                                : default_directions());
}

/// What the command will write. Where no points are named, that includes the flux of each part.
Goals goals_of_solve(Arguments const& a, TargetStream const& targets, Points const& directions) {
  Goals goals = targets.goals();
  if (a.far_field) goals.add_far_field(directions);
  if (!targets.wants_nodes()) return goals;
  if (targets.shows_nodes()) goals.add_nodes();
  if (a.density_output) goals.add_anywhere();
  if (!a.far_field && (a.json || !targets.shows_nodes())) goals.add_fluxes();
  return goals;
}

ExitStatus report_iteration(Invocation const& call, SolveReport const& report) {
  if (report.outcome == GmresOutcome::converged) return ExitStatus::done;
  call.console.notice(fmt::format(
      "GMRES {} after {} iterations, at the residual {:.1e}; the results are those of its best "
      "iterate",
      report.outcome == GmresOutcome::stalled ? "stalled" : "reached --max-iterations and stopped",
      report.iterations, report.residual));
  return ExitStatus::missed;
}

} // namespace

ExitStatus run_kernels(Invocation const& call) {
  Json summary{
      {"format", json_format}, {"build", studies::describe_build()}, {"kernels", Json::array()}};
  std::string text;
  for (auto const& [name, entry] : call.registry.entries()) {
    text += fmt::format("{:12} {}\n", name, entry.description);
    Json parameters = Json::array();
    for (KernelParameter const& p : entry.parameters) {
      std::string const type = p.type == Scalar::real ? "real" : "complex";
      std::string const fallback =
          p.default_value
              ? fmt::format("{:g}{:+g}i", p.default_value->real(), p.default_value->imag())
              : "";
      text += fmt::format("{:12}   {} ({}, {}): {}\n", "", p.name, type,
                          p.default_value ? "default " + fallback : "required", p.description);
      parameters.push_back({{"name", p.name},
                            {"type", type},
                            {"description", p.description},
                            {"default", p.default_value ? Json(fallback) : Json()}});
    }
    summary["kernels"].push_back(
        {{"name", name}, {"description", entry.description}, {"parameters", parameters}});
  }
  Json const& build = summary["build"];
  if (!call.arguments.json) {
    fmt::print("{}\nback end: {}, {} threads, Kokkos {}\n", text,
               build["back_end"].get<std::string>(), build["threads"].get<int>(),
               build["kokkos"].get<std::string>());
  }
  print(call, summary);
  return ExitStatus::done;
}

ExitStatus run_mesh(Invocation const& call) {
  Arguments const& a = call.arguments;
  check_output(call, a.output, OutputKind::surface);
  auto const kernel = call.registry.make(a.kernel);
  LoadedGeometry const geometry = load_shared_geometry(call);
  Discretization const d =
      discretize(*kernel, geometry, a.accuracy(kernel->traits()), &call.console);
  PlanSize const size = quadrature_size(d, kernel->traits(), &call.console);
  Json summary = summarize(call, {geometry, d.stage1.surface.elements, d.stage1.surface.size(),
                                  d.stage1.nodes.size(), d.parameters, size});
  summary["parts"] = summarize_groups(geometry);
  if (a.output && call.ranks.is_root()) write_surface(*a.output, d.stage1, geometry);
  if (!a.json) {
    call.console.clear();
    fmt::print("elements    {} input, {} stage 1, {} stage 2\nsources     {}\ncomponents  {}\narea "
               "       {}\nvolume      {}\n",
               geometry.surface.size(), d.stage1.surface.size(), size.stage2_elements,
               summary["sources"].dump(), summary["components"].dump(), summary["area"].dump(),
               summary["volume"].is_null() ? "none: the surface is open or non-manifold"
                                           : summary["volume"].dump());
    for (Json const& part : summary["parts"])
      fmt::print("part        {}, with {} elements\n",
                 detail::excerpt(part["name"].get<std::string>()), part["elements"].dump());
  }
  print(call, summary);
  return ExitStatus::done;
}

ExitStatus run_eval(Invocation const& call) {
  Arguments const& a = call.arguments;
  Operator op = a.op;
  if (a.gradient && op.output != Output::value)
    throw InputError(
        "--gradient goes with the operators S and D, not with their normal derivatives");
  if (a.gradient) op.output = Output::value_and_gradient;
  auto const kernel = call.registry.make(a.kernel);
  TargetStream const targets(call);
  LoadedGeometry const geometry = load_shared_geometry(call);
  detail::Job job = detail::evaluation_job(kernel, geometry, op, a.side,
                                           load_data(call, kernel, geometry, Trace::value),
                                           a.accuracy(kernel->traits()), &call.console);
  // A density that was given at nodes is answered at those nodes.
  std::optional<Stage1> const& home = job.data.home;
  if (!targets.wants_nodes()) {
    job.goals = targets.goals();
  } else {
    home ? job.goals.add_targets(home->nodes.positions) : job.goals.add_nodes();
  }
  detail::SolvedProblem const solved = run_job(job);

  detail::Sampled last;
  std::optional<Index> nodes;
  if (targets.wants_nodes()) {
    last = home ? solved.sample(home->nodes.positions, op.output) : solved.sample_nodes(op.output);
    nodes = targets.write_nodes([&] { return home ? *home : solved.field->triangles(); },
                                [&] { return last.values; });
  } else {
    targets.write(
        [&](Points const& batch) { return (last = solved.sample(batch, op.output)).values; });
  }
  Parameters parameters = solved.report.parameters;
  parameters.fmm = last.fmm;
  Json summary = summarize(call, solved, parameters, last.size, nodes);
  ExitStatus const status = judge(call, solved, summary);
  print(call, summary);
  return status;
}

ExitStatus run_solve(Invocation const& call) {
  Arguments const& a = call.arguments;
  if (a.scatter && a.side != Side::exterior) throw InputError("--scatter needs --side exterior");
  auto const kernel = call.registry.make(a.kernel);
  TargetStream const targets(call);
  Points const directions = far_field_directions(call, *kernel);
  check_output(call, a.density_output, OutputKind::values);
  LoadedGeometry const geometry = load_shared_geometry(call);
  SurfaceData const data =
      load_data(call, kernel, geometry,
                a.condition == Condition::dirichlet ? Trace::value : Trace::normal_derivative);
  SolveOptions options = a.solve;
  options.accuracy = a.accuracy(kernel->traits());
  Output const output = a.gradient ? Output::value_and_gradient : Output::value;
  Goals const goals = goals_of_solve(a, targets, directions);
  detail::Job job = detail::solve_job(goals, kernel, geometry,
                                      {a.condition, a.side, a.scatter ? negated(data) : data},
                                      options, &call.console, output);
  job.needs_density = a.density_output.has_value();
  Solution const solution(std::make_shared<detail::SolvedProblem const>(run_job(job)));
  detail::SolvedProblem const& solved = detail::inside_of(solution);

  if (a.density_output && call.ranks.is_root())
    write_at_nodes(a.density_output, solution.stage1(), columns_of_values(solution.density()));
  Offset outside = 0;
  std::optional<Index> nodes;
  if (targets.wants_nodes()) {
    nodes = targets.write_nodes([&] { return solved.field->triangles(); },
                                [&] { return solved.sample_nodes(output).values; });
  } else {
    targets.write([&](Points const& batch) {
      SolutionValues const found = solution.at(batch, output);
      outside += count(found.outside);
      return found.values;
    });
  }
  if (outside > 0)
    call.console.notice(
        fmt::format("{} of the {} targets are not in the problem's domain; they have the value 0",
                    outside, targets.size()));
  if (a.far_field) {
    Values const pattern = solution.far_field(directions);
    if (call.ranks.is_root()) {
      PointWriter writer(a.far_field, count(directions));
      writer.append(directions, columns_of_values(pattern));
      writer.commit();
    }
  }

  SolveReport const& report = solution.report();
  Json summary = summarize(call, solved, report.parameters, report.size, nodes);
  summary.update({{"iterations", report.iterations},
                  {"residual", report.residual},
                  {"converged", report.outcome == GmresOutcome::converged},
                  {"stored_near_field", report.stored_near_field},
                  {"targets_outside", outside}});
  if (goals.has_fluxes()) summary["parts"] = summarize_parts(call, solved);
  ExitStatus const iteration = report_iteration(call, report);
  ExitStatus const accuracy = judge(call, solved, summary);
  print(call, summary);
  return std::max(iteration, accuracy);
}

ExitStatus run_study(Invocation const& call) {
  Arguments const& a = call.arguments;
  studies::StudyOptions options = a.study;
  options.kernel = a.kernel;
  options.ranks = call.ranks;
  options.adjust = [&](Parameters& p) {
    for (auto const& change : a.overrides) change(p);
  };
  studies::Outcome const outcome =
      studies::run_studies(a.study_name, options, call.registry, call.console);
  call.console.clear();
  if (!a.json) fmt::print("{}\nThe report is {}\n", outcome.text, outcome.report.string());
  Json summary = outcome.summary;
  summary["format"] = json_format;
  print(call, summary);
  return outcome.failed ? ExitStatus::missed : ExitStatus::done;
}

} // namespace kqbx::app
