// The exceptions that tell of bad input.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace kqbx {

/// Input that kqbx cannot work with. The message names the thing and where it is.
class InputError : public std::runtime_error {
public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// Work that would pass a limit on memory or on refinement.
class LimitError : public InputError {
public:
  using InputError::InputError;
};

/// Throws unless low <= value <= high; so a NaN throws too.
template <class T> void require_between(std::string_view name, T value, T low, T high) {
  if (!(value >= low && value <= high)) {
    throw InputError("{} is {}, but must be between {} and {}", name, value, low, high);
  }
}

} // namespace kqbx
