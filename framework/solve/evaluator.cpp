// Evaluator is the loop of a solve, for a problem whose density is given.
#include <kqbx/potential/evaluator.hpp>
#include <kqbx/solve/detail/loop.hpp>

namespace kqbx {
namespace {

Evaluation evaluation_of(detail::SolvedProblem const& solved, detail::Sampled const& sampled) {
  Evaluation result{sampled.values, solved.report.estimate, solved.field->triangles_with_centres(),
                    solved.report.parameters, sampled.size};
  result.parameters.fmm = sampled.fmm;
  // With a gradient, the scale is the gradient's whichever output is worse.
  if (auto const& outputs = solved.measurement.outputs;
      !outputs.empty() && outputs.back().estimate.scale > 0) {
    result.estimate.error = result.estimate.relative() * outputs.back().estimate.scale;
    result.estimate.scale = outputs.back().estimate.scale;
  }
  return result;
}

} // namespace

Evaluator::Evaluator(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                     Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                     Monitor* monitor)
    : job_(std::make_shared<detail::Job const>(
          detail::evaluation_job(std::move(kernel), geometry, op, side, std::move(density),
                                 std::move(accuracy), monitor))) {
  require_between("the tolerance (--tol)", job_->tolerance(), least_tolerance, 0.5);
}

Evaluation Evaluator::at_nodes() const {
  if (auto const& home = job_->data.home) {
    Evaluation result = at(home->nodes.positions);
    result.stage1 = *home;
    return result;
  }
  detail::Job job = *job_;
  job.goals.add_nodes();
  detail::SolvedProblem const solved = run_job(job);
  return evaluation_of(solved, solved.sample_nodes(job.output));
}

Evaluation Evaluator::at(Points const& targets, double scale) const {
  detail::Job job = *job_;
  job.goals.add_targets(targets);
  job.least_size = scale;
  detail::SolvedProblem const solved = run_job(job);
  return evaluation_of(solved, solved.sample(targets, job.output));
}

} // namespace kqbx
