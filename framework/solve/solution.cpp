#include <kqbx/solve/detail/direct/cell_field.hpp>
#include <kqbx/solve/detail/loop.hpp>
#include <kqbx/solve/detail/qbx/qbx_field.hpp>

#include <mutex>

namespace kqbx {

/// The solution as one operator of one density on triangles. Unless it was found in that form, this
/// takes another solve. Each rank does that alone, since one may ask without the others.
struct detail::UniformForm {
  std::once_flag has_triangles;
  std::shared_ptr<QbxField const> on_triangles; // null for a surface that has screens
  Stage1 stage1;
  Operator representation = Operator::S();
  std::once_flag has_density;
  Values density;
};

namespace {

detail::Job alone(detail::Job job) {
  job.geometry.surface.ranks = {};
  if (job.data.home) job.data.home->input.ranks = job.data.home->surface.ranks = {};
  job.options.intercept = {};
  return job;
}

detail::UniformForm& with_triangles(detail::UniformForm& form, detail::SolvedProblem const& s) {
  std::call_once(form.has_triangles, [&] {
    form.on_triangles = std::dynamic_pointer_cast<detail::QbxField const>(s.field);
    if (!form.on_triangles && s.job.geometry.topology.boundary_edges.count == 0) {
      detail::Job job = alone(s.job);
      job.needs_density = true;
      form.on_triangles = std::dynamic_pointer_cast<detail::QbxField const>(run_job(job).field);
    }
    form.stage1 =
        form.on_triangles ? form.on_triangles->triangles() : s.field->triangles_with_centres();
    form.stage1.input.ranks = form.stage1.surface.ranks = s.job.ranks();
    if (!form.on_triangles) return;
    auto same = form.on_triangles->formulation().representation.as_operator();
    if (same) form.density = form.on_triangles->approximation().density;
    if (!same)
      same = formulation_on(s.job, form.on_triangles->approximation().level.space,
                            detail::Coupling::uniform)
                 .representation.as_operator();
    form.representation = same.value_or(Operator{});
  });
  return form;
}

/// The same problem again, with one coupling for all bodies.
Values density_with_uniform_coupling(detail::Job job, detail::Approximation const& found) {
  detail::Level level = found.level;
  level.space.stage1.input.ranks = level.space.stage1.surface.ranks = {};
  job.data = nodal_data(level.space.stage1, found.data);
  return approximate(job, formulation_on(job, level.space, detail::Coupling::uniform), level,
                     nullptr)
      .density;
}

} // namespace

Solution::Solution(std::shared_ptr<detail::SolvedProblem const> solved)
    : solved_(std::move(solved)), uniform_(std::make_shared<detail::UniformForm>()) {}

SolveReport const& Solution::report() const { return solved_->report; }
Stage1 const& Solution::stage1() const { return with_triangles(*uniform_, *solved_).stage1; }
Operator const& Solution::representation() const {
  return with_triangles(*uniform_, *solved_).representation;
}

Values const& Solution::density() const {
  detail::UniformForm& form = with_triangles(*uniform_, *solved_);
  std::call_once(form.has_density, [&] {
    if (count(form.density) > 0) return;
    form.density =
        form.on_triangles
            ? density_with_uniform_coupling(alone(solved_->job), form.on_triangles->approximation())
            : dynamic_cast<detail::CellField const&>(*solved_->field).density_of_screens();
  });
  return form.density;
}

Table Solution::at_nodes(Output output) const {
  bool const has_own_nodes = solved_->field->facts().method == detail::MethodKind::qbx;
  return has_own_nodes ? solved_->sample_nodes(output).values
                       : solved_->sample(stage1().nodes.positions, output).values;
}

SolutionValues Solution::at(Points const& targets, Output output) const {
  detail::Sampled const sampled = solved_->sample(targets, output);
  return {sampled.values, sampled.outside};
}

Values Solution::far_field(Points const& directions) const {
  return solved_->far_field(directions);
}

std::vector<Complex> Solution::fluxes() const { return solved_->fluxes(); }

detail::SolvedProblem const& detail::inside_of(Solution const& solution) {
  return *solution.solved_;
}

} // namespace kqbx
