// The constants of Neumann problems in bounded regions, which the equation leaves open or nearly
// so.
#pragma once

#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

struct Constants {
  std::vector<Complex> by_part; // to take away from the field; empty if there are none
  double rounding = 0;          // by how much rounding may have changed them
};

/// Throws unless the flux through the boundary of each free region vanishes to the tolerance.
void require_compatible(Job const& job, Formulation const& formulation, DensitySpace const& space,
                        Values const& data);

/// `trace` is the field at the nodes, with whatever constants the density gave it.
Constants constants_of(Job const& job, Formulation const& formulation, DensitySpace const& space,
                       Values const& trace);

} // namespace kqbx::detail
