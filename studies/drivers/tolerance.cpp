// Does --tol keep its word? Random problems, against their exact solutions.
#include "studies/context.hpp"
#include "studies/exact_answers.hpp"
#include "studies/faceted_problems.hpp"
#include "studies/scene_problems.hpp"

#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/solve/detail/loop.hpp>

#include <algorithm>

namespace kqbx::studies {
namespace {

// The problems on smooth bodies come first, then those on polyhedra, and then those with parts.
constexpr int smooth_problem_count = 300;
constexpr int faceted_problem_count = 100;
constexpr int cheap_faceted_count = 4;
constexpr int scene_case_count = 60;

// The exit statuses that the command would give.
constexpr int status_met = 0;
constexpr int status_missed = 3;

/// What kqbx made of a problem.
struct Attempt {
  std::function<double()> error; // against the exact solution
  double estimate = 0;
  bool has_converged = true;
  Index unknowns = 0;
  int iterations = 0;
};

/// A problem in the library's terms.
struct PosedProblem {
  std::shared_ptr<Kernel const> kernel;
  LoadedGeometry geometry;
  KnownField field;
  Points targets;
  Accuracy accuracy;
};

PosedProblem pose(Context const& context, RandomProblem const& problem) {
  auto const kernel = context.registry.make(problem.kernel());
  std::vector<Vec3> targets;
  targets.reserve(problem.targets.size());
  for (DrawnTarget const& target : problem.targets) targets.push_back(target.position);
  return {kernel,
          context.load(problem.arrangement.specification(), UrchinKind::exact),
          problem.field.kind == IncidentField::Kind::plane_wave
              ? plane_wave(*kernel, problem.field.vector)
              : point_sources(kernel, {problem.field.vector}),
          to_points(targets),
          {problem.tolerance, Adaptivity::refine, context.options.adjust}};
}

std::vector<FieldSample> samples_in(Table const& table) {
  std::vector<FieldSample> samples(table.extent(0));
  for (Index i = 0; i < static_cast<Index>(table.extent(1)); ++i) {
    auto const values = to_vector(column(table, i));
    for (std::size_t t = 0; t < samples.size(); ++t) samples[t][i] = to_complex(values[t]);
  }
  return samples;
}

Attempt attempt_evaluation(RandomProblem const& problem, PosedProblem const& posed,
                           Monitor& monitor) {
  Operator op = problem.layer == LayerKind::single_layer ? Operator::S() : Operator::D();
  op.output = problem.output;
  SurfaceData const density = problem.trace == SurfaceTrace::value
                                  ? trace_of(posed.field)
                                  : normal_derivative_of(posed.field);
  Evaluation const result =
      Evaluator(posed.kernel, posed.geometry, op, problem.side, density, posed.accuracy, &monitor)
          .at(posed.targets);
  return {[&problem, found = samples_in(result.values)] {
            return answer_error(problem, {found, {}});
          },
          result.estimate.relative(), true, result.stage1.nodes.size(), 0};
}

Attempt attempt_of(Solution const& solution, std::function<double()> error) {
  SolveReport const& report = solution.report();
  return {std::move(error), report.estimate.relative(), report.outcome == GmresOutcome::converged,
          detail::inside_of(solution).field->facts().unknowns, report.iterations};
}

Attempt attempt_solve(RandomProblem const& problem, PosedProblem const& posed, Monitor& monitor) {
  Condition const condition =
      problem.trace == SurfaceTrace::value ? Condition::dirichlet : Condition::neumann;
  Points const directions = to_points(problem.directions);
  Goals goals;
  if (!problem.targets.empty()) goals.add_targets(posed.targets);
  if (!problem.directions.empty()) goals.add_far_field(directions);
  SolveOptions options;
  options.accuracy = posed.accuracy;
  Solution const solution =
      solve_for(goals, posed.kernel, posed.geometry,
                problem.kind == ProblemKind::scattering
                    ? scattering_problem(*posed.kernel, condition, posed.field)
                    : problem_for(*posed.kernel, condition, problem.side, posed.field),
                options, &monitor, problem.output);
  Answer answer;
  if (!problem.targets.empty())
    answer.samples = samples_in(solution.at(posed.targets, problem.output).values);
  if (!problem.directions.empty()) {
    for (Value const& value : to_vector(solution.far_field(directions)))
      answer.far_field.push_back(to_complex(value));
  }
  return attempt_of(solution, [&problem, answer] { return answer_error(problem, answer); });
}

Attempt attempt_smooth(Context const& context, RandomProblem const& problem) {
  PosedProblem const posed = pose(context, problem);
  return problem.is_solve() ? attempt_solve(problem, posed, context.monitor)
                            : attempt_evaluation(problem, posed, context.monitor);
}

Attempt attempt_faceted(Context const& context, FacetedProblem const& problem) {
  auto const kernel = context.registry.make(problem.kernel());
  LoadedGeometry geometry = problem.body.geometry();
  geometry.surface.ranks = context.options.ranks;
  KnownField const exact = problem.exact ? problem.exact : point_sources(kernel, {problem.source});
  Points const targets = to_points(problem.targets);
  SolveOptions options;
  options.accuracy = {problem.tolerance, Adaptivity::refine, context.options.adjust};
  Solution const solution =
      solve_for(Goals().add_targets(targets), kernel, geometry,
                problem_for(*kernel, problem.condition, problem.side,
                            problem.kind == FacetedKind::conductor ? constant_field(1) : exact),
                options, &context.monitor, problem.output);
  return attempt_of(
      solution, [&problem, found = solution.at(targets, problem.output).values,
                 expected = exact(targets)] { return faceted_error(problem, found, expected); });
}

Attempt attempt_scene(Context const& context, SceneCase c) {
  c.scene.geometry.surface.ranks = context.options.ranks;
  Points const targets = to_points(c.targets);
  SolveOptions options;
  options.accuracy = {c.tolerance, Adaptivity::refine, context.options.adjust};
  SceneSolution const solution =
      solve_scene(Goals().add_targets(targets), c.scene, {c.excitation}, options, &context.monitor)
          .at(0);
  SolveReport const& report = solution.report();
  auto const error = [exact = c.exact, found = column(solution.at(targets).values, 0)] {
    Values const expected = to_values(exact());
    return largest(combine(1, found, -1, expected)) / largest(expected);
  };
  return {error, report.estimate.relative(), report.outcome == GmresOutcome::converged,
          solution.inside().field->facts().unknowns, report.iterations};
}

/// What is told of a problem of any kind, and how it is tried.
struct DrawnProblem {
  std::string command;
  std::string extremes;
  double tolerance = 0;
  std::size_t targets = 0;
  std::size_t directions = 0;
  bool is_solve = true;
  std::function<Attempt()> attempt;
};

DrawnProblem draw_smooth(Context const& context, int number) {
  RandomProblem const p =
      context.by_size(draw_cheap_problem, draw_problem)(context.options.seed, number);
  return {p.command(),
          p.describe_extremes(),
          p.tolerance,
          p.targets.size(),
          p.directions.size(),
          p.is_solve(),
          [&context, p] { return attempt_smooth(context, p); }};
}

/// It writes the body and the targets to the study's directory, for the command that it names.
DrawnProblem draw_faceted(Context const& context, int number) {
  FacetedProblem const p =
      draw_faceted_problem(context.options.seed, number, context.by_size(true, false));
  std::string const name = fmt::format("polyhedra/{}.obj", number);
  if (context.options.ranks.is_root()) {
    std::filesystem::path file = std::filesystem::path(context.options.directory) / name;
    std::filesystem::create_directories(file.parent_path());
    detail::write_file(file, p.body.obj_text());
    std::string targets;
    for (Vec3 const& x : p.targets) targets += coordinates_of(x) + '\n';
    detail::write_file(file.replace_extension("csv"), targets);
  }
  return {p.command(name),
          fmt::format("{}, {} facets", p.body_name, p.body.facets.size()),
          p.tolerance,
          p.targets.size(),
          0,
          true,
          [&context, p] { return attempt_faceted(context, p); }};
}

DrawnProblem draw_with_parts(Context const& context, int number) {
  SceneCase const c =
      draw_scene_case(context.registry, context.options.seed, number, context.by_size(true, false));
  return {fmt::format("kqbx solve '{}' {}", c.geometry, c.flags),
          c.kind,
          c.tolerance,
          c.targets.size(),
          0,
          true,
          [&context, c] { return attempt_scene(context, c); }};
}

DrawnProblem draw_numbered(Context const& context, int number) {
  int const smooth = context.by_size(cheap_problem_count, smooth_problem_count);
  if (number <= smooth) return draw_smooth(context, number);
  return number <= smooth + context.by_size(cheap_faceted_count, faceted_problem_count)
             ? draw_faceted(context, number)
             : draw_with_parts(context, number);
}

/// The journal's entry for a problem. Its seconds leave out those of the exact solution.
Json try_problem(DrawnProblem const& problem) {
  Stopwatch const stopwatch;
  Attempt attempt;
  try {
    attempt = problem.attempt();
  } catch (std::exception const& error) {
    return {{"seconds", stopwatch.seconds()}, {"failure", error.what()}};
  }
  double const seconds = stopwatch.seconds();
  bool const is_met = attempt.has_converged && attempt.estimate <= problem.tolerance;
  return {{"seconds", seconds},           {"error", attempt.error()},
          {"estimate", attempt.estimate}, {"status", is_met ? status_met : status_missed},
          {"unknowns", attempt.unknowns}, {"iterations", attempt.iterations}};
}

/// A finished problem. If it threw, it has a message and none of the other results.
struct Trial {
  int number = 0; // from 1
  DrawnProblem problem;
  double seconds = 0;
  std::optional<std::string> failure;
  double error = 0;
  double estimate = 0;
  int status = status_met;
  Index unknowns = 0;
  int iterations = 0;

