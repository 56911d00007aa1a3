#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/scene/detail/scene_preconditioner.hpp>
#include <kqbx/scene/detail/scene_solver.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

constexpr int fewest_pairs = 10; // of Krylov vectors

void write_weighted(Values const& from, Reals const& weights, Index first, int power,
                    Values const& to) {
  for_each(
      "kqbx::krylov::weighted", count(to), KOKKOS_LAMBDA(Index i) {
        to(i) = from(first + i) * (power > 0 ? weights(first + i) : 1 / weights(first + i));
      });
}

/// GMRES on the weighted rows, preconditioned from the right. Each rank has a part of its vectors.
class SceneIteration {
public:
  SceneIteration(SceneProblem const& problem, CellLevel const& level, int iterations)
      : problem_(problem), job_(problem.job), system_(problem, level, 4 * fewest_pairs),
        preconditioner_(problem, level, system_), own_(job_.ranks().part_of(system_.plan().size())),
        weights_(weights_of_rows()), whole_("kqbx::krylov::work", count(weights_)),
        part_("kqbx::krylov::work", own_.size()),
        krylov_([this](Values const& x) { return apply(x); }, own_.size(), pairs(), job_.ranks()),
        iterations_(iterations) {}

  SceneSystem& system() { return system_; }
  int iterations() const { return iterations_; }

  struct Solved {
    GmresResult gmres;
    SceneState state;
    Values residual_of_guess; // by row; empty without a guess
  };

  Solved solve(Values const& rhs, std::optional<SceneState> const& guess,
               IterationGoal const& goal) {
    Stage const timer(job_.monitor, "gmres");
    is_real_ = is_real_ && !has_imaginary_part(rhs) &&
               !(guess && (has_imaginary_part(guess->trace) || has_imaginary_part(guess->flux)));
    Solved result{{}, guess.value_or(system_.make_state()), {}};
    Values const residual("kqbx::krylov::residual", own_.size());
    write_weighted(rhs, weights_, own_.begin, 1, residual);
    double const length = norm_of(residual, job_.ranks());
    double first = 1;
    if (guess && length > 0) {
      result.residual_of_guess = combine(1, rhs, -1, system_.apply(*guess, kind()));
      write_weighted(result.residual_of_guess, weights_, own_.begin, 1, residual);
      first = norm_of(residual, job_.ranks()) / length;
    }
    auto const observe = [&](int iteration, double relative) {
      if (job_.monitor != nullptr)
        job_.monitor->iteration(iterations_ + iteration, first * relative);
    };
    result.gmres = krylov_.solve(residual, {guess ? goal.after_guess(first) : goal.tolerance,
                                            job_.options.max_iterations, 0, observe});
    iterations_ += result.gmres.iterations;
    result.gmres.residual *= first;
    SceneState const& step = unknowns_of(result.gmres.solution);
    result.state = {combine(1, result.state.trace, 1, step.trace),
                    combine(1, result.state.flux, 1, step.flux),
                    {}};
    return result;
  }

private:
  /// A conductor's row counts as much as the nodes of an average piece.
  Reals weights_of_rows() const {
    RowPlan const& plan = system_.plan();
    Index const n = system_.nodes().nodes.per_element;
    auto const of_nodes = to_vector(residual_weights(system_.nodes()));
    std::vector<double> weights(plan.size(), 1);
    for (Index i = 0; i < static_cast<Index>(of_nodes.size()); ++i) {
      for (Index const row : plan.rows_of_cells[i / n]) {
        if (row >= 0) weights[row + i % n] = of_nodes[i].real();
      }
    }
    std::fill(weights.begin() + plan.conductors.begin, weights.end(),
              std::sqrt(static_cast<double>(of_nodes.size()) / problem_.parts()));
    return to_array("kqbx::krylov::weights", weights);
  }

