#include "worker.hpp"

#include <Kokkos_Core.hpp>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <deque>

namespace kqbx::python {
namespace {

/// It is no std::exception, so that nothing on its way takes it for a failure of its own.
struct Abandoned {
  std::exception_ptr cause; // null for an interruption
};

/// What the waiting thread shows.
struct News {
  std::string activity;
  double fraction = 0;
  std::vector<std::string> notices;
};

struct Task {
  std::function<void()> work;
  std::atomic<bool> is_cancelled{false};
  // These need the worker's lock.
  bool is_done = false;
  std::exception_ptr error;
  News news;
};

class Worker {
public:
  /// It is never destroyed, and Kokkos never finalized, since objects may be alive at exit.
  static Worker& instance() {
    static auto* const worker = new Worker;
    return *worker;
  }

  bool is_current_thread() const { return std::this_thread::get_id() == thread_; }
  bool is_in_forked_process() const { return process_ != 0 && process_ != getpid(); }

  void submit(std::shared_ptr<Task> task) {
    std::lock_guard const lock(mutex_);
    if (process_ == 0) {
      process_ = getpid();
      std::thread thread([this] { serve(); });
      thread_ = thread.get_id();
      thread.detach();
    }
    if (is_left_behind()) task->is_cancelled = true;
    queue_.push_back(std::move(task));
    changed_.notify_all();
  }

  /// While the result lives, settle() waits for this thread to come to wait_for().
  std::shared_ptr<void> count_watcher() {
    auto const change = [this](int step) {
      std::lock_guard const lock(mutex_);
      watchers_ += step;
      changed_.notify_all();
    };
    change(1);
    return {nullptr, [change](void*) { change(-1); }};
  }

  /// Tells whether the task is done. It takes the task's notices.
  bool wait_for(Task& task, std::chrono::milliseconds time, News& news) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, time, [&] { return task.is_done; });
    // Python kills a daemon thread that takes the GIL during the exit, and that would abort.
    if (is_left_behind()) {
      --watchers_;
      changed_.notify_all();
      changed_.wait(lock, [] { return false; });
    }
    news = task.news;
    task.news.notices.clear();
    return task.is_done;
  }

  /// Ends all work. Objects that are dropped from now on are left as they are.
  void settle() {
    if (is_in_forked_process()) return;
    std::unique_lock lock(mutex_);
    is_exiting_ = true;
    exiting_thread_ = std::this_thread::get_id();
    for (auto const& task : queue_) task->is_cancelled = true;
    changed_.wait(lock, [&] { return queue_.empty() && watchers_ == 0; });
  }
  bool is_exiting() const { return is_exiting_; }

  // The rest is for the worker's own thread.

  template <class Change> void change_news(Change const& change) {
    std::lock_guard const lock(mutex_);
    change(current_->news);
  }
  void stop_if_cancelled() const {
    if (current_ != nullptr && current_->is_cancelled && std::uncaught_exceptions() == 0)
      throw Abandoned{};
  }

private:
  bool is_left_behind() const {
    return is_exiting_ && std::this_thread::get_id() != exiting_thread_;
  }

  /// Kokkos's own launches are left alone, since destructors make some.
  static void before_launch(char const* label, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
    if (std::string_view(label).rfind("kqbx::", 0) == 0) instance().stop_if_cancelled();
  }

  static void start_kokkos() {
    if (Kokkos::is_initialized()) return;
    // This is what OpenMP does unasked, and Kokkos warns unless it is told.
    bool const is_told = std::getenv("OMP_PROC_BIND") != nullptr;
    if (!is_told) setenv("OMP_PROC_BIND", "false", 0);
    Kokkos::initialize();
    if (!is_told) unsetenv("OMP_PROC_BIND");
    // On a GPU the hook would wait for every launch.
    if (!on_gpu && !Kokkos::Tools::profileLibraryLoaded())
      Kokkos::Tools::Experimental::set_begin_parallel_for_callback(before_launch);
  }

