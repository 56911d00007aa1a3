// What a command tells of its work: in words on standard error, and with --json as an object.
#pragma once

#include "commands.hpp"
#include "studies/describe.hpp"

#include <kqbx/solve/detail/loop.hpp>

namespace kqbx::app {

using studies::Json;

/// The version of the object that --json prints.
inline constexpr int json_format = 1;

struct Work {
  Geometry const& geometry;
  Stage1 const& stage1;
  Parameters const& parameters;
  PlanSize size;
};

/// The fields that mesh, eval and solve share.
Json summarize(Invocation const& call, Work const& work);
/// The name, the area and the flux of each part.
Json summarize_parts(Invocation const& call, detail::SolvedProblem const& solved);
/// Adds the timings, and prints the object if it is wanted.
void print(Invocation const& call, Json summary);

} // namespace kqbx::app
