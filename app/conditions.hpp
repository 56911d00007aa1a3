// From the flags that give conditions, or from a problem file, to what is solved.
#pragma once

#include "arguments.hpp"

namespace kqbx::app {

struct ConditionFlags {
  std::optional<std::string> condition;
  std::optional<std::string> data;
  std::vector<std::vector<std::string>> parts; // the words after each --on
  std::vector<std::string> mirrors;
};

/// Sets the arguments' one condition if that is all there is, and else their statement.
void state_conditions(ConditionFlags const& flags, Arguments& arguments);

} // namespace kqbx::app