  [[noreturn]] void serve() {
    for (std::unique_lock lock(mutex_);;) {
      changed_.wait(lock, [&] { return !queue_.empty(); });
      current_ = queue_.front().get();
      lock.unlock();
      std::exception_ptr error;
      try {
        start_kokkos();
        stop_if_cancelled();
        current_->work();
      } catch (...) {
        error = std::current_exception();
      }
      lock.lock();
      current_->error = std::move(error);
      current_->is_done = true;
      current_ = nullptr;
      queue_.pop_front();
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::shared_ptr<Task>> queue_; // The first may be running.
  Task* current_ = nullptr;
  std::atomic<std::thread::id> thread_{};
  std::atomic<pid_t> process_{0}; // that has the thread
  std::atomic<bool> is_exiting_{false};
  std::thread::id exiting_thread_;
  int watchers_ = 0;
};

class Relay final : public app::Console {
public:
  Relay() : Console(app::Verbosity::nothing) {}

  void progress(std::string const& what, double fraction) override {
    Worker::instance().stop_if_cancelled();
    Worker::instance().change_news([&](News& news) {
      news.activity = iteration_.empty() ? what : iteration_;
      news.fraction = fraction;
    });
  }
  void iteration(int number, double residual) override {
    iteration_ = fmt::format("GMRES {}, residual {:.1e}", number, residual);
    progress({}, 1);
    iteration_.clear();
  }
  void notice(std::string const& message) override {
    if (divert && divert(message)) return;
    Worker::instance().change_news([&](News& news) { news.notices.push_back(message); });
  }

  std::function<bool(std::string const&)> divert; // tells whether it took the notice

private:
  std::string iteration_;
};

Relay& relay() {
  static auto* const one = new Relay;
  return *one;
}

/// Returns the Python exception that made it cancel the task, if one did.
std::exception_ptr watch(Task& task) {
  std::exception_ptr failure;
  auto const counted = Worker::instance().count_watcher();
  nb::object reporter;
  for (bool is_done = false; !is_done;) {
    News news;
    {
      nb::gil_scoped_release const released;
      is_done = Worker::instance().wait_for(task, std::chrono::milliseconds(100), news);
    }
    if (failure && !is_done) continue;
    if (is_done && news.notices.empty() && !reporter.is_valid()) break;
    try {
      if (!reporter.is_valid())
        reporter = nb::module_::import_("kqbx._reporter").attr("Reporter")();
      reporter(news.activity, news.fraction, news.notices, is_done);
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    } catch (...) {
      if (!failure) failure = std::current_exception();
      task.is_cancelled = true;
    }
  }
  return failure;
}

} // namespace

void run(std::function<void()> const& work) {
  Worker& worker = Worker::instance();
  if (worker.is_in_forked_process())
    throw std::runtime_error("kqbx was used before this process was forked, and its threads do not "
                             "survive that; start processes with the method 'spawn'");
  try {
    if (worker.is_current_thread()) { // A function of the user's calls kqbx in turn.
      nb::gil_scoped_release const released;
      return work();
    }
    auto const task = std::make_shared<Task>();
    task->work = [&work] { work(); };
    worker.submit(task);
    std::exception_ptr const failure = watch(*task);
    // The worker may drop the task last, and must not need the GIL for that.
    std::exception_ptr const error = std::exchange(task->error, nullptr);
    if (failure || error) std::rethrow_exception(failure ? failure : error);
  } catch (Abandoned const& abandoned) {
    if (abandoned.cause) std::rethrow_exception(abandoned.cause);
    PyErr_SetNone(PyExc_KeyboardInterrupt);
    throw nb::python_error();
  }
}

void with_gil(std::function<void()> const& action) {
  nb::gil_scoped_acquire const acquired;
  try {
    action();
  } catch (nb::python_error const&) {
    throw Abandoned{std::current_exception()};
  }
}

void drop_later(std::function<void()> drop) {
  Worker& worker = Worker::instance();
  if (worker.is_exiting() || worker.is_in_forked_process()) return;
  auto const task = std::make_shared<Task>();
  task->work = std::move(drop);
  worker.submit(task);
}

app::Console& console() { return relay(); }

Registry& registry() {
  static auto* const one = new Registry(Registry::with_installed_plugins());
  return *one;
}

std::string notices_of(std::function<void()> const& work, bool (*keep)(std::string const&)) {
  std::string kept;
  auto const outer = relay().divert;
  std::shared_ptr<void> const restore(nullptr, [&](void*) { relay().divert = outer; });
  relay().divert = [&](std::string const& message) {
    if (keep(message)) kept += (kept.empty() ? "" : "; ") + message;
    return keep(message) || (outer && outer(message));
  };
  work();
  return kept;
}

bool tells_of_miss(std::string const& notice) {
  return notice.rfind("the tolerance ", 0) == 0 || notice.rfind("GMRES ", 0) == 0;
}

void bind_worker(nb::module_& module) {
  module.def("settle", [] {
    nb::gil_scoped_release const released;
    Worker::instance().settle();
  });
}

} // namespace kqbx::python
