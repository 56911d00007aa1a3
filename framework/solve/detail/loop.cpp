#include <kqbx/plugin/vector_kernel.hpp>
#include <kqbx/solve/detail/loop.hpp>

namespace kqbx::detail {
namespace {

std::vector<SolvedProblem> measured(Job const& job, Method& method, FieldPairs const& pairs) {
  std::vector<Comparison> comparisons;
  for (std::size_t k = 0; k < pairs.results.size(); ++k)
    comparisons.push_back(compare(job, *pairs.results[k], *pairs.others[k]));
  StageTimer const timer(job.monitor, "measurement");
  std::vector<Measurement> const measurements = method.measure(comparisons);
  std::vector<SolvedProblem> all;
  for (std::size_t k = 0; k < pairs.results.size(); ++k) {
    SolvedProblem& solved =
        all.emplace_back(SolvedProblem{job, pairs.results[k], pairs.results[k]->facts().report,
                                       measurements[k], comparisons[k].known, pairs.others[k]});
    solved.measurement.other_parameters = solved.other->facts().report.parameters;
    solved.report.iterations = pairs.iterations;
    solved.report.estimate = solved.measurement.worst();
    if (auto& kept = solved.known.at_targets) kept = copy_of(*kept);
  }
  return all;
}

/// If a limit is met, `solved` is that of the last round which all ranks have ended.
void refine_until_met(Job const& job, Method& method, std::vector<SolvedProblem>& solved) {
  for (bool goes_on = true; goes_on;) {
    std::vector<SolvedProblem> next;
    within_limits(job.ranks(), [&] { next = measured(job, method, method.solve_finer()); });
    solved = std::move(next);
    within_limits(job.ranks(),
                  [&] { goes_on = job.adaptivity() == Adaptivity::refine && method.refine(); });
  }
}

/// The Job::shape_share that the outputs need, if the job's own is too large.
std::optional<double> finer_shape_share(Job const& job, std::vector<SolvedProblem> const& solved) {
  double needed = 1;
  for (SolvedProblem const& one : solved) {
    if (!(one.report.estimate.relative() <= job.tolerance())) continue; // No shape would mend it.
    double const gain = std::max(1.0, one.field->facts().gain / 10); // The shape moves a resonance.
    for (MeasuredOutput const& out : one.measurement.outputs)
      needed = std::min(needed, out.needed_precision / gain);
  }
  if (needed >= 3 * job.shape_share * job.tolerance()) return std::nullopt;
  return needed / 30 / job.tolerance();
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
  require_scalar(*job.kernel, "a problem that is not posed by solve_vector or evaluate_vector");
  require_between("the tolerance (--tol)", job.tolerance(), least_tolerance, 0.5);
  if (choose_method(job) == MethodKind::qbx) return run_method(job, make_qbx_method(job)).at(0);
  return run_on_shape(job, job.geometry.surface,
                      [](Job const& own) { return run_method(own, make_direct_method(own)); })
      .at(0);
}

std::vector<SolvedProblem>
run_on_shape(Job job, Surface const& surface,
             std::function<std::vector<SolvedProblem>(Job const&)> const& run) {
  std::vector<SolvedProblem> solved = run(job);
  auto const share = finer_shape_share(job, solved);
  if (!surface.shape || !share) return solved;
  notify(job.monitor, "the results are small beside their terms or near a resonance, so the work "
                      "is repeated on a more exact surface");
  job.shape_share = *share;
  return run(job);
}

std::vector<SolvedProblem> run_method(Job const& job, std::shared_ptr<Method> const& method) {
  std::vector<SolvedProblem> solved;
  bool may_measure = job.adaptivity() != Adaptivity::none;
  for (SharedField const& field : method->start()) {
    FieldFacts const first = field->facts();
    solved.push_back({job, field, first.report, {}, {}, {}});
    if (job.adaptivity() == Adaptivity::none) continue;
    // This stands until a round has been measured.
    double const size = first.data_size;
    bool const has_failed =
        first.report.outcome != GmresOutcome::converged && first.report.residual > job.tolerance();
    solved.back().report.estimate =
        has_failed ? Estimate{first.iteration_error * size, size, ErrorSource::iteration, {}}
                   : Estimate{size, size, ErrorSource::unmeasured, {}};
    may_measure = may_measure && !has_failed;
  }
  if (!may_measure) return solved;
  try {
    refine_until_met(job, *method, solved);
    if (solved.size() == 1) solved[0].method = method;
  } catch (LimitError const& error) { // What has been reached is worth more than nothing.
    notify(job.monitor, std::string("refining no further: ") + error.what());
  }
  tell_of_resonance(solved.at(0));
  return solved;
}

std::optional<SolvedProblem> measured_for(Goals const& goals, SolvedProblem const& solved,
                                          Surface const& surface) {
  if (solved.job.adaptivity() == Adaptivity::none) return solved;
  if (!solved.method) return std::nullopt;
  Job job = solved.job;
  job.goals = goals;
  SolvedProblem again =
      measured(job, *solved.method, {{solved.field}, {solved.other}, solved.report.iterations})
          .at(0);
  again.method = solved.method;
  bool const has_fixed_shape = surface.shape && again.field->facts().method == MethodKind::direct;
  bool const is_met = again.report.estimate.relative() <= job.tolerance() &&
                      !(has_fixed_shape && finer_shape_share(job, {again}));
  return is_met || job.adaptivity() != Adaptivity::refine ? std::optional(again) : std::nullopt;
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
