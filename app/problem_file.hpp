// Problems in TOML. docs/problems.md has the keys.
#pragma once

#include "arguments.hpp"

namespace kqbx::app {

inline constexpr int problem_format = 1;

/// Fills in the arguments from their problem_file. What a flag has set stays.
void read_problem_file(Arguments& arguments);

} // namespace kqbx::app
