// The settings of the two stages of refinement, and of target association.
#pragma once

#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx {

/// The nodes of a stage-2 element from which it looks for centres that are too near.
enum class QueryNodes { quadrature, interpolation };

/// What happens to an expansion ball that other parts of the surface still disturb after its
/// element has been split `disturbance_splits` times, as they do beside a sharp edge.
enum class Crowding { refuse, shrink_balls };

/// Lengths are multiples of an element's stretch factor eta. The defaults are those of the runs
/// behind the paper's tables.
struct RefinementParameters {
  int target_degree = 8;      // of the densities
  int quadrature_degree = 40; // of the rule whose nodes are the sources
  double radius_factor = 0.25;

  // Stage 1
  double max_scaled_curvature = 0.8;
  double max_stretch = infinity; // absolute; set from the wavelength
  double shape_tolerance = 1e-8; // for the tails of elements that follow an exact shape
  double disturbance_tolerance = 0.025;
  int disturbance_splits = 8;
  Crowding crowding = Crowding::refuse;
  Index max_elements = 2'000'000;

  // Stage 2
  double clearance_factor = 0.1875; // no centre may be this near to an element's nodes
  QueryNodes query_nodes = QueryNodes::quadrature;
  int extra_splits = 1; // uniform splits afterwards

  // Targets
  double danger_factor = 0.125; // a target this near to an element needs a centre
  double association_tolerance = 1e-3;
};

void validate(RefinementParameters const& parameters);

} // namespace kqbx
