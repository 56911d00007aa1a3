#include "cases.hpp"
#include "posing.hpp"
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

Json describe_kernels(Registry const& registry) {
  Json summary{
      {"format", json_format}, {"build", studies::describe_build()}, {"kernels", Json::array()}};
  for (auto const& [name, entry] : registry.entries()) {
    Json parameters = Json::array();
    for (KernelParameter const& p : entry.parameters) {
      auto const& z = p.default_value;
      parameters.push_back(
          {{"name", p.name},
           {"type", p.type == Scalar::real ? "real" : "complex"},
           {"description", p.description},
           {"default", z ? Json(fmt::format("{:g}{:+g}i", z->real(), z->imag())) : Json()}});
    }
    summary["kernels"].push_back(
        {{"name", name}, {"description", entry.description}, {"parameters", parameters}});
  }
  return summary;
}

ExitStatus run_kernels(Invocation const& call) {
  Json const summary = describe_kernels(call.registry);
  auto const words = [](Json const& json, char const* key) { return json[key].get<std::string>(); };
  std::string text;
  for (Json const& kernel : summary["kernels"]) {
    text += fmt::format("{:12} {}\n", words(kernel, "name"), words(kernel, "description"));
    for (Json const& p : kernel["parameters"]) {
      text += fmt::format("{:12}   {} ({}, {}): {}\n", "", words(p, "name"), words(p, "type"),
                          p["default"].is_null() ? "required" : "default " + words(p, "default"),
                          words(p, "description"));
    }
  }
  Json const& build = summary["build"];
  if (!call.arguments.json) {
    fmt::print("{}\nback end: {}, {} threads, Kokkos {}\n", text, words(build, "back_end"),
               build["threads"].get<int>(), words(build, "kokkos"));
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
  if (has_vector_kernel(call)) return run_vector_eval(call);
  TargetStream const targets(call);
  LoadedGeometry const geometry = load_shared_geometry(call);
  detail::Job job = evaluation_of(call, geometry);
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
    last =
        home ? solved.sample(home->nodes.positions, job.output) : solved.sample_nodes(job.output);
    nodes = targets.write_nodes([&] { return home ? *home : solved.field->triangles(); },
                                [&] { return last.values; });
  } else {
    targets.write(
        [&](Points const& batch) { return (last = solved.sample(batch, job.output)).values; });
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
  if (!a.condition || has_vector_kernel(call)) return run_scene(call);
  auto const kernel = call.registry.make(a.kernel);
  SolveOutputs const outputs(call);
  if (a.far_field) kernel->far_field(Exec{}, {}, {}, {}, {});
  check_output(call, a.density_output, OutputKind::values);
  LoadedGeometry const geometry = load_shared_geometry(call);
  return solve_with_one_condition(call, outputs, geometry,
                                  plain_problem_of(call, geometry).value());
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

studies::StudyOptions study_options_of(Invocation const& call) {
  Arguments const& a = call.arguments;
  studies::StudyOptions options = a.study;
  options.kernel = a.kernel;
  options.ranks = call.ranks;
  options.adjust = [changes = a.overrides](Parameters& p) {
    for (auto const& change : changes) change(p);
  };
  return options;
}

ExitStatus run_study(Invocation const& call) {
  Arguments const& a = call.arguments;
  studies::Outcome const outcome =
      studies::run_studies(a.study_name, study_options_of(call), call.registry, call.console);
  call.console.clear();
  if (!a.json) fmt::print("{}\nThe report is {}\n", outcome.text, outcome.report.string());
  Json summary = outcome.summary;
  summary["format"] = json_format;
  print(call, summary);
  return outcome.failed ? ExitStatus::missed : ExitStatus::done;
}

} // namespace kqbx::app
