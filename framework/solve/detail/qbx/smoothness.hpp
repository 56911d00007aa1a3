// Where a finer discretization gains much, and where it gains little and why.
#pragma once

#include <kqbx/solve/detail/qbx/approximation.hpp>

namespace kqbx::detail {

enum class Smoothness {
  smooth,     // the error falls geometrically with the degree
  unresolved, // the density's coefficients do not fall yet
  rough_data, // the data jump, or their coefficients do not fall
  edge        // the normal jumps
};

/// [element]. `local_errors` says how far the coarser discretization was off on each element, in
/// the units of the data. What is too slight to explain that counts as smooth.
std::vector<Smoothness> smoothness_of(Job const& job, Approximation const& finer,
                                      std::vector<double> const& local_errors);

/// Those at whose edges the normal or the data jump by enough to matter to a tolerance, in order.
std::vector<Index> elements_with_jumps(Job const& job, Stage1 const& stage1, double tolerance);

} // namespace kqbx::detail
