#include <kqbx/solve/detail/loop.hpp>

namespace kqbx {
namespace {

void require_solvable(Geometry const& geometry, Problem const& problem) {
  if (problem.side == Side::mean)
    throw InputError("a boundary value problem is interior or exterior");
  Topology apart_from_rims = geometry.topology;
  apart_from_rims.boundary_edges = {};
  if (auto const flaw = apart_from_rims.flaw())
    throw InputError("a boundary value problem needs a surface that bounds a region, or a screen, "
                     "but {}",
                     *flaw);
  if (Finding const& rim = geometry.topology.boundary_edges;
      rim.count > 0 && problem.condition == Condition::neumann) {
    throw InputError(
        "the surface is open: it has {} boundary edges, as near {}. A screen takes "
        "only Dirichlet conditions: with Neumann conditions the field jumps across it, "
        "and that jump needs a hypersingular equation with a continuous density, which "
        "kqbx does not have. Close the surface, or give the screen a thickness",
        rim.count, to_string(rim.where));
  }
  if (static_cast<Index>(geometry.topology.component_of.size()) != geometry.surface.size()) {
    throw InputError("the geometry's topology has {} elements, but its surface has {}",
                     geometry.topology.component_of.size(), geometry.surface.size());
  }
}

} // namespace

Problem problem_for(Kernel const& kernel, Condition condition, Side side, KnownField const& field) {
  return {condition, side,
          condition == Condition::dirichlet
              ? trace_of(field)
              : normal_derivative_of(field, kernel.traits().conormal)};
}

Problem scattering_problem(Kernel const& kernel, Condition condition, KnownField const& incident) {
  Problem problem = problem_for(kernel, condition, Side::exterior, incident);
  problem.data = negated(problem.data);
  return problem;
}

Solution solve(std::shared_ptr<Kernel const> const& kernel, Geometry const& geometry,
               Problem const& problem, SolveOptions const& options, Monitor* monitor,
               Output output) {
  return solve_for({}, kernel, geometry, problem, options, monitor, output);
}

Solution solve_for(Goals const& goals, std::shared_ptr<Kernel const> const& kernel,
                   Geometry const& geometry, Problem const& problem, SolveOptions const& options,
                   Monitor* monitor, Output output) {
  return Solution(std::make_shared<detail::SolvedProblem const>(
      run_job(detail::solve_job(goals, kernel, geometry, problem, options, monitor, output))));
}

detail::Job detail::solve_job(Goals const& goals, std::shared_ptr<Kernel const> const& kernel,
                              Geometry const& geometry, Problem const& problem,
                              SolveOptions const& options, Monitor* monitor, Output output) {
  require_solvable(geometry, problem);
  if (!goals.results().empty()) throw InputError("only solve_scene takes a Result as a goal");
  for (Points const& directions : goals.directions())
    far_field_directions(*kernel, problem.side, directions);
  bool const is_neumann = problem.condition == Condition::neumann;
  KernelTraits const traits = kernel->traits();

  Job job;
  job.kernel = kernel;
  job.geometry = geometry;
  job.formulate = [is_neumann, traits, topology = geometry.topology,
                   side = problem.side](PartNodes const& space, Tuning const& tuning) {
    Domain const domain{traits, topology, space, side, tuning};
    return is_neumann ? neumann_problem(domain) : dirichlet_problem(domain);
  };
  job.prescribed = is_neumann ? Output::normal_derivative : Output::value;
  job.side = problem.side;
  job.data = problem.data;
  // The data are a first picture of the density.
  job.picture = is_neumann ? Operator::Sp() : Operator::D();
  if (goals.has_fluxes() && !fluxes_follow_from_charges(traits))
    job.picture.output = Output::normal_derivative;
  if (output != Output::value) job.picture.output = output;
  job.goals = goals;
  job.output = output;
  job.options = options;
  job.monitor = monitor;
  return job;
}

} // namespace kqbx
