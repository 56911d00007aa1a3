#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/solve/detail/direct/cell_equation.hpp>
#include <kqbx/solve/detail/direct/cell_solution.hpp>

#include <numeric>

namespace kqbx::detail {
namespace {

enum class Weighting { multiply, divide };

/// An absorber has the weight 0, which stands for 1.
Values weighted(Values const& values, Values const& weights, Weighting how, Values const& result) {
  for_each(
      "kqbx::krylov::weighted", count(values), KOKKOS_LAMBDA(Index i) {
        double const weight = weights(i).real() == 0 ? 1 : weights(i).real();
        result(i) = values(i) * (how == Weighting::divide ? 1 / weight : weight);
      });
  return result;
}

struct Solved {
  GmresResult gmres;        // its solution is at all nodes
  Values residual_of_guess; // empty without a guess
};

/// GMRES, preconditioned from the right, so that its residual is the equation's.
class EquationSolver {
public:
  EquationSolver(Job const& job, CellEquation& equation, PartNodes const& nodes, int iterations)
      : job_(job), equation_(equation), weights_(equation.own_part(residual_weights(nodes))),
        work_("kqbx::krylov::work", count(weights_)), iterations_(iterations) {}

  int iterations() const { return iterations_; }

  Solved solve(Values const& rhs, Values const& guess, IterationGoal const& goal) {
    StageTimer const timer(job_.monitor, "gmres");
    Communicator const& ranks = job_.ranks();
    Solved result;
    Values const residual("kqbx::krylov::residual", count(rhs));
    weighted(rhs, weights_, Weighting::multiply, residual);
    double first = 1;
    double tolerance = goal.tolerance;
    if (double const length = norm_of(residual, ranks); count(guess) > 0 && length > 0) {
      Values const left = combine(1, rhs, -1, equation_.apply(equation_.own_part(guess)));
      result.residual_of_guess = equation_.at_nodes(left);
      weighted(left, weights_, Weighting::multiply, residual);
      first = norm_of(residual, ranks) / length;
      tolerance = goal.after_guess(first);
    }
    auto const observe = [&](int iteration, double relative) {
      if (job_.monitor != nullptr)
        job_.monitor->iteration(iterations_ + iteration, first * relative);
    };
    SolveOptions const& options = job_.options;
    int const restart = std::min(options.restart, equation_.room_for_vectors() - 4);
    DensityKind const kind = equation_.is_real() ? kind_of(ranks, {residual}) : DensityKind::finite;
    result.gmres = gmres([&](Values const& x) { return intercepted(x, kind); }, residual, {},
                         {tolerance, options.max_iterations, restart, observe}, ranks);
    iterations_ += result.gmres.iterations;
    result.gmres.residual *= first;
    result.gmres.solution = combine(1, equation_.at_nodes(unknowns_of(result.gmres.solution)),
                                    count(result.residual_of_guess) > 0 ? 1 : 0, guess);
    return result;
  }

private:
  Values unknowns_of(Values const& x) const {
    return equation_.precondition(weighted(x, weights_, Weighting::divide, work_));
  }
  Values apply(Values const& x, DensityKind kind) const {
    return weighted(equation_.apply(unknowns_of(x), kind), weights_, Weighting::multiply, work_);
  }

  Values intercepted(Values const& x, DensityKind kind) const {
    if (!job_.options.intercept) return apply(x, kind);
    Range const own = equation_.potential().own_targets();
    auto const on_whole = [&](Values const& y) {
      return gather_all(job_.ranks(),
                        combine(1, apply(slice(y, own.begin, own.end), DensityKind::unknown)));
    };
    return slice(job_.options.intercept(on_whole, gather_all(job_.ranks(), x)), own.begin, own.end);
  }

