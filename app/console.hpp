// Progress and notices on standard error.
#pragma once

#include <kqbx/core/monitor.hpp>

namespace kqbx::app {

enum class Verbosity { nothing, notices, progress };

/// On a terminal it draws one bar over and over. Elsewhere it writes a line now and then.
class Console final : public Monitor {
public:
  explicit Console(Verbosity verbosity);
  Console(Console const&) = delete;
  Console& operator=(Console const&) = delete;
  ~Console() override { clear(); }

  void progress(std::string const& what, double fraction) override;
  void iteration(int number, double residual) override;
  void notice(std::string const& message) override;
  /// A line about the work that --quiet leaves out.
  void tell(std::string const& message);
  void clear();

private:
  Verbosity verbosity_;
  bool is_terminal_;
  bool bar_is_shown_ = false;
  Stopwatch stopwatch_;
  double last_shown_ = 0;
};

} // namespace kqbx::app
