#include <kqbx/scene/detail/saved_scene.hpp>
#include <kqbx/scene/detail/scene_results.hpp>
#include <kqbx/scene/detail/scene_solver.hpp>
#include <kqbx/solve/detail/loop.hpp>

namespace kqbx {
namespace {

detail::SceneField const& scene_field(detail::SharedField const& field) {
  return dynamic_cast<detail::SceneField const&>(*field);
}

std::vector<detail::SolvedProblem> run_scene(detail::Job const& job, Scene const& scene,
                                             std::vector<Excitation> const& excitations) {
  detail::PosedScene const posed = pose_scene(job, scene, excitations);
  auto const solver = [&](detail::CellLevel const& level, detail::CellAnswers const& start) {
    return solve_scene_on(posed.problem, level, start);
  };
  return run_method(posed.problem->job,
                    detail::make_direct_method({posed.problem, posed.level}, solver));
}

SceneSolution solution_of(detail::SolvedProblem solved) {
  return SceneSolution(std::make_shared<detail::SolvedProblem const>(std::move(solved)));
}

/// Two that touch would have no finite capacitance. An insulating part may lie between them.
void require_conductors_apart(Scene const& scene) {
  Topology const& topology = scene.geometry.topology;
  std::vector<ScenePart const*> on_body(topology.components.size());
  for (ScenePart const& part : scene.parts) {
    if (part.law == Law::neumann || part.law == Law::robin) return;
  }
  for (ScenePart const& part : scene.parts) {
    if (part.law != Law::dirichlet) continue;
    for (Index const e : part.elements) {
      ScenePart const*& known = on_body[topology.component_of.at(e)];
      if (known != nullptr && known != &part)
        throw InputError("the conductors '{}' and '{}' are parts of one body, so they touch; take "
                         "the bodies as the conductors (--bodies)",
                         known->name, part.name);
      known = &part;
    }
  }
}

} // namespace

SolveReport const& SceneSolution::report() const { return solved_->report; }

SolutionValues SceneSolution::at(Points const& targets, Output output) const {
  detail::Sampled const sampled = solved_->sample(targets, output);
  return {sampled.values, sampled.outside};
}

Values SceneSolution::far_field(Points const& directions) const {
  return solved_->far_field(directions);
}

Stage1 const& SceneSolution::triangles() const { return solved_->field->triangles(); }
Table SceneSolution::on_surface() const { return scene_field(solved_->field).on_surface(); }

std::vector<PartResult> SceneSolution::parts() const {
  return detail::sums_of_parts(scene_field(solved_->field)).net;
}

Complex SceneSolution::energy() const {
  return to_complex(entry_of(detail::energy_of(scene_field(solved_->field)).values, 0));
}

CrossSections SceneSolution::cross_sections() const {
  return detail::cross_sections_of(scene_field(solved_->field));
}

void SceneSolution::save(std::filesystem::path const& file) const {
  if (!solved_->other)
    throw InputError("a solution is saved with what it was measured against, but this one was not "
                     "measured");
  detail::save_scene(file, scene_field(solved_->other), scene_field(solved_->field));
}

std::vector<SceneSolution> solve_scene(Goals const& goals, Scene const& scene,
                                       std::vector<Excitation> const& excitations,
                                       SolveOptions const& options, Monitor* monitor,
                                       Output output) {
  require_between("the tolerance (--tol)", options.accuracy.tolerance, least_tolerance, 0.5);
  if (excitations.empty()) return {};
  detail::Job job;
  job.goals = goals;
  job.output = output;
  job.options = options;
  job.monitor = monitor;
  std::vector<SceneSolution> solutions;
  for (auto& solved : run_on_shape(job, scene.geometry.surface, [&](detail::Job const& own) {
         return run_scene(own, scene, excitations);
       }))
    solutions.push_back(solution_of(std::move(solved)));
  return solutions;
}

SceneSolution load_solution(std::filesystem::path const& file, Registry const& registry,
                            LoadOptions const& options) {
  detail::SavedScene const saved = detail::load_scene(file, registry, options);
  auto const stored = [&](detail::CellLevel const&, detail::CellAnswers const& start) {
    return detail::CellAnswers{start.empty() ? saved.coarser : saved.finer};
  };
  std::shared_ptr<detail::Method> const method =
      detail::make_direct_method({saved.problem, saved.coarser->solution().level}, stored);
  return solution_of(run_method(saved.problem->job, method).at(0));
}

Capacitance capacitance_of(Scene const& scene, SolveOptions const& options, Monitor* monitor) {
  require_conductors_apart(scene);
  Capacitance result;
  Scene posed = scene;
  posed.reported.clear();
  std::vector<Excitation> excitations;
  for (ScenePart const& part : scene.parts) {
    if (part.law != Law::dirichlet) continue;
    result.conductors.push_back(part.name);
    posed.reported.push_back({part.name, {}, part.elements});
    excitations.emplace_back().data[part.name] = trace_of(constant_field(1));
  }
  if (excitations.empty()) throw InputError("no part is a conductor with a given potential");
  result.solutions =
      solve_scene(Goals().add(Result::charges), posed, excitations, options, monitor);
  result.matrix.resize(excitations.size());
  for (SceneSolution const& solution : result.solutions) {
    std::vector<PartResult> const parts = solution.parts();
    for (std::size_t i = 0; i < parts.size(); ++i)
      result.matrix[i].push_back(parts[i].charge / (4 * pi));
  }
  return result;
}

} // namespace kqbx
