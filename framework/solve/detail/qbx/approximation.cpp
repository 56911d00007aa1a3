#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/constants.hpp>
#include <kqbx/solve/detail/qbx/approximation.hpp>
#include <kqbx/solve/detail/qbx/krylov.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Values carried_over(Approximation const& start, Values const& values, Level const& level) {
  if (count(values) == 0) return {};
  return nodal_data(start.level.space.stage1, values).sample(level.space.stage1);
}

Response find_response(Job const& job, Formulation const& formulation, Level const& level,
                       KrylovSolver& solver, Approximation const* start) {
  Values const guess =
      start != nullptr ? carried_over(*start, start->response.density, level) : Values{};
  GmresResult const found =
      solver.solve(exciting_data(job, formulation, level.space), guess, {1e-3, 1}).gmres;
  double const gain = gain_of(formulation, level.space, found.solution, 2);
  // The least gain of a small region's equation is tiny, but its constant is found without it.
  double const unseen = formulation.small_regions.empty() ? 0.1 / found.least_gain : 10;
  return {found.solution, gain,
          std::max({start != nullptr ? start->response.amplification : 1, gain / 2, unseen})};
}

Stopping stopping_for(Job const& job, Level const& level, double weakness) {
  if (auto const given = job.options.gmres_tolerance) return {*given * level.gmres_factor, 1};
  // What GMRES leaves of the residual is rough, and a derivative magnifies it.
  bool const is_value = job.output == Output::value;
  if (job.adaptivity() == Adaptivity::none)
    return {std::max(level.tolerance / (is_value ? 20 : 1000), least_residual), 1};
  // A density that is hardly changed from its start would share the start's error.
  return {std::max(level.tolerance / (is_value ? 10 : 200) / weakness, least_residual), 0.1};
}

/// Across a thin gap a small residual makes a large derivative. This is how many times thinner
/// than the elements the thinnest gap is, as the balls that were shrunk to fit it show.
double thinness(Job const& job, Stage1 const& stage1) {
  if (job.derivatives() == 0 || job.geometry.topology.sharp_edges.count > 0) return 1;
  auto const halvings = stage1.centres.halvings;
  double const most = maximum(
      "kqbx::solve::thinness", count(halvings),
      KOKKOS_LAMBDA(Index c) { return 1.0 * halvings(c); });
  return std::exp2(std::clamp(most, 0.0, 10.0));
}

NodeCentres node_centres_for(Job const& job) {
  // Beside a sharp edge the small ball is the better one. And the jump is right only for a Green's
  // function; a solve that is not measured keeps to the paper's method.
  bool const may_change = job.geometry.topology.sharp_edges.count == 0 &&
                          job.kernel->traits().is_green_function &&
                          job.adaptivity() != Adaptivity::none;
  return may_change ? NodeCentres::other_side : NodeCentres::own_side;
}

void solve_equation(Job const& job, Formulation const& formulation, Approximation const* start,
                    Values const& guess, Approximation& a) {
  DensitySpace const& space = a.level.space;
  BoundaryOperator op(job.kernel, space, formulation.equation, a.level.parameters,
                      node_centres_for(job), job.monitor);
  KrylovSolver solver(op, job.options, a.report.iterations, job.monitor);
  if (needs_response(job, formulation))
    a.response = find_response(job, formulation, a.level, solver, start);

  // The residual's norm says less of the field near a resonance, in a gap, and where the data have
  // a peak.
  double const weakness =
      a.response.amplification * thinness(job, space.stage1) / solver.evenness(a.data);
  KrylovResult const found = solver.solve(a.data, guess, stopping_for(job, a.level, weakness));
  a.density = found.gmres.solution;
  a.residual_of_start = found.residual_of_guess;
  a.iteration_error = found.gmres.residual * weakness;
  a.report.outcome = found.gmres.outcome;
  a.report.iterations = solver.iterations();
  a.report.residual = found.gmres.residual;
  a.report.parameters.fmm = op.plan().fmm().parameters();
  a.report.size = op.plan().size();
  a.report.stored_near_field = solver.has_stored_near_field();

  if (!RegionMeans::are_needed(formulation)) return;
  Table const trace =
      op.apply_once({{LayerTerm{formulation.representation, Output::value}}}, as_table(a.density));
  RegionMeans const means(job, formulation, space, [&] {
    DensitySpace const finer = for_integrating_data(space);
    return SampledData{finer, checked_sample(job.data, finer.stage1)};
  });
  a.constants = means.excess_of(column(trace, 0));
  a.constants_rounding = means.rounding();
}

} // namespace

Approximation approximate(Job const& job, Formulation const& formulation, Level const& level,
                          Approximation const* start) {
  Approximation a;
  a.level = level;
  a.report.parameters = level.parameters;
  a.report.iterations = start != nullptr ? start->report.iterations : 0;
  a.data = checked_sample(job.data, level.space.stage1);
  require_compatible(job, formulation, {level.space, a.data},
                     interpolation_errors(level.space.stage1, a.data));

  Values const guess = start != nullptr ? carried_over(*start, start->density, level) : Values{};
  if (formulation.equation.terms.empty() || largest(a.data) == 0) {
    a.density = a.data;
    a.residual_of_start = combine(1, a.data, -1, guess);
  } else {
    solve_equation(job, formulation, start, guess, a);
  }
  return a;
}

} // namespace kqbx::detail
