#include <kqbx/solve/detail/loop.hpp>
#include <kqbx/solve/detail/steering.hpp>

namespace kqbx::detail {
namespace {

bool are_same_points(Points const& a, Points const& b) {
  return count(a) == count(b) && maximum(
                                     "kqbx::loop::same_points", count(a), KOKKOS_LAMBDA(Index i) {
                                       return max_norm(point(a, i) - point(b, i));
                                     }) <= 0;
}

/// Callers may change the targets that they gave, and the values that they get.
Sampled copy_of(Sampled sampled) {
  Table const values = sampled.values;
  Points const targets = sampled.targets;
  sampled.values = uninitialized<Table>("kqbx::potential", count(values), values.extent(1));
  Kokkos::deep_copy(sampled.values, values);
  sampled.targets = gather(targets, iota(count(targets)));
  return sampled;
}

/// The result of a round that could not be measured.
void give_unmeasured(SolvedProblem& solved, Approximation const& result, ErrorSource cause) {
  double const size = largest(result.data);
  solved.result = result;
  double const share = cause == ErrorSource::iteration ? result.iteration_error : 1;
  solved.result.report.estimate = {share * size, size, cause, {}};
}

void adopt(SolvedProblem& solved, Formulation const& formulation, Approximation const& coarser,
           Approximation const& finer) {
  Job const& job = solved.job;
  Approximation const& result = finer.level.may_be_result ? finer : coarser;
  Approximation const& other = finer.level.may_be_result ? coarser : finer;
  Comparison const comparison = compare({job, formulation, result}, {job, formulation, other});
  solved.measurement = measure(job, formulation, coarser, finer, comparison);
  solved.formulation = formulation;
  solved.result = result;
  solved.result.report.iterations = finer.report.iterations;
  solved.result.report.estimate = solved.measurement.worst();
  solved.known = comparison.known;
  if (auto& kept = solved.known.at_targets) kept = copy_of(*kept);
}

void refine_until_met(SolvedProblem& solved, Approximation coarser) {
  Job const& job = solved.job;
  Formulation formulation = solved.formulation;
  // The best coupling of the layers depends on the elements, so each new mesh is formulated anew.
  auto const take = [&](Step const& step, Approximation const& start) {
    Level const level = next_level(job, formulation, coarser.level, step);
    formulation = job.formulate(level.space, Coupling::by_body);
    coarser = approximate(job, formulation, level, &start);
  };

  // Measuring is of no use yet while the density has a peak that is not resolved at all.
  for (int round = 0; round < 8; ++round) {
    std::optional<Step> const step = resolve_peaks(job, formulation, coarser);
    if (!step) break;
    take(*step, coarser);
  }
  Steering steering(job, coarser.level);
  for (;;) {
    Approximation const finer =
        approximate(job, formulation, finer_level(job, coarser.level), &coarser);
    adopt(solved, formulation, coarser, finer);
    std::optional<Step> const step = steering.next(solved.measurement, coarser, finer);
    if (!step) return;
    if (step->split.empty() && step->degree == finer.level.space.degree() &&
        step->tolerance == finer.level.tolerance && !finer.level.has_halved_balls) {
      coarser = finer;
    } else {
      take(*step, finer);
    }
  }
}

} // namespace

Sampled SolvedProblem::sample(Points const& targets, Output output) const {
  auto const& at_targets = known.at_targets;
  if (at_targets && at_targets->output == output &&
      job.ranks().all(are_same_points(at_targets->targets, targets)))
    return copy_of(*at_targets);
  return field_at(field(), targets, output);
}

Sampled SolvedProblem::sample_nodes(Output output) const {
  auto const& at_nodes = known.at_nodes;
  return at_nodes && at_nodes->output == output ? copy_of(*at_nodes)
                                                : field_at_nodes(field(), output);
}

SolvedProblem run_job(Job const& job) {
  Level const first = first_level(job);
  SolvedProblem solved{job, job.formulate(first.space, Coupling::by_body), {}, {}, {}};
  Approximation const start = approximate(job, solved.formulation, first, nullptr);
  solved.result = start;
  if (job.adaptivity() == Adaptivity::none) return solved;
  if (start.report.outcome != GmresOutcome::converged && start.report.residual > job.tolerance()) {
    give_unmeasured(solved, start, ErrorSource::iteration);
    return solved;
  }
  give_unmeasured(solved, start, ErrorSource::unmeasured);
  try {
    refine_until_met(solved, start);
  } catch (LimitError const& error) { // What has been reached is worth more than nothing.
    notify(job.monitor, std::string("refining no further: ") + error.what());
  }
  if (double const gain = solved.result.response.gain; gain > 200) {
    notify(job.monitor,
           fmt::format("the wavenumber is near a resonance of the domain, which makes errors "
                       "{}{:.0e} times as large",
                       solved.measurement.has_unresolved_resonance ? "at least " : "", gain));
  } else if (Estimate const& e = solved.result.report.estimate;
             e.source == ErrorSource::resonance && e.relative() > job.tolerance()) {
    notify(job.monitor,
           "the wavenumber is so near the resonance at 0 that rounding sets the field's constant");
  }
  return solved;
}

Job evaluation_job(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                   Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                   Monitor* monitor) {
  Job job;
  job.kernel = std::move(kernel);
  job.geometry = geometry;
  job.formulate = [op, side](DensitySpace const& space, Coupling) {
    return potential_of_data(op, side, space.parts);
  };
  job.data = std::move(density);
  job.picture = op;
  job.output = op.output;
  job.options.accuracy = std::move(accuracy);
  job.monitor = monitor;
  return job;
}

} // namespace kqbx::detail
