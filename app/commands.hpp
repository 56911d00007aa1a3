#pragma once

#include "arguments.hpp"
#include "console.hpp"

#include <kqbx/plugin/registry.hpp>

namespace kqbx::app {

struct Invocation {
  Arguments const& arguments;
  Registry const& registry;
  Console& console;
  Communicator const& ranks; // Only the root writes.
  Stopwatch stopwatch;
};

ExitStatus run_kernels(Invocation const& call);
ExitStatus run_mesh(Invocation const& call);
ExitStatus run_eval(Invocation const& call);
ExitStatus run_vector_eval(Invocation const& call);
ExitStatus run_solve(Invocation const& call);
/// A solve with parts, or a capacitance or resistance matrix.
ExitStatus run_scene(Invocation const& call);
ExitStatus run_field(Invocation const& call);
ExitStatus run_study(Invocation const& call);
ExitStatus run_check_plugin(Invocation const& call);

} // namespace kqbx::app
