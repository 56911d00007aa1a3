// The one loop behind eval and solve: solve, measure, refine.
#pragma once

#include <kqbx/solve/detail/method.hpp>

namespace kqbx::detail {

struct SolvedProblem {
  Job job;
  SharedField field;
  SolveReport report; // with the estimate
  Measurement measurement;
  KnownOutputs known;
  SharedField other;                // what the field was measured against, if it was
  std::shared_ptr<Method> method{}; // which holds those two, if it has no other right-hand side

  Sampled sample(Points const& targets, Output output) const;
  Sampled sample_nodes(Output output) const;
  Values far_field(Points const& directions) const;
  std::vector<Complex> fluxes() const { return known.fluxes ? *known.fluxes : field->fluxes(); }
};

SolvedProblem run_job(Job const& job);
/// [right-hand side]
std::vector<SolvedProblem> run_method(Job const& job, std::shared_ptr<Method> const& method);
/// The same solution with its error measured at other targets or directions, if it meets the
/// tolerance there, or is not to be refined anyway. `surface` is the one that was given.
std::optional<SolvedProblem> measured_for(Goals const& goals, SolvedProblem const& solved,
                                          Surface const& surface);
/// Calls run(job), and again with a finer shape if the outputs turn out to need that. Both levels
/// of cells have the same polynomials for a generated surface, so their comparison misses its
/// error.
std::vector<SolvedProblem>
run_on_shape(Job job, Surface const& surface,
             std::function<std::vector<SolvedProblem>(Job const&)> const& run);

/// The job of an operator applied to the data. `side` is for targets on the surface.
Job evaluation_job(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                   Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                   Monitor* monitor);
/// `output` is what is wanted at the goals' points. It throws if the problem cannot be solved.
Job solve_job(Goals const& goals, std::shared_ptr<Kernel const> const& kernel,
              Geometry const& geometry, Problem const& problem, SolveOptions const& options,
              Monitor* monitor, Output output);

} // namespace kqbx::detail
