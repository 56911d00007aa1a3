#include "console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

namespace kqbx::app {

Console::Console(Verbosity verbosity)
    : verbosity_(verbosity), is_terminal_(isatty(STDERR_FILENO) == 1) {}

void Console::progress(std::string const& what, double fraction) {
  constexpr int width = 30;
  double const now = stopwatch_.seconds();
  if (verbosity_ < Verbosity::progress || now < 0.5 ||
      now - last_shown_ < (is_terminal_ ? 0.1 : 10))
    return;
  last_shown_ = now;
  std::string name = what;
  std::replace(name.begin(), name.end(), '_', ' ');
  clear();
  fmt::print(stderr, "[{:.<{}}] {:3.0f}% {} ({:.0f} s){}",
             std::string(static_cast<std::size_t>(width * std::clamp(fraction, 0.0, 1.0)), '#'),
             width, 100 * fraction, name, now, is_terminal_ ? "" : "\n");
  bar_is_shown_ = is_terminal_;
}

void Console::iteration(int number, double residual) {
  tell(fmt::format("GMRES {:4}  residual {:.2e}", number, residual));
}

void Console::notice(std::string const& message) {
  if (verbosity_ == Verbosity::nothing) return;
  clear();
  fmt::print(stderr, "kqbx: {}\n", message);
}

void Console::tell(std::string const& message) {
  if (verbosity_ < Verbosity::progress) return;
  clear();
  fmt::print(stderr, "{}\n", message);
  if (!is_terminal_) last_shown_ = stopwatch_.seconds();
}

void Console::clear() {
  if (bar_is_shown_) fmt::print(stderr, "\r\033[K");
  bar_is_shown_ = false;
}

} // namespace kqbx::app
