// What an Fmm keeps between its applies.
#pragma once

#include <kqbx/core/detail/route.hpp>
#include <kqbx/fmm/detail/stages.hpp>

namespace kqbx::detail {

struct FmmPlan {
  std::shared_ptr<Kernel const> kernel;
  Kernel const* carrier = nullptr; // whose expansions it has: the kernel itself, if that is scalar
  Vec3 origin;                     // of a vector kernel's moments
  Communicator ranks;
  FmmParameters parameters;
  Index box_count = 0;
  int colleague_rings = 2; // of boxes around each box, which it has no translations with

  PerList<Offset> interactions;
  Schedule schedule;
  MultipoleRoutes multipole_routes;
  double largest_ball = 0;
  std::vector<LevelExpansions> expansions;
  Offset multipole_doubles = 0;
  Offset local_doubles = 0;          // of the two successive levels that have the most
  std::optional<Reals> coefficients; // from the first apply on
  Buffer fields;                     // the results of an apply, in tree order

  BatchNotes notes;

  Starts source_starts;
  Index held_sources = 0;
  std::optional<Indices> source_numbers;
  std::optional<Route> source_route; // from the first sort on

  // In tree order, with the routes to where they were given.
  Points targets;
  Route target_route;
  Centres centres;
  Route centre_target_route;
};

} // namespace kqbx::detail
