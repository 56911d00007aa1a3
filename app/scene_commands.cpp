// The commands for problems with parts: solve, capacitance, and field.
#include "cases.hpp"
#include "posing.hpp"
#include "scene_text.hpp"
#include "solve_outputs.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/io/detail/units.hpp>
#include <kqbx/scene/scene_solution.hpp>

namespace kqbx::app {
namespace {

constexpr std::size_t most_cases_in_block = 32;
constexpr double vacuum_permittivity = 8.8541878188e-12; // in F/m (CODATA 2022)

/// Values at the nodes go only to a file, since the parts' results are the usual answer.
bool writes_nodes(Arguments const& a) { return !a.targets && !a.grid && a.output; }
bool gives_parts(Arguments const& a) {
  return !a.targets && !a.grid && !a.far_field && (a.json || !a.output) &&
         a.statement.results.empty();
}

Goals goals_of_scene(Invocation const& call, SolveOutputs const& outputs, Scene const& scene) {
  Arguments const& a = call.arguments;
  check_output(call, a.statement.surface_output, OutputKind::values);
  if (a.statement.saved_solution && call.ranks.is_root())
    detail::AtomicFile const writable(*a.statement.saved_solution);
  Goals goals = outputs.goals();
  if (writes_nodes(a) || a.statement.surface_output) goals.add_nodes();
  if (a.statement.surface_output) goals.add(Result::surface_fluxes);
  for (Result const result : a.statement.results) goals.add(result);
  return gives_parts(a) ? add_parts(goals, scene) : goals;
}

CaseResult write_solution(Invocation const& call, SolveOutputs const& outputs,
                          Geometry const& geometry, SceneSolution const& solution) {
  Arguments const& a = call.arguments;
  Statement const& statement = a.statement;
  if (statement.saved_solution) solution.save(*statement.saved_solution);
  Json summary = outputs.write(solution.inside(), geometry, writes_nodes(a));
  if (statement.surface_output) {
    Table const table = solution.on_surface();
    PointColumns columns = complex_columns(as_table(column(table, 0)));
    for (PointColumn const& more : complex_columns(as_table(column(table, 1)), "dn_"))
      columns.push_back(more);
    if (call.ranks.is_root())
      write_at_nodes(statement.surface_output, solution.triangles(), columns);
  }
  describe_results(call, solution, summary);
  ExitStatus const status = judge_solve(call, solution.inside(), summary);
  return {summary, status};
}

CaseResult find_capacitance(Invocation const& call, Scene const& scene) {
  Arguments const& a = call.arguments;
  Statement const& s = a.statement;
  if (a.targets || a.grid || a.output || a.far_field || s.surface_output || s.saved_solution ||
      !s.results.empty())
    throw InputError("a capacitance matrix is the only output of its problem");
  auto const is_given = [](std::string const& data) {
    return !data.empty() && data != "constant:0";
  };
  if (std::any_of(s.parts.begin(), s.parts.end(),
                  [&](auto const& p) { return is_given(p.data); }) ||
      std::any_of(s.sources.begin(), s.sources.end(),
                  [&](auto const& p) { return is_given(p.text); }))
    call.console.notice("a capacitance does not depend on data or sources, so they are left out");
  Capacitance const found = capacitance_of(scene, options_of(a), &call.console);
  auto const is_better = [](SceneSolution const& x, SceneSolution const& y) {
    return std::pair(x.report().outcome, x.report().estimate.relative()) <
           std::pair(y.report().outcome, y.report().estimate.relative());
  };
  SceneSolution const& worst =
      *std::max_element(found.solutions.begin(), found.solutions.end(), is_better);
  Json summary = summarize_solve(call, worst.inside(), scene.geometry, std::nullopt);
  ExitStatus const status = judge_solve(call, worst.inside(), summary);
  summary["conductors"] = found.conductors;
  auto const give = [&](std::string const& key, std::string const& title, double factor) {
    say(call, title);
    for (std::size_t i = 0; i < found.matrix.size(); ++i) {
      std::string line = fmt::format("{:12}", detail::excerpt(found.conductors[i]));
      Json row = Json::array();
      for (Complex const entry : found.matrix[i]) {
        row.push_back(to_json(factor * entry, worst.inside().job.kernel->traits().scalar));
        line += fmt::format(" {:>16}", in_words(factor * entry));
      }
      summary[key].push_back(row);
      say(call, line);
    }
  };
  give("capacitance", "capacitance over 4 pi eps0, in the mesh's unit of length", 1);
  if (a.mesh.unit)
    give("farads", "capacitance in farads",
         4 * pi * vacuum_permittivity * detail::metres_in(*a.mesh.unit));
  return {summary, status};
}

ExitStatus run_sweep(Invocation const& call, Sweep const& sweep) {
  Arguments const& a = call.arguments;
  if ((a.targets || a.grid) && !a.output)
    throw InputError("a sweep writes its values to files, so give -o");
  std::vector<std::string> operators;
  for (std::size_t k = 0; k < sweep.values.size(); ++k)
    operators.push_back(operator_text(case_of(a, k)));
  SweepResults stored(call);
  Json results(sweep.values.size(), Json());
  std::optional<LoadedGeometry> geometry;
  std::string loaded;
  std::size_t resumed = 0;
  for (std::size_t k = 0; k < operators.size();) {
    std::deque<Case> block;
    for (std::size_t const first = k; k < operators.size() && operators[k] == operators[first] &&
                                      block.size() < most_cases_in_block;
         ++k) {
      Case& c = block.emplace_back(call, k);
      if (!geometry || c.arguments.geometry != loaded) geometry = load_shared_geometry(c.call);
      loaded = c.arguments.geometry;
      c.key = SweepResults::key_of(c.call, *geometry);
      auto const known = stored.find(c.key, c.arguments);
      if (!known) continue;
      results[k] = *known;
      results[k].update({{"case", k + 1}, {"value", sweep.values[k]}});
      block.pop_back();
      ++resumed;
    }
    if (block.empty()) continue;
    call.console.tell(fmt::format(
        "case {} of {}: {} = {}{}", block[0].number + 1, operators.size(), sweep.name,
        sweep.values[block[0].number],
        block.size() > 1 ? fmt::format(", and {} more with it", block.size() - 1) : ""));
    solve_block(block, geometry.value(), [&](Case const& c, CaseResult const& result) {
      Json& line = results[c.number] = {{"case", c.number + 1},
                                        {"value", sweep.values[c.number]},
                                        {"status", result.status},
                                        {"key", c.key}};
      line.update(result.summary);
      stored.keep(line);
    });
  }
  stored.finish(results);
  call.console.notice(
      fmt::format("the results of {} cases are in {}{}", results.size(), stored.path().string(),
                  resumed > 0 ? fmt::format("; {} of them were there already", resumed) : ""));
  ExitStatus status = ExitStatus::done;
  for (Json& result : results) {
    status = std::max(status, result.value("status", ExitStatus::missed));
    result.erase("sweep_format");
  }
  print(call, {{"format", json_format}, {"sweep", sweep.name}, {"cases", results}});
  return status;
}

} // namespace

void solve_block(std::deque<Case> const& cases, LoadedGeometry const& geometry,
                 CaseDone const& done) {
  Invocation const& first = cases[0].call;
  if (has_vector_kernel(first)) return solve_vector_block(cases, geometry, done);
  if (first.arguments.command == Command::resistance)
    throw InputError("a resistance matrix needs a kernel with forces, but {} is scalar",
                     first.arguments.kernel);
  Scene const scene = scene_of(first, geometry);
  if (first.arguments.command == Command::capacitance) {
    CaseResult const result = find_capacitance(first, scene);
    for (Case const& c : cases) done(c, result);
    return;
  }
  std::deque<SolveOutputs> outputs;
  std::vector<Excitation> excitations;
  Goals goals;
  for (Case const& c : cases) {
    goals = goals_of_scene(c.call, outputs.emplace_back(c.call), scene);
    excitations.push_back(excitation_of(c.call, geometry, scene));
  }
  auto const solutions = solve_scene(goals, scene, excitations, options_of(first.arguments),
                                     &first.console, outputs[0].output());
  for (std::size_t k = 0; k < cases.size(); ++k) {
    if (auto const& sweep = cases[k].arguments.statement.sweep)
      say(cases[k].call, fmt::format("{} = {}", sweep->name, sweep->values[cases[k].number]));
    done(cases[k], write_solution(cases[k].call, outputs[k], geometry, solutions[k]));
  }
}

void say(Invocation const& call, std::string const& line) {
  Arguments const& a = call.arguments;
  if (a.json || ((a.targets || a.grid) && !a.output)) return call.console.tell(line);
  call.console.clear();
  if (call.ranks.is_root()) fmt::print("{}\n", line);
}

SolveOptions options_of(Arguments const& arguments) {
  SolveOptions options = arguments.solve;
  options.accuracy = arguments.accuracy({});
  return options;
}

ExitStatus run_scene(Invocation const& call) {
  Arguments const& a = call.arguments;
  Statement const& s = a.statement;
  if (a.density_output)
    throw InputError("a problem with parts has no one density; --surface-output gives u and du/dn");
  if (s.sweep) return run_sweep(call, *s.sweep);
  LoadedGeometry const geometry = load_shared_geometry(call);
  if (auto const problem = plain_problem_of(call, geometry))
    return solve_with_one_condition(call, SolveOutputs(call), geometry, *problem);
  std::deque<Case> only;
  only.emplace_back(call, 0);
  ExitStatus status = ExitStatus::done;
  solve_block(only, geometry, [&](Case const&, CaseResult const& result) {
    print(call, result.summary);
    status = result.status;
  });
  return status;
}

ExitStatus run_field(Invocation const& call) {
  SolveOutputs const outputs(call);
  SceneSolution const solution = load_solution(
      call.arguments.geometry, call.registry,
      {goals_of_scene(call, outputs, {}), outputs.output(), call.ranks, &call.console});
  CaseResult result = write_solution(call, outputs, solution.inside().job.geometry, solution);
  result.summary.erase("components"); // Those of its job are the pieces of the bodies.
  print(call, result.summary);
  return result.status;
}

} // namespace kqbx::app
