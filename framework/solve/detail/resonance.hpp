// How near the wavenumber is to an eigenvalue of a bounded domain.
//
// The data themselves may excite a resonance so little that GMRES never meets it. So each
// discretization also solves for data that excite all.
#pragma once

#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

/// How much the equation magnifies a right-hand side that has nothing special about it.
struct Response {
  Values density;
  double gain = 1;          // the size of the density over that of the right-hand side
  double amplification = 1; // the most that any residual was seen to be magnified
};

/// Whether the job has to look for a response.
bool needs_response(Job const& job, Formulation const& formulation);
/// Smooth data that share no symmetry with any domain, on the parts that may resonate.
Values exciting_data(Job const& job, Formulation const& formulation, PartNodes const& space);
/// The gain that this density for those data shows, if its usual size is `usual`.
double gain_of(Formulation const& formulation, PartNodes const& space, Values const& density,
               double usual);

/// Whether two discretizations disagree on how near a resonance is.
inline bool gains_disagree(double first, double second) {
  double const high = std::max(first, second);
  return high > 20 && high > 1.25 * std::min(first, second);
}

} // namespace kqbx::detail