  int pairs() const {
    require_between("the number of iterations (--max-iterations)", job_.options.max_iterations, 1,
                    1'000'000);
    require_between("the restart length (--restart)", job_.options.restart, 1, 10'000);
    double const fitting =
        system_.room() / job_.ranks().on_machine(2.0 * sizeof(Value) * (own_.size() + 1));
    double const wanted = job_.options.restart * std::sqrt(problem_.drives.size());
    return std::max(fewest_pairs, static_cast<int>(std::min(fitting, wanted)));
  }

  bool has_real_operator() const {
    auto const& [spaces, pieces] = std::tie(problem_.layout.spaces, problem_.layout.pieces);
    return std::all_of(spaces.begin(), spaces.end(),
                       [](Space const& s) {
                         KernelTraits const traits = s.medium.kernel->traits();
                         return traits.scalar == Scalar::real && traits.wavenumber.real() == 0 &&
                                s.medium.coefficient.imag() == 0;
                       }) &&
           std::all_of(pieces.begin(), pieces.end(),
                       [](ScenePiece const& p) { return p.factor.imag() == 0; });
  }
  DensityKind kind() const { return is_real_ ? DensityKind::real : DensityKind::finite; }

  SceneState const& unknowns_of(Values const& x) const {
    write_weighted(gather_all(job_.ranks(), x), weights_, 0, -1, whole_);
    return preconditioner_.apply(whole_);
  }
  Values apply(Values const& x) {
    write_weighted(system_.apply(unknowns_of(x), kind()), weights_, own_.begin, 1, part_);
    return part_;
  }

  SceneProblem const& problem_;
  Job const& job_;
  SceneSystem system_;
  ScenePreconditioner preconditioner_;
  Range own_;
  Reals weights_;
  Values whole_;
  Values part_;
  SharedKrylov krylov_;
  int iterations_;
  bool is_real_ = has_real_operator(); // and so is all that has been solved for
};

/// [node]. Of a cell's two rows it takes those that are larger.
Values residual_at_nodes(SceneSystem const& system, Values const& rows) {
  if (count(rows) == 0) return {};
  Index const n = system.nodes().nodes.per_element;
  auto const all = to_vector(rows);
  std::vector<Value> residual;
  for (auto const& sides : system.plan().rows_of_cells) {
    double spreads[2] = {-1, -1};
    for (int side = 0; side < 2; ++side) {
      for (Index k = 0; k < n && sides[side] >= 0; ++k)
        spreads[side] = std::max(spreads[side], magnitude(all[sides[side] + k] - all[sides[side]]));
    }
    auto const first = all.begin() + sides[spreads[0] >= spreads[1] ? 0 : 1];
    residual.insert(residual.end(), first, first + n);
  }
  return to_array("kqbx::scene::residual", residual);
}

/// Solves for smooth data with no symmetry, on the pieces that may resonate.
Response response_of(SceneProblem const& problem, SceneIteration& iteration, double known) {
  SceneSystem const& system = iteration.system();
  PartNodes const& nodes = system.nodes();
  Index const n = nodes.nodes.per_element;
  auto const data = to_vector(exciting_data(problem.job, problem.formulation, nodes));
  bool const is_real = problem.job.kernel->traits().scalar == Scalar::real;
  std::vector<Value> rows(system.plan().size(), Value(0, 0));
  for (Index i = 0; i < nodes.nodes.size(); ++i) {
    auto const [front, back] = system.plan().rows_of_cells[i / n];
    rows[(front >= 0 ? front : back) + i % n] = is_real ? Value(data[i].real(), 0) : data[i];
  }
  auto const found = iteration.solve(to_array("kqbx::scene::exciting", rows), {}, {1e-3, 1});
  std::vector<Complex> per_flux;
  for (Index p = 0; p < problem.parts(); ++p) {
    Index const s = problem.layout.pieces[p].shown_space();
    Medium const& medium = problem.layout.spaces[s].medium;
    double const frequency =
        std::abs(medium.kernel->traits().wavenumber) + 2 / problem.radius_of(s);
    per_flux.push_back(1.0 / (frequency * medium.coefficient));
  }
  double const gain = std::max(
      gain_of(problem.formulation, nodes, found.state.trace, 2),
      gain_of(problem.formulation, nodes,
              times_by_element(found.state.flux, to_values(nodes.by_element(per_flux))), 2));
  return {{}, gain, std::max({known, gain / 2, 0.1 / found.gmres.least_gain})};
}

/// The data, as the trace or the flux that they give.
Cauchy given_by(SceneProblem const& problem, PartNodes const& nodes, CellFunction const& data) {
  Layout const& layout = problem.layout;
  auto const times = [&](auto const& factor) {
    CellFunction const product = times_by_cell(data, nodes.by_element(layout.by_piece(factor)));
    return largest(product.modes) > 0 ? trimmed(product) : CellFunction{};
  };
  return {times([&](ScenePiece const& p) {
            if (problem.is_stiff(p)) return 1.0 / p.factor;
            return Complex(p.law == Law::dirichlet ? 1 : 0);
          }),
          times([&](ScenePiece const& p) {
            bool const gives_flux =
                p.law == Law::neumann || (p.law == Law::robin && !problem.is_stiff(p));
            return gives_flux ? p.normal * layout.spaces[p.shown_space()].medium.coefficient : 0;
          })};
}

void report_plans(SceneSystem const& system, SolveReport& report) {
  report.parameters = system.space(0).setting().parameters;
  report.parameters.fmm = system.space(0).potential().fmm_parameters();
  report.stored_near_field = system.is_stored();
  report.size.stage2_elements = system.nodes().elements();
  for (Index s = 0; s < static_cast<Index>(system.plan().spaces.size()); ++s) {
    PlanSize const& size = system.space(s).potential().size();
    report.size.sources += size.sources;
    report.size.boxes += size.boxes;
    report.size.bytes += size.bytes;
  }
}

} // namespace

