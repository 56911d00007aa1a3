// The discretizations that the loop works on: the first, a finer one to measure by, and the next.
#pragma once

#include <kqbx/solve/detail/influence.hpp>
#include <kqbx/solve/detail/qbx/level.hpp>
#include <kqbx/solve/detail/rounds.hpp>

namespace kqbx::detail {

/// By so much the finer of two discretizations raises the degree.
inline constexpr int degree_step = 2;
/// No element is split whose side is only this share of its input element's.
inline constexpr double least_element_scale = 0x1p-22;

/// The data are resolved until no element's error has more than this effect on the observer.
struct DataDemand {
  Observer observer;
  double largest_effect = 0;
};

/// A change to the coarser discretization of a round.
struct Step {
  std::vector<Index> split;
  std::vector<DataDemand> demands;
  int degree = 0;
  double tolerance = 0;
};

/// For Adaptivity::refine it is the coarser of the first two, and else the one of discretize.
Level first_level(Job const& job);
/// On the same elements, and finer in every respect.
Level finer_level(Job const& job, Level const& level);
Level next_level(Job const& job, Formulation const& formulation, Level const& level,
                 Step const& step);

} // namespace kqbx::detail
