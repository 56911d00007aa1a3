// The density of a problem on one discretization.
#pragma once

#include <kqbx/solve/detail/constants.hpp>

namespace kqbx::detail {

/// How much the equation magnifies a right-hand side that has nothing special about it.
struct Response {
  Values density;
  double gain = 1;          // the size of the density over that of the right-hand side
  double amplification = 1; // the most that any residual was seen to be magnified
};

struct Approximation {
  Level level;
  Values data;
  Values density;
  Constants constants;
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
