#include "posed.hpp"

#include "app/cases.hpp"
#include "app/scene_text.hpp"

namespace kqbx::python {
namespace {

/// The far field towards a few places with no symmetry, if there is one, and else the totals.
Goals first_goals(Kernel const& kernel, Side side, Goals const& totals) {
  if (side != Side::exterior || kernel.traits().wavenumber.real() == 0) return totals;
  constexpr int n = 20;
  std::vector<Vec3> directions;
  for (int i = 0; i < n; ++i) {
    double const z = 1 - (2 * i + 1.0) / n;
    directions.push_back(
        {std::sqrt(1 - z * z) * std::cos(2.4 * i), std::sqrt(1 - z * z) * std::sin(2.4 * i), z});
  }
  try {
    kernel.far_field(Exec{}, {}, {}, {}, {});
  } catch (InputError const&) {
    if (!kernel.traits().is_vector()) return totals;
  }
  return Goals().add_far_field(to_points(directions));
}

Posed pose_potential(app::Invocation const& call, LoadedGeometry const& geometry) {
  if (has_vector_kernel(call)) {
    return {Form::vector,
            geometry,
            {},
            {},
            [request = vector_evaluation_of(call, geometry),
             accuracy = call.arguments.accuracy({})](Goals const& goals, Output output) {
              return evaluate_vector(goals, request, accuracy, &console(), output).inside();
            }};
  }
  return {Form::plain,
          geometry,
          {},
          {},
          [given = evaluation_of(call, geometry)](Goals const& goals, Output output) {
            detail::Job job = given;
            if (output != Output::value && job.output != Output::value)
              throw InputError("the operators Sp and Dp have no gradient");
            if (output != Output::value) job.output = job.picture.output = output;
            job.goals = goals;
            return run_job(job);
          }};
}

Posed pose_plain(app::Invocation const& call, LoadedGeometry const& geometry,
                 Problem const& problem) {
  auto const kernel = call.registry.make(call.arguments.kernel);
  SolveOptions options = call.arguments.solve;
  options.accuracy = call.arguments.accuracy(kernel->traits());
  Goals const totals = Goals().add_fluxes();
  return {Form::plain, geometry, totals, first_goals(*kernel, problem.side, totals),
          [=](Goals const& goals, Output output) {
            return run_job(
                detail::solve_job(goals, kernel, geometry, problem, options, &console(), output));
          }};
}

Posed pose_with_parts(app::Invocation const& call, LoadedGeometry const& geometry) {
  Scene const scene = scene_of(call, geometry);
  Goals totals;
  app::add_parts(totals, scene);
  return {
      Form::scene, geometry, totals, totals,
      [scene, excitation = excitation_of(call, geometry, scene),
       options = options_of(call.arguments)](Goals const& goals, Output output) {
        return solve_scene(goals, scene, {excitation}, options, &console(), output).at(0).inside();
      }};
}

Posed pose_with_components(app::Invocation const& call, LoadedGeometry const& geometry) {
  VectorProblem const problem = vector_problem_of(call, geometry);
  bool const has_forces = as_vector(*problem.kernel).equations().has_forces;
  Goals const totals = has_forces ? Goals().add(Result::forces) : Goals();
  return {Form::vector, geometry, totals, first_goals(*problem.kernel, problem.side, totals),
          [problem, excitation = vector_excitation_of(call, geometry, problem),
           options = options_of(call.arguments)](Goals const& goals, Output output) {
            return solve_vector(goals, problem, {excitation}, options, &console(), output)
                .at(0)
                .inside();
          }};
}

Posed pose_saved(std::string const& file) {
  Goals totals;
  app::add_parts(totals, {});
  return {Form::scene, {}, totals, totals, [file](Goals const& goals, Output output) {
            return load_solution(file, registry(), {goals, output, {}, &console()}).inside();
          }};
}

} // namespace

Posed pose(Call const& call, std::optional<SurfaceHandle> const& surface) {
  app::Arguments const& a = call.arguments;
  if (a.command == app::Command::field) return pose_saved(a.geometry);
  if (a.command == app::Command::capacitance)
    throw InputError("{} asks for a capacitance, which kqbx.capacitance gives",
                     a.problem_file.value_or(a.geometry));
  if (a.statement.sweep) throw InputError("a sweep is for the command; in Python, write a loop");
  app::Invocation const invocation = call.invocation();
  LoadedGeometry const geometry = call.geometry(surface);
  if (a.command == app::Command::eval) return pose_potential(invocation, geometry);
  if (has_vector_kernel(invocation)) return pose_with_components(invocation, geometry);
  if (auto const problem = plain_problem_of(invocation, geometry))
    return pose_plain(invocation, geometry, *problem);
  return pose_with_parts(invocation, geometry);
}

} // namespace kqbx::python
