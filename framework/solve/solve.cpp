#include <kqbx/solve/detail/loop.hpp>

namespace kqbx {
namespace {

void require_solvable(Geometry const& geometry, Side side) {
  if (side == Side::mean) throw InputError("a boundary value problem is interior or exterior");
  if (auto const flaw = geometry.topology.flaw())
    throw InputError("a boundary value problem needs a surface that bounds a region, but {}",
                     *flaw);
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
  require_solvable(geometry, problem.side);
  for (Points const& directions : goals.directions())
    detail::require_far_field(*kernel, problem.side, directions);
  bool const is_neumann = problem.condition == Condition::neumann;
  KernelTraits const traits = kernel->traits();

  detail::Job job;
  job.kernel = kernel;
  job.geometry = geometry;
  job.formulate = [is_neumann, traits, topology = geometry.topology, side = problem.side](
                      detail::DensitySpace const& space, detail::Coupling coupling) {
    detail::Domain const domain{traits, topology, space, side, coupling};
    return is_neumann ? neumann_problem(domain) : dirichlet_problem(domain);
  };
  job.data = problem.data;
  // The data are a first picture of the density.
  job.picture = is_neumann ? Operator::Sp() : Operator::D();
  if (goals.has_fluxes() && !detail::fluxes_follow_from_charges(traits))
    job.picture.output = Output::normal_derivative;
  if (output != Output::value) job.picture.output = output;
  job.goals = goals;
  job.output = output;
  job.options = options;
  job.monitor = monitor;
  return Solution(std::make_shared<detail::SolvedProblem const>(run_job(job)));
}

} // namespace kqbx
