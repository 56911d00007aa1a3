// The commands for kernels with several components: eval, solve and resistance.
#include "cases.hpp"
#include "posing.hpp"
#include "solve_outputs.hpp"
#include "verdict.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/vector/detail/posed_vector.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace kqbx::app {
namespace {

/// One column for each name, or two for a complex kernel.
PointColumns named_columns(Table const& table, std::vector<std::string> const& names,
                           Scalar scalar) {
  PointColumns columns;
  for (Index k = 0; k < static_cast<Index>(table.extent(1)); ++k) {
    PointColumns const parts = complex_columns(as_table(column(table, k)), names.at(k) + "_");
    columns.insert(columns.end(), parts.begin(), parts.begin() + parts_of(scalar));
    if (scalar == Scalar::real) columns.back().name = names[k];
  }
  return columns;
}

std::vector<std::string> joined(std::vector<std::string> first,
                                std::vector<std::string> const& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

TargetStream::Namer namer_for(Kernel const& kernel) {
  VectorEquations const e = detail::checked_equations(kernel);
  return [names = joined(e.value_names, e.derivative_names), scalar = kernel.traits().scalar](
             Table const& table) { return named_columns(table, names, scalar); };
}

/// Returns the number of nodes, if it wrote values at those.
std::optional<Index> write_values(Invocation const& call, TargetStream const& targets,
                                  VectorSolution const& solution, Offset& outside) {
  auto const at = [&](Points const& points) {
    SolutionValues const found =
        solution.at(points, call.arguments.gradient ? Output::value_and_gradient : Output::value);
    outside += count(found.outside);
    return found.values;
  };
  if (targets.wants_nodes())
    return targets.write_nodes([&] { return solution.triangles(); },
                               [&] { return at(solution.triangles().nodes.positions); });
  targets.write(at);
  tell_of_outside(call, outside, targets.size());
  return std::nullopt;
}

void write_pattern(Invocation const& call, Points const& directions, VectorSolution const& solution,
                   VectorExcitation const& excitation) {
  Table const pattern = solution.far_field(directions);
  if (!call.ranks.is_root()) return;
  PointColumns columns = namer_for(*solution.inside().job.kernel)(pattern);
  if (excitation.incident && excitation.incident->wave) {
    PointColumn areas{"rcs", std::vector<double>(count(directions))};
    for (PointColumn const& part : columns) {
      for (std::size_t i = 0; i < part.values.size(); ++i)
        areas.values[i] +=
            4 * pi * math::square(part.values[i] / excitation.incident->wave->amplitude);
    }
    columns.push_back(areas);
  }
  PointWriter writer(call.arguments.far_field, count(directions));
  writer.append(directions, columns);
  writer.commit();
}

CaseResult find_resistance(Invocation const& call, VectorProblem const& problem) {
  Resistance const found = resistance_of(problem, options_of(call.arguments), &call.console);
  auto const is_better = [](VectorSolution const& x, VectorSolution const& y) {
    return std::pair(x.report().outcome, x.report().estimate.relative()) <
           std::pair(y.report().outcome, y.report().estimate.relative());
  };
  detail::SolvedProblem const& worst =
      std::max_element(found.solutions.begin(), found.solutions.end(), is_better)->inside();
  Json summary = summarize_solve(call, worst, problem.geometry, std::nullopt);
  ExitStatus const status = judge_solve(call, worst, summary);
  summary["bodies"] = found.bodies;
  for (Vec3 const& centre : found.centres) summary["centres"].push_back(studies::describe(centre));
  summary["resistance"] = found.matrix;
  say(call, "resistance: forces and torques for velocities and angular velocities, about each "
            "body's centre");
  for (std::size_t i = 0; i < found.matrix.size(); ++i)
    say(call, fmt::format("{:12} {}{} {:16.9g}", detail::excerpt(found.bodies[i / 6]),
                          "FT"[i % 6 / 3], "xyz"[i % 3], fmt::join(found.matrix[i], " ")));
  return {summary, status};
}

Goals vector_goals(Invocation const& call, SolveOutputs const& outputs, bool has_forces) {
  Arguments const& a = call.arguments;
  check_output(call, a.statement.surface_output, OutputKind::values);
  Goals goals = outputs.goals();
  if (outputs.targets().wants_nodes() && a.output) goals.add_nodes();
  if (a.statement.surface_output) goals.add(Result::surface_fluxes);
  for (Result const result : a.statement.results) goals.add(result);
  // Forces cost little, and are what most users want.
  if (has_forces && (a.json || (outputs.targets().wants_nodes() && !a.output)))
    goals.add(Result::forces);
  if (goals.has_anywhere())
    throw InputError("nothing is asked for: give --targets, --grid, -o, --far-field, "
                     "--cross-sections or --surface-output");
  return goals;
}

CaseResult write_vector_solution(Invocation const& call, SolveOutputs const& outputs,
                                 VectorProblem const& problem, VectorExcitation const& excitation,
                                 VectorSolution const& solution) {
  Arguments const& a = call.arguments;
  VectorEquations const equations = detail::checked_equations(*problem.kernel);
  Offset outside = 0;
  std::optional<Index> nodes;
  if (!outputs.targets().wants_nodes() || a.output)
    nodes = write_values(call, outputs.targets(), solution, outside);
  if (a.far_field) write_pattern(call, outputs.directions(), solution, excitation);
  if (a.statement.surface_output) {
    PointColumns const columns =
        named_columns(solution.on_surface(), joined(equations.single_names, equations.double_names),
                      problem.kernel->traits().scalar);
    if (call.ranks.is_root())
      write_at_nodes(a.statement.surface_output, solution.triangles(), columns);
  }
  Json summary = summarize_solve(call, solution.inside(), problem.geometry, nodes);
  summary["targets_outside"] = outside;
  describe_results(call, solution, summary);
  ExitStatus const status = judge_solve(call, solution.inside(), summary);
  return {summary, status};
}

} // namespace

bool has_vector_kernel(Invocation const& call) {
  Arguments const& a = call.arguments;
  bool const is_swept = a.kernel.find('{') != std::string::npos;
  return call.registry.make(is_swept ? case_of(a, 0).kernel : a.kernel)->traits().is_vector();
}

void solve_vector_block(std::deque<Case> const& cases, LoadedGeometry const& geometry,
                        CaseDone const& done) {
  Invocation const& first = cases[0].call;
  VectorProblem const problem = vector_problem_of(first, geometry);
  if (first.arguments.command == Command::resistance) {
    CaseResult const result = find_resistance(first, problem);
    for (Case const& c : cases) done(c, result);
    return;
  }
  std::deque<SolveOutputs> outputs;
  std::vector<VectorExcitation> excitations;
  Goals goals;
  for (Case const& c : cases) {
    excitations.push_back(vector_excitation_of(c.call, geometry, problem));
    goals = vector_goals(c.call, outputs.emplace_back(c.call, namer_for(*problem.kernel)),
                         as_vector(*problem.kernel).equations().has_forces);
  }
  auto const solutions = solve_vector(goals, problem, excitations, options_of(first.arguments),
                                      &first.console, outputs[0].output());
  for (std::size_t k = 0; k < cases.size(); ++k) {
    if (auto const& sweep = cases[k].arguments.statement.sweep)
      say(cases[k].call, fmt::format("{} = {}", sweep->name, sweep->values[cases[k].number]));
    done(cases[k],
         write_vector_solution(cases[k].call, outputs[k], problem, excitations[k], solutions[k]));
  }
}

ExitStatus run_vector_eval(Invocation const& call) {
  Arguments const& a = call.arguments;
  auto const kernel = call.registry.make(a.kernel);
  TargetStream const targets(call, namer_for(*kernel));
  LoadedGeometry const geometry = load_shared_geometry(call);
  Goals goals = targets.goals();
  if (targets.wants_nodes()) goals.add_nodes();
  VectorSolution const solution =
      evaluate_vector(goals, vector_evaluation_of(call, geometry), a.accuracy({}), &call.console,
                      a.gradient ? Output::value_and_gradient : Output::value);
  Offset outside = 0;
  auto const nodes = write_values(call, targets, solution, outside);
  Json summary = summarize(call, solution.inside(), geometry, solution.report().parameters,
                           solution.report().size, nodes);
  ExitStatus const status = judge(call, solution.inside(), summary);
  print(call, summary);
  return status;
}

} // namespace kqbx::app
