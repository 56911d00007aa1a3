// From a call's words to the library's problems, and from their solutions to JSON. The commands and
// the Python package share these.
#pragma once

#include "summary.hpp"

#include <kqbx/scene/scene_solution.hpp>
#include <kqbx/vector/vector_problem.hpp>

namespace kqbx::app {

Json describe_kernels(Registry const& registry);
studies::StudyOptions study_options_of(Invocation const& call);

/// That of `eval` with a scalar kernel. It has no goals yet.
detail::Job evaluation_of(Invocation const& call, LoadedGeometry const& geometry);
VectorPotentialRequest vector_evaluation_of(Invocation const& call, LoadedGeometry const& geometry);

/// That of `solve`, if it is scalar and can be had from one condition on the whole surface.
std::optional<Problem> plain_problem_of(Invocation const& call, LoadedGeometry const& geometry);

/// A part for each statement, or for each body of the one that stands for the rest.
VectorProblem vector_problem_of(Invocation const& call, LoadedGeometry const& geometry);
VectorExcitation vector_excitation_of(Invocation const& call, LoadedGeometry const& geometry,
                                      VectorProblem const& problem);

/// Adds the fluxes and the means of the parts, and their powers if the scene has waves.
Goals& add_parts(Goals& goals, Scene const& scene);

// These two add to the summary the results that were among the goals, and say them in words.

void describe_results(Invocation const& call, SceneSolution const& solution, Json& summary);
void describe_results(Invocation const& call, VectorSolution const& solution, Json& summary);

} // namespace kqbx::app
