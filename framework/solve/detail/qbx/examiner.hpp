// From the difference of two QBX discretizations to the error of each output, and to its cause.
#pragma once

#include <kqbx/solve/detail/measurement.hpp>
#include <kqbx/solve/detail/qbx/smoothness.hpp>

namespace kqbx::detail {

/// What refinement needs to know of an output.
struct Advice {
  double miss = 0; // these two are an Assessment's
  double needed_precision = 1;
  Observer observer;                          // of the targets that miss
  std::vector<double> indicators;             // [element], its share in their error
  Smoothness smoothness = Smoothness::smooth; // of the elements that have most of that
};

struct Examination {
  Measurement measurement;
  std::vector<Advice> advice; // [output]
};

/// The result is the finer one if that may be, and else the coarser.
Examination examine(Job const& job, Formulation const& formulation, Approximation const& coarser,
                    Approximation const& finer, Comparison const& comparison);

} // namespace kqbx::detail