  double error_over_tolerance() const { return error / problem.tolerance; }
};

Trial run_trial(Context& context, int number) {
  std::uint64_t const seed = context.options.seed;
  Trial trial;
  trial.number = number;
  trial.problem = draw_numbered(context, number);
  Json const entry = context.journal.entry(
      context.key("problem", "drawn", context.parameters(),
                  {{"seed", seed}, {"number", number}, {"command", trial.problem.command}}),
      [&] { return try_problem(trial.problem); });
  entry.at("seconds").get_to(trial.seconds);
  if (entry.contains("failure")) {
    trial.failure = entry.at("failure").get<std::string>();
    return trial;
  }
  entry.at("error").get_to(trial.error);
  entry.at("estimate").get_to(trial.estimate);
  entry.at("status").get_to(trial.status);
  entry.at("unknowns").get_to(trial.unknowns);
  entry.at("iterations").get_to(trial.iterations);
  return trial;
}

std::string trial_in_words(Trial const& t) {
  std::string const outcome =
      t.failure
          ? "failed: " + *t.failure
          : fmt::format("error {:.1e}, estimate {:.1e}, status {}, {} unknowns, {} iterations",
                        t.error, t.estimate, t.status, t.unknowns, t.iterations);
  return fmt::format("tolerance {:.1e}, {}, {:.1f} s; extremes: {}; {} targets, {} directions; {}",
                     t.problem.tolerance, outcome, t.seconds, t.problem.extremes, t.problem.targets,
                     t.problem.directions, t.problem.command);
}

Sheet trial_sheet(std::vector<Trial> const& trials) {
  Sheet sheet{"tolerance",
              "Errors against the tolerance",
              {"problem", "command", "targets", "directions", "extremes", "tolerance", "error",
               "estimate", "status", "unknowns", "iterations", "seconds", "failure"},
              {}};
  for (Trial const& t : trials) {
    auto const result = [&](Cell const& cell) { return t.failure ? Cell() : cell; };
    sheet.rows.push_back({t.number, t.problem.command, t.problem.targets, t.problem.directions,
                          t.problem.extremes, t.problem.tolerance, result(t.error),
                          result(t.estimate), result(t.status), result(t.unknowns),
                          t.problem.is_solve ? result(t.iterations) : Cell(), t.seconds,
                          t.failure ? Cell(*t.failure) : Cell()});
  }
  return sheet;
}

// Series of published values are the ones that are drawn as marks with no line between them.
Plot trial_plot(std::vector<Trial> const& trials) {
  Series const bound{"the tolerance", Origin::model, {{1e-8, 1}, {1e-2, 1}}};
  Series met{"status 0", Origin::published, {}};
  Series missed{"status 3", Origin::computed, {}};
  for (Trial const& t : trials) {
    if (t.failure) continue;
    (t.status == status_met ? met : missed)
        .points.emplace_back(t.problem.tolerance, t.error_over_tolerance());
  }
  std::sort(missed.points.begin(), missed.points.end());
  return {"tolerance",
          "Errors against the tolerance",
          {"tolerance"},
          {"error over tolerance"},
          {bound, met, missed}};
}

/// For example "2 of 300 (numbers 17, 45)".
std::string tally_in_words(std::vector<int> const& numbers, std::size_t all) {
  std::string list;
  for (int const number : numbers) list += fmt::format("{}{}", list.empty() ? "" : ", ", number);
  return fmt::format("{} of {}{}", numbers.size(), all,
                     list.empty() ? "" : " (numbers " + list + ")");
}

std::vector<Comparison> trial_claims(std::vector<Trial> const& trials, Size size) {
  std::vector<int> failed, wrong, missed;
  std::vector<double> ratios;
  double seconds = 0;
  for (Trial const& t : trials) {
    seconds += t.seconds;
    if (t.failure) {
      failed.push_back(t.number);
      continue;
    }
    ratios.push_back(t.error_over_tolerance());
    if (t.status == status_missed) missed.push_back(t.number);
    if (t.status == status_met && t.error > t.problem.tolerance) wrong.push_back(t.number);
  }
  std::sort(ratios.begin(), ratios.end());
  double const median =
      ratios.empty() ? 0 : (ratios[(ratios.size() - 1) / 2] + ratios[ratios.size() / 2]) / 2;

  std::size_t const all = trials.size();
  std::vector<Comparison> claims{check("problems that end with an exception", "none",
                                       tally_in_words(failed, all), failed.empty()),
                                 check("problems with status 0 and an error above the tolerance",
                                       "none", tally_in_words(wrong, all), wrong.empty())};
  if (size == Size::paper) { // A few problems tell nothing of a share or of a median.
    claims.push_back(check("problems with status 3", "at most 3%", tally_in_words(missed, all),
                           100 * missed.size() <= 3 * all));
    claims.push_back(check("median of error over tolerance", "above 0.01",
                           fmt::format("{:.2g}", median), median > 0.01));
  }
  claims.push_back(
      {"seconds for all problems", "no bound", fmt::format("{:.1f}", seconds), Verdict::none, ""});
  return claims;
}

Results run_tolerance(Context& context) {
  if (context.options.geometry)
    throw InputError("the tolerance study draws its own bodies, so it takes no --geometry");
  if (!context.is_laplace())
    context.monitor.notice("the tolerance study draws its own kernels, so --kernel is ignored");
  int const problems =
      context.by_size(cheap_problem_count + cheap_faceted_count + scene_case_kinds,
                      smooth_problem_count + faceted_problem_count + scene_case_count);
  std::vector<int> const& chosen = context.options.problems;
  int const first = chosen.empty() ? 1 : chosen.front();
  int const last = chosen.empty() ? problems : chosen.back();
  require_between("the first problem (--problems)", first, 1, problems);
  require_between("the last problem (--problems)", last, first, problems);
  std::vector<Trial> trials;
  for (int number = first; number <= last; ++number) {
    trials.push_back(run_trial(context, number));
    context.monitor.notice(
        fmt::format("problem {} of {}: {}", number, problems, trial_in_words(trials.back())));
    context.monitor.progress("problems", static_cast<double>(number) / problems);
  }
  return {
      trial_claims(trials, context.options.size), {trial_sheet(trials)}, {trial_plot(trials)}, {}};
}

} // namespace

Study tolerance_study() {
  return {"tolerance",
          "Accuracy from one tolerance",
          7,
          run_tolerance,
          Membership::extra,
          "This draws problems that have exact solutions, and solves each to a tolerance. It tests "
          "that an error above the tolerance is never reported as a success."};
}

} // namespace kqbx::studies
