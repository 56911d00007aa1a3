#include <kqbx/solve/detail/loop.hpp>

#include <mutex>

namespace kqbx {

/// The solution as one operator of one density.
struct detail::UniformForm {
  std::once_flag made;
  Operator representation;
  Values density;
};

namespace {

/// The same problem again, with one coupling for all bodies. Each rank solves it alone, since one
/// of them may ask for the density without the others.
Values density_with_uniform_coupling(detail::SolvedProblem const& s) {
  detail::Job job = s.job;
  detail::Level level = s.result.level;
  job.geometry.surface.ranks = level.space.stage1.input.ranks =
      level.space.stage1.surface.ranks = {};
  job.data = nodal_data(level.space.stage1, s.result.data);
  job.options.intercept = {};
  return approximate(job, job.formulate(level.space, detail::Coupling::uniform), level, nullptr)
      .density;
}

} // namespace

Solution::Solution(std::shared_ptr<detail::SolvedProblem const> solved)
    : solved_(std::move(solved)), uniform_(std::make_shared<detail::UniformForm>()) {
  std::optional<Operator> same = solved_->formulation.representation.as_operator();
  if (same) uniform_->density = solved_->result.density;
  if (!same)
    same = solved_->job.formulate(solved_->result.level.space, detail::Coupling::uniform)
               .representation.as_operator();
  uniform_->representation = same.value_or(Operator{});
}

SolveReport const& Solution::report() const { return solved_->result.report; }
Stage1 const& Solution::stage1() const { return solved_->result.level.space.stage1; }
Operator const& Solution::representation() const { return uniform_->representation; }

Values const& Solution::density() const {
  std::call_once(uniform_->made, [&] {
    if (count(uniform_->density) == 0) uniform_->density = density_with_uniform_coupling(*solved_);
  });
  return uniform_->density;
}

Table Solution::at_nodes(Output output) const { return solved_->sample_nodes(output).values; }

SolutionValues Solution::at(Points const& targets, Output output) const {
  detail::Sampled const sampled = solved_->sample(targets, output);
  return {sampled.values, sampled.outside};
}

Values Solution::far_field(Points const& directions) const {
  return far_field_of(solved_->field(), directions);
}

std::vector<Complex> Solution::fluxes() const { return solved_->fluxes(); }

detail::SolvedProblem const& detail::inside_of(Solution const& solution) {
  return *solution.solved_;
}

} // namespace kqbx
