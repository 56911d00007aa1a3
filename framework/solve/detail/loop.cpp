#include <kqbx/solve/detail/loop.hpp>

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

SolvedProblem measured(SolvedProblem solved, Method& method) {
  FieldPair const pair = method.solve_finer();
  Comparison const comparison = compare(solved.job, *pair.result, *pair.other);
  {
    Stage const timer(solved.job.monitor, "measurement");
    solved.measurement = method.measure(comparison);
  }
  solved.measurement.other_parameters = pair.other->facts().report.parameters;
  solved.field = pair.result;
  solved.report = pair.result->facts().report;
  solved.report.iterations = pair.iterations;
  solved.report.estimate = solved.measurement.worst();
  solved.known = comparison.known;
  if (auto& kept = solved.known.at_targets) kept = copy_of(*kept);
  return solved;
}

/// If a limit is met, `solved` is that of the last round which all ranks have ended.
void refine_until_met(SolvedProblem& solved, Method& method) {
  Communicator const ranks = solved.job.ranks();
  for (bool goes_on = true; goes_on;) {
    std::optional<SolvedProblem> next;
    within_limits(ranks, [&] { next = measured(solved, method); });
    solved = *std::move(next);
    within_limits(
        ranks, [&] { goes_on = solved.job.adaptivity() == Adaptivity::refine && method.refine(); });
  }
}

void tell_of_resonance(SolvedProblem const& solved) {
  Job const& job = solved.job;
  if (double const gain = solved.field->facts().gain; gain > 200) {
    notify(job.monitor,
           fmt::format("the wavenumber is near a resonance of the domain, which makes errors "
                       "{}{:.0e} times as large",
                       solved.measurement.has_unresolved_resonance ? "at least " : "", gain));
  } else if (Estimate const& e = solved.report.estimate;
             e.source == ErrorSource::resonance && e.relative() > job.tolerance()) {
    notify(job.monitor,
           "the wavenumber is so near the resonance at 0 that rounding sets the field's constant");
  }
}

} // namespace

Sampled SolvedProblem::sample(Points const& targets, Output output) const {
  auto const& at_targets = known.at_targets;
  if (at_targets && at_targets->output == output &&
      job.ranks().all(are_same_points(at_targets->targets, targets)))
    return copy_of(*at_targets);
  return field->at(targets, output);
}

Sampled SolvedProblem::sample_nodes(Output output) const {
  auto const& at_nodes = known.at_nodes;
  return at_nodes && at_nodes->output == output ? copy_of(*at_nodes) : field->at_nodes(output);
}

Values SolvedProblem::far_field(Points const& directions) const {
  return field->far_field(far_field_directions(*job.kernel, job.side, directions));
}

SolvedProblem run_job(Job const& job) {
  require_between("the tolerance (--tol)", job.tolerance(), least_tolerance, 0.5);
  auto const method =
      choose_method(job) == MethodKind::direct ? make_direct_method(job) : make_qbx_method(job);
  SolvedProblem solved{job, method->start(), {}, {}, {}};
  FieldFacts const first = solved.field->facts();
  solved.report = first.report;
  if (job.adaptivity() == Adaptivity::none) return solved;

  // This stands until a round has been measured.
  double const size = first.data_size;
  if (first.report.outcome != GmresOutcome::converged && first.report.residual > job.tolerance()) {
    solved.report.estimate = {first.iteration_error * size, size, ErrorSource::iteration, {}};
    return solved;
  }
  solved.report.estimate = {size, size, ErrorSource::unmeasured, {}};
  try {
    refine_until_met(solved, *method);
  } catch (LimitError const& error) { // What has been reached is worth more than nothing.
    notify(job.monitor, std::string("refining no further: ") + error.what());
  }
  tell_of_resonance(solved);
  return solved;
}

Job evaluation_job(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                   Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                   Monitor* monitor) {
  Job job;
  job.kernel = std::move(kernel);
  job.geometry = geometry;
  job.formulate = [op, side](PartNodes const& space, Tuning const&) {
    return potential_of_data(op, side, space.parts);
  };
  job.side = side;
  job.data = std::move(density);
  job.picture = op;
  job.output = op.output;
  job.options.accuracy = std::move(accuracy);
  job.monitor = monitor;
  return job;
}

} // namespace kqbx::detail
