// The density of a problem on one discretization.
#pragma once

#include <kqbx/solve/detail/qbx/level.hpp>
#include <kqbx/solve/detail/resonance.hpp>

namespace kqbx::detail {

struct Approximation {
  Level level;
  Values data;
  Values density;
  std::vector<Complex> constants; // [part], to take away from the field; empty if there are none
  double constants_rounding = 0;
  /// What the density from which the work began leaves of the data, at these nodes.
  Values residual_of_start;
  /// The share of the field's usual size by which the residual of GMRES may change it.
  double iteration_error = 0;
  Response response;
  SolveReport report; // without an estimate
};

/// Begins from `start`, if there is one. Its elements have to be those of `level`, or coarser.
Approximation approximate(Job const& job, Formulation const& formulation, Level const& level,
                          Approximation const* start);

} // namespace kqbx::detail
