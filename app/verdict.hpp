// Whether the tolerance was met, what was measured to know it, and why not if it was missed.
#pragma once

#include "summary.hpp"

namespace kqbx::app {

/// Tells it in words, adds it to the summary, and gives the exit status that follows from it.
ExitStatus judge(Invocation const& call, detail::SolvedProblem const& solved, Json& summary);

} // namespace kqbx::app
