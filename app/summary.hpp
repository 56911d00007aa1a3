// What a command tells of its work: in words on standard error, and with --json as an object.
#pragma once

#include "commands.hpp"
#include "studies/describe.hpp"

#include <kqbx/solve/detail/loop.hpp>

namespace kqbx::app {

using studies::Json;

/// The version of the object that --json prints.
inline constexpr int json_format = 1;

/// A plain number if both it and the kernel are real.
Json to_json(Complex const& z, Scalar scalar);
std::string in_words(Complex const& z);

struct Work {
  Geometry const& geometry;
  Elements const& shape; // the most precise that there is
  Index elements = 0;
  Index nodes = 0;
  Parameters const& parameters;
  PlanSize size;
  detail::MethodKind method = detail::MethodKind::qbx;
};

/// The fields that mesh, eval and solve share.
Json summarize(Invocation const& call, Work const& work);
/// The same of a job's result, which has as many `nodes` as were written, if any were.
Json summarize(Invocation const& call, detail::SolvedProblem const& solved,
               Geometry const& geometry, Parameters const& parameters, PlanSize const& size,
               std::optional<Index> nodes);
/// The parts that a mesh file names.
Json summarize_groups(LoadedGeometry const& geometry);
/// The name, the area and the flux of each part.
Json summarize_parts(Invocation const& call, detail::SolvedProblem const& solved);
/// Adds the timings, and prints the object if it is wanted.
void print(Invocation const& call, Json summary);

} // namespace kqbx::app