CellAnswers solve_scene_on(std::shared_ptr<SceneProblem const> const& shared,
                           CellLevel const& level, CellAnswers const& start) {
  SceneProblem const& problem = *shared;
  Job const& job = problem.job;
  CellSolution const first = start.empty() ? CellSolution{} : start[0]->solution();
  SceneIteration iteration(problem, level, first.report.iterations);
  SceneSystem& system = iteration.system();
  CellSolution common;
  common.level = level;
  report_plans(system, common.report);
  common.report.parameters.max_memory =
      setting_for(job, job.kernel, level.degree, level.tolerance).parameters.max_memory;
  if (needs_response(job, problem.formulation))
    common.response = response_of(problem, iteration, first.response.amplification);
  double const weakness = common.response.amplification;

  CellSpace const of_data{Basis::plain, data_degree(problem, level.degree)};
  CellSpace const traces{Basis::trace, level.degree};
  CellSpace const fluxes{Basis::flux, level.degree};
  std::vector<SceneUnknowns> found;
  for (std::size_t k = 0; k < problem.drives.size(); ++k) {
    Values const data = sample_at_nodes(level.mesh(), problem.drives[k].data, of_data.degree);
    require_same(job.ranks(), "data", data);
    CellSolution s = common;
    s.data = trimmed(interpolant(of_data, data));
    Cauchy const given = given_by(problem, system.nodes(), s.data);
    std::optional<SceneState> guess;
    if (!start.empty()) {
      Cauchy const& before = static_cast<SceneField const&>(*start[k]).found();
      guess = {carry_over(first.level.mesh(), before.trace, level.cut, traces),
               carry_over(first.level.mesh(), before.flux, level.cut, fluxes),
               system.make_state().absorbers};
      system.constrain(*guess);
    }
    auto const solved = iteration.solve(system.right_hand_side(problem.drives[k], given), guess,
                                        iteration_goal(job, level, weakness));
    s.residual_of_start = residual_at_nodes(system, solved.residual_of_guess);
    s.iteration_error = solved.gmres.residual * weakness;
    s.report.outcome = solved.gmres.outcome;
    s.report.residual = solved.gmres.residual;
    found.push_back(
        {s,
         {interpolant(traces, solved.state.trace), interpolant(fluxes, solved.state.flux)},
         given});
  }
  CellAnswers answers;
  for (SceneUnknowns& unknowns : found) {
    unknowns.solution.report.iterations = iteration.iterations();
    answers.push_back(std::make_shared<SceneField const>(shared, answers.size(), unknowns));
  }
  return answers;
}

} // namespace kqbx::detail
