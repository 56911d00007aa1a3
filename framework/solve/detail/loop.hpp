// The one loop behind eval and solve: solve, measure, refine.
#pragma once

#include <kqbx/solve/detail/measurement.hpp>

namespace kqbx::detail {

struct SolvedProblem {
  Job job;
  Formulation formulation;
  Approximation result; // its report has the estimate
  Measurement measurement;
  KnownOutputs known;

  FieldOf field() const { return {job, formulation, result}; }
  Sampled sample(Points const& targets, Output output) const;
  Sampled sample_nodes(Output output) const;
  std::vector<Complex> fluxes() const { return known.fluxes ? *known.fluxes : fluxes_of(field()); }
};

SolvedProblem run_job(Job const& job);

/// The job of an operator applied to the data. `side` is for targets on the surface.
Job evaluation_job(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                   Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                   Monitor* monitor);

} // namespace kqbx::detail
