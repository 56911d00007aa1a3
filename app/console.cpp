#include "console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

namespace kqbx::app {
namespace {

// In seconds.
constexpr double between_bars = 0.1;
constexpr double between_lines = 5;
constexpr double longest_silence = 7;

} // namespace

Console::Console(Verbosity verbosity)
    : verbosity_(verbosity), is_terminal_(isatty(STDERR_FILENO) == 1) {
  if (verbosity == Verbosity::progress) watcher_ = std::thread([this] { break_silences(); });
}

Console::~Console() {
  {
    std::lock_guard const lock(mutex_);
    is_ending_ = true;
    erase_bar();
  }
  ending_.notify_all();
  if (watcher_.joinable()) watcher_.join();
}

void Console::break_silences() {
  std::unique_lock lock(mutex_);
  while (!ending_.wait_for(lock, std::chrono::seconds(1), [&] { return is_ending_; })) {
    if (double const now = stopwatch_.seconds(); now - last_shown_ > longest_silence)
      show_line(fmt::format("still working ({:.0f} s)", now), true);
  }
}

void Console::progress(std::string const& what, double fraction) {
  constexpr int width = 30;
  std::lock_guard const lock(mutex_);
  double const now = stopwatch_.seconds();
  if (verbosity_ < Verbosity::progress || now < 0.5 ||
      now - last_shown_ < (is_terminal_ ? between_bars : between_lines))
    return;
  std::string name = what;
  std::replace(name.begin(), name.end(), '_', ' ');
  show_line(fmt::format(
                "[{:.<{}}] {:3.0f}% {} ({:.0f} s)",
                std::string(static_cast<std::size_t>(width * std::clamp(fraction, 0.0, 1.0)), '#'),
                width, 100 * fraction, name, now),
            true);
}

void Console::iteration(int number, double residual) {
  tell(fmt::format("GMRES {:4}  residual {:.2e}", number, residual));
}

void Console::notice(std::string const& message) {
  std::lock_guard const lock(mutex_);
  if (verbosity_ != Verbosity::nothing) show_line("kqbx: " + message, false);
}

void Console::tell(std::string const& message) {
  std::lock_guard const lock(mutex_);
  if (verbosity_ == Verbosity::progress) show_line(message, false);
}

void Console::clear() {
  std::lock_guard const lock(mutex_);
  erase_bar();
}

// A failed write is ignored, since an exception in the watcher would end the program.
void Console::show_line(std::string const& line, bool is_bar) {
  erase_bar();
  bar_is_shown_ = is_bar && is_terminal_;
  static_cast<void>(std::fputs((bar_is_shown_ ? line : line + '\n').c_str(), stderr));
  last_shown_ = stopwatch_.seconds();
}

void Console::erase_bar() {
  if (bar_is_shown_) static_cast<void>(std::fputs("\r\033[K", stderr));
  bar_is_shown_ = false;
}

} // namespace kqbx::app
