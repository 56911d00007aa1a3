#include "cases.hpp"
#include "data_text.hpp"
#include "solve_outputs.hpp"
#include "studies/runner.hpp"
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
  if (has_vector_kernel(call)) return run_vector_eval(call);
  Operator op = a.op;
  if (a.gradient && op.output != Output::value)
    throw InputError(
        "--gradient goes with the operators S and D, not with their normal derivatives");
  if (a.gradient) op.output = Output::value_and_gradient;
  auto const kernel = call.registry.make(a.kernel);
  TargetStream const targets(call);
  LoadedGeometry const geometry = load_shared_geometry(call);
  detail::Job job = detail::evaluation_job(kernel, geometry, op, a.side,
                                           DataText(call, a.data).on_surface(kernel, geometry, {}),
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
  Json summary = summarize(call, solved, geometry, parameters, last.size, nodes);
  ExitStatus const status = judge(call, solved, summary);
  print(call, summary);
  return status;
}

ExitStatus run_solve(Invocation const& call) {
  Arguments const& a = call.arguments;
  if (a.scatter && a.domain == Side::interior) throw InputError("--scatter needs --side exterior");
  if (!a.condition || has_vector_kernel(call)) return run_scene(call);
  auto const kernel = call.registry.make(a.kernel);
  SolveOutputs const outputs(call);
  if (a.far_field) kernel->far_field(Exec{}, {}, {}, {}, {});
  check_output(call, a.density_output, OutputKind::values);
  LoadedGeometry const geometry = load_shared_geometry(call);
  SurfaceData const data =
      DataText(call, a.data)
          .on_surface(kernel, geometry,
                      a.condition == Condition::dirichlet ? Trace{} : Trace::normal_derivative());
  return solve_with_one_condition(
      call, outputs, geometry, {*a.condition, a.domain.value(), a.scatter ? negated(data) : data});
}

// Where no points are named, the goals include the flux of each body.
ExitStatus solve_with_one_condition(Invocation const& call, SolveOutputs const& outputs,
                                    LoadedGeometry const& geometry, Problem const& problem) {
  Arguments const& a = call.arguments;
  auto const kernel = call.registry.make(a.kernel);
  SolveOptions options = a.solve;
  options.accuracy = a.accuracy(kernel->traits());
  Goals goals = outputs.goals();
  if (TargetStream const& targets = outputs.targets(); targets.wants_nodes()) {
    if (targets.shows_nodes()) goals.add_nodes();
    if (a.density_output) goals.add_anywhere();
    if (!a.far_field && (a.json || !targets.shows_nodes())) goals.add_fluxes();
  }
  detail::Job job =
      detail::solve_job(goals, kernel, geometry, problem, options, &call.console, outputs.output());
  job.needs_density = a.density_output.has_value();
  Solution const solution(std::make_shared<detail::SolvedProblem const>(run_job(job)));
  detail::SolvedProblem const& solved = detail::inside_of(solution);

  if (a.density_output && call.ranks.is_root())
    write_at_nodes(a.density_output, solution.stage1(),
                   complex_columns(as_table(solution.density())));
  Json summary = outputs.write(solved, geometry, true);
  if (goals.has_fluxes()) summary["parts"] = summarize_parts(call, solved);
  ExitStatus const status = judge_solve(call, solved, summary);
  print(call, summary);
  return status;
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