  Job const& job_;
  CellEquation& equation_;
  Values weights_;
  Values work_;
  int iterations_;
};

Response find_cell_response(CellProblem const& problem, CellSolution const& s,
                            PartNodes const& nodes, CellEquation const& equation,
                            EquationSolver& solver, CellSolution const* start) {
  CellMesh const& mesh = s.level.mesh();
  CellSpace const space = unknown_space(problem, s.level.degree);
  Values const guess =
      start != nullptr
          ? carry_over(start->level.mesh(), {start->unknown.space, start->response.density},
                       s.level.cut, space)
          : Values{};
  GmresResult const found =
      solver
          .solve(equation.own_part(exciting_data(problem.job, problem.formulation, nodes)), guess,
                 {1e-3, 1})
          .gmres;
  CellFunction const density = interpolant(space, found.solution);
  std::vector<double> const areas = areas_of(nodes);
  double const frequency = std::abs(problem.job.kernel->traits().wavenumber) +
                           2 / radius_of_area(std::accumulate(areas.begin(), areas.end(), 0.0));
  double const gain =
      gain_of(problem.formulation, nodes,
              values_at(mesh, density, node_points(mesh, space, {0, mesh.size()})),
              (problem.unknown == Unknown::flux ? 2 * frequency : 2) / std::abs(problem.jump));
  return {density.modes, gain,
          std::max({start != nullptr ? start->response.amplification : 1, gain / 2,
                    0.1 / found.least_gain})};
}

void require_compatible_on_cells(CellProblem const& problem, CellMesh const& mesh,
                                 CellFunction const& data) {
  if (problem.formulation.free_regions.empty()) return;
  std::vector<double> errors;
  for (Tails const& tails : tails_above(data, data.space.degree - 1))
    errors.push_back(tails.along[0] + tails.along[1]);
  require_compatible(problem.job, problem.formulation,
                     {part_nodes(problem, mesh, data.space),
                      values_at(mesh, data, node_points(mesh, data.space, {0, mesh.size()}))},
                     to_array("kqbx::cells::data_errors", errors));
}

void solve_cell_equation(CellProblem const& problem, CellSolution const* start, Values const& guess,
                         CellSolution& s) {
  Job const& job = problem.job;
  CellSpace const space = unknown_space(problem, s.level.degree);
  PartNodes const nodes = part_nodes(problem, s.level.mesh(), space);
  CellEquation equation(problem, s.level, nodes, s.data);
  EquationSolver solver(job, equation, nodes, s.report.iterations);
  if (needs_response(job, problem.formulation))
    s.response = find_cell_response(problem, s, nodes, equation, solver, start);

  double const weakness = s.response.amplification;
  Solved const found =
      solver.solve(equation.right_hand_side(), guess, iteration_goal(job, s.level, weakness));
  Values values = found.gmres.solution;
  if (auto const& means = equation.means()) {
    auto const ones = to_values(std::vector<Complex>(count(values), 1));
    values = combine(1, values, -1,
                     times_by_element(ones, to_values(nodes.by_element(means->excess_of(values)))));
    s.constants_rounding = means->rounding();
  }
  s.unknown = interpolant(space, values);
  s.residual_of_start = found.residual_of_guess;
  s.iteration_error = found.gmres.residual * weakness;
  s.report.outcome = found.gmres.outcome;
  s.report.iterations = solver.iterations();
  s.report.residual = found.gmres.residual;
  s.report.parameters.fmm = equation.potential().fmm_parameters();
  s.report.size = equation.potential().size();
  s.report.stored_near_field = equation.is_stored();
}

} // namespace

Values residual_weights(PartNodes const& space) {
  std::vector<double> const areas = areas_of(space);
  Reals const area_of = to_array("kqbx::krylov::areas", space.by_element(areas));
  Nodes const nodes = space.nodes;
  double const usual = static_cast<double>(nodes.size()) / space.parts;
  return generate<Value>(
      "kqbx::krylov::weights", nodes.size(), KOKKOS_LAMBDA(Index i) {
        return Value(
            math::sqrt((1 + usual * nodes.weights(i) / area_of(i / nodes.per_element)) / 2), 0);
      });
}

// What GMRES leaves of the residual is rough, and a derivative magnifies it. An unknown that is
// hardly changed from its start would share the start's error.
IterationGoal iteration_goal(Job const& job, CellLevel const& level, double weakness) {
  if (job.options.gmres_tolerance) return {*job.options.gmres_tolerance, 1};
  double const chosen = level.tolerance / (job.output == Output::value ? 2.5 : 100) / weakness;
  return {std::max(chosen, least_residual), 0.15};
}

double IterationGoal::after_guess(double first) const {
  double const wanted = std::min(tolerance, std::max(first * reduction, least_residual));
  return first > wanted ? wanted / first : 1;
}

CellSolution solve_on_cells(CellProblem const& problem, CellLevel const& level,
                            CellSolution const* start) {
  CellSolution s;
  s.level = level;
  s.report.parameters =
      setting_for(problem.job, problem.job.kernel, level.degree, level.tolerance).parameters;
  s.report.iterations = start != nullptr ? start->report.iterations : 0;
  CellSpace const space = unknown_space(problem, level.degree);
  Values const guess = start != nullptr
                           ? carry_over(start->level.mesh(), start->unknown, level.cut, space)
                           : Values{};
  int const degree = data_degree(problem, level.degree);
  Values const data = sample_at_nodes(level.mesh(), problem.data(), degree);
  require_same(problem.job.ranks(), "data", data);
  if (!problem.job.is_solve()) s.residual_of_start = combine(1, data, -1, guess);
  CellFunction const sampled = interpolant({Basis::plain, degree}, data);
  s.data = trimmed(sampled);
  if (!problem.job.is_solve()) {
    s.unknown = sampled;
    return s;
  }
  require_compatible_on_cells(problem, level.mesh(), sampled);
  solve_cell_equation(problem, start, guess, s);
  return s;
}

} // namespace kqbx::detail
