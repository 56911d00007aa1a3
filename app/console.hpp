// Progress and notices on standard error.
#pragma once

#include <kqbx/core/monitor.hpp>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace kqbx::app {

enum class Verbosity { nothing, notices, progress };

/// On a terminal it draws one bar over and over. Elsewhere it writes a line now and then. A thread
/// of its own breaks any long silence, whatever the work is doing.
class Console : public Monitor {
public:
  explicit Console(Verbosity verbosity);
  Console(Console const&) = delete;
  Console& operator=(Console const&) = delete;
  ~Console() override;

  void progress(std::string const& what, double fraction) override;
  void iteration(int number, double residual) override;
  void notice(std::string const& message) override;
  /// A line about the work that --quiet leaves out.
  virtual void tell(std::string const& message);
  void clear();

private:
  // These need the lock.
  void show_line(std::string const& line, bool is_bar);
  void erase_bar();

  void break_silences();

  Verbosity verbosity_;
  bool is_terminal_;
  Stopwatch stopwatch_;
  std::mutex mutex_;
  bool bar_is_shown_ = false;
  double last_shown_ = 0;
  bool is_ending_ = false;
  std::condition_variable ending_;
  std::thread watcher_;
};

} // namespace kqbx::app
