#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/scene/detail/scene_preconditioner.hpp>
#include <kqbx/scene/detail/scene_solver.hpp>
#include <kqbx/solve/detail/direct/block_iteration.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// The system with its preconditioner, and GMRES on the two.
class SceneIteration {
public:
  SceneIteration(SceneProblem const& problem, CellLevel const& level, int iterations)
      : problem_(problem), system_(problem, level, 4 * BlockIteration::fewest_pairs),
        preconditioner_(problem, level, system_),
        iteration_(
            problem.job, weights_of_rows(),
            [this](Table const& x) { return system_.apply(preconditioner_.apply(x), kind()); },
            {system_.room(), problem.drives.size()}, iterations) {}

  SceneSystem& system() { return system_; }
  int iterations() const { return iteration_.iterations(); }

  struct Solved {
    GmresResult gmres;
    SceneState state;
    Values residual_of_guess; // by row; empty without a guess
  };

  /// There is a guess for each right-hand side, or for none.
  std::vector<Solved> solve(Table const& rhs, std::vector<SceneState> const& guesses,
                            IterationGoal const& goal) {
    auto const n = static_cast<Index>(rhs.extent(1));
    for (Index k = 0; k < n; ++k) is_real_ = is_real_ && !has_imaginary_part(column(rhs, k));
    for (SceneState const& guess : guesses)
      is_real_ = is_real_ && !has_imaginary_part(guess.trace) && !has_imaginary_part(guess.flux);
    Table const left = guesses.empty() ? Table{} : system_.apply(guesses, kind());
    for (Index k = 0; k < n; ++k) scale_and_add(column(left, k), -1, 1, column(rhs, k));
    BlockIteration::Steps const found = iteration_.solve(rhs, left, goal);
    std::vector<SceneState> const steps = preconditioner_.apply(found.rows);
    std::vector<Solved> solved;
    for (Index k = 0; k < n; ++k) {
      SceneState const guess = guesses.empty() ? SceneState{} : guesses[k];
      solved.push_back({found.gmres[k],
                        {combine(1, guess.trace, 1, steps[k].trace),
                         combine(1, guess.flux, 1, steps[k].flux),
                         {}},
                        column(left, k)});
    }
    return solved;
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

  SceneProblem const& problem_;
  SceneSystem system_;
  ScenePreconditioner preconditioner_;
  BlockIteration iteration_;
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
  auto const found =
      iteration.solve(as_table(to_array("kqbx::scene::exciting", rows)), {}, {1e-3, 1})[0];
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

/// `common` is what the solutions of all drives share.
std::vector<SceneUnknowns> solve_drives(SceneProblem const& problem, SceneIteration& iteration,
                                        CellSolution const& common, Range drives,
                                        CellAnswers const& start) {
  SceneSystem& system = iteration.system();
  CellLevel const& level = common.level;
  CellSpace const of_data{Basis::plain, data_degree(problem, level.degree)};
  CellSpace const traces{Basis::trace, level.degree};
  CellSpace const fluxes{Basis::flux, level.degree};
  std::vector<SceneUnknowns> found;
  std::vector<Cauchy> given;
  std::vector<SceneState> guesses;
  for (Index k = drives.begin; k < drives.end; ++k) {
    Values const data = sample_at_nodes(level.mesh(), problem.drives[k].data, of_data.degree);
    require_same(problem.job.ranks(), "data", data);
    CellSolution s = common;
    s.data = trimmed(interpolant(of_data, data));
    found.push_back({s, {}, given.emplace_back(given_by(problem, system.nodes(), s.data))});
    if (start.empty()) continue;
    auto const& before = static_cast<SceneField const&>(*start[k]);
    guesses.push_back({carry_over(before.mesh(), before.found().trace, level.cut, traces),
                       carry_over(before.mesh(), before.found().flux, level.cut, fluxes),
                       system.make_state().absorbers});
    system.constrain(guesses.back());
  }
  double const weakness = common.response.amplification;
  auto const solved = iteration.solve(system.right_hand_sides(drives, given), guesses,
                                      iteration_goal(problem.job, level, weakness));
  for (std::size_t k = 0; k < found.size(); ++k) {
    CellSolution& s = found[k].solution;
    s.residual_of_start = residual_at_nodes(system, solved[k].residual_of_guess);
    s.iteration_error = solved[k].gmres.residual * weakness;
    s.report.outcome = solved[k].gmres.outcome;
    s.report.residual = solved[k].gmres.residual;
    found[k].found = {interpolant(traces, solved[k].state.trace),
                      interpolant(fluxes, solved[k].state.flux)};
  }
  return found;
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

  std::vector<SceneUnknowns> found;
  auto const drives = static_cast<Index>(problem.drives.size());
  for (Index k = 0; k < drives; k += system.block()) {
    for (SceneUnknowns const& unknowns :
         solve_drives(problem, iteration, common, {k, std::min(k + system.block(), drives)}, start))
      found.push_back(unknowns);
  }
  std::vector<std::shared_ptr<SceneField>> fields;
  for (SceneUnknowns& unknowns : found) {
    unknowns.solution.report.iterations = iteration.iterations();
    fields.push_back(std::make_shared<SceneField>(shared, fields.size(), unknowns));
  }
  SceneField::sample_together(fields, system.block());
  return {fields.begin(), fields.end()};
}

} // namespace kqbx::detail
