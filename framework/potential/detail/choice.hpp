// The models that choose parameters and a first discretization. They only say where to start:
// what was reached is measured afterwards.
#pragma once

#include <kqbx/potential/accuracy.hpp>

namespace kqbx::detail {

/// parameters_for, for tolerances down to rounding.
Parameters modelled_parameters(double tolerance, int target_degree, KernelTraits const& traits,
                               int derivatives);
/// The modelled error of the FMM and the quadrature, relative to the density's potential.
double parameter_error(Parameters const& parameters, int derivatives);

/// Lets the user's overrides have the last word, and checks the result. Collective.
Parameters adjusted(Parameters parameters, Accuracy const& accuracy, Communicator const& ranks);

/// What one element costs, in arbitrary units.
double element_cost(Parameters const& parameters);
/// The least that a plan takes for one element.
double element_bytes(Parameters const& parameters);

struct DegreeSearch {
  std::function<Parameters(int degree)> parameters;
  SplitRule rule;
  int usual = 0; // the degree that is tried first
  int lowest = 0;
  int highest = 0;
};

/// Settles the sizes of the elements at the degree of least cost. The result has no centres.
Discretization cheapest_sizes(Surface const& surface, DegreeSearch const& search, Monitor* monitor);

} // namespace kqbx::detail
