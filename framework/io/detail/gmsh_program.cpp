#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/io/detail/gmsh_program.hpp>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstring>
#include <fstream>
#include <mutex>
#include <thread>

namespace kqbx::detail {
namespace {

namespace fs = std::filesystem;

std::atomic<int> held_signal = 0;
std::mutex one_gmsh_at_a_time;

/// While it lives, the signals that end a process are only noted. It then passes them on.
class HeldSignals {
public:
  HeldSignals() {
    struct sigaction note {};
    note.sa_handler = [](int signal) { held_signal = signal; };
    note.sa_flags = SA_RESTART;
    for (std::size_t i = 0; i < signals.size(); ++i) {
      sigaction(signals.at(i), nullptr, &before_.at(i));
      if (before_.at(i).sa_handler != SIG_IGN) sigaction(signals.at(i), &note, nullptr);
    }
  }
  HeldSignals(HeldSignals const&) = delete;
  HeldSignals& operator=(HeldSignals const&) = delete;
  ~HeldSignals() {
    for (std::size_t i = 0; i < signals.size(); ++i)
      sigaction(signals.at(i), &before_.at(i), nullptr);
    if (int const signal = held_signal.exchange(0); signal != 0) std::raise(signal);
  }

private:
  static constexpr std::array<int, 3> signals{SIGINT, SIGTERM, SIGHUP};
  std::lock_guard<std::mutex> lock_{one_gmsh_at_a_time};
  std::array<struct sigaction, 3> before_{};
};

class TemporaryDirectory {
public:
  TemporaryDirectory() {
    std::string name = (fs::temp_directory_path() / "kqbx-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr)
      throw InputError("cannot make a temporary directory: {}", std::strerror(errno));
    path_ = name;
  }
  TemporaryDirectory(TemporaryDirectory const&) = delete;
  TemporaryDirectory& operator=(TemporaryDirectory const&) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  fs::path const& path() const { return path_; }

private:
  fs::path path_;
};

/// Ours, without what would make a Gmsh that has MPI take itself for this process's rank.
std::vector<char*> environment_for_gmsh() {
  std::vector<char*> kept;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    std::string_view const text(*entry);
    if (text.rfind("OMPI_", 0) != 0 && text.rfind("PMI", 0) != 0) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

pid_t start_gmsh(std::vector<std::string> arguments, fs::path const& log) {
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t process = 0;
  int const error = posix_spawnp(&process, pointers[0], &actions, nullptr, pointers.data(),
                                 environment_for_gmsh().data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw InputError("this format needs Gmsh, which cannot be started ({}); get it with 'apt-get "
                     "install gmsh' or 'pip install gmsh'",
                     std::strerror(error));
  }
  return process;
}

/// It is killed unless it has ended.
class Process {
public:
  explicit Process(pid_t id) : id_(id) {}
  Process(Process const&) = delete;
  Process& operator=(Process const&) = delete;
  ~Process() {
    if (has_ended()) return;
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }

  bool has_ended() { return ended_ = ended_ || waitpid(id_, &status_, WNOHANG) != 0; }
  bool has_succeeded() const { return WIFEXITED(status_) && WEXITSTATUS(status_) == 0; }
  /// Those of the processor, so that a busy machine does not make it seem to hang.
  double seconds() const {
    clockid_t clock{};
    timespec time{};
    if (clock_getcpuclockid(id_, &clock) != 0 || clock_gettime(clock, &time) != 0) return 0;
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

private:
  pid_t id_;
  int status_ = 0;
  bool ended_ = false;
};

/// Follows the lines that Gmsh writes, as in "Info    : [ 40%] Meshing surface 7".
class GmshLog {
public:
  explicit GmshLog(fs::path const& file) : stream_(file) {}

  /// Tells whether there was anything new.
  bool read(Monitor* monitor) {
    stream_.clear();
    std::string const fresh(std::istreambuf_iterator<char>(stream_), {});
    pending_ += fresh;
    auto const lines = split_at(pending_, '\n');
    for (std::size_t i = 0; i + 1 < lines.size(); ++i) take(lines[i]);
    pending_ = std::string(lines.back());
    if (monitor != nullptr) monitor->progress("Gmsh", fraction_);
    return !fresh.empty();
  }
  std::optional<std::string> const& first_error() const { return error_; }

private:
  void take(std::string_view line) {
    std::size_t const colon = line.find(':');
    if (!error_ && colon != std::string_view::npos && trim(line.substr(0, colon)) == "Error")
      error_ = trim(line.substr(colon + 1));
    std::size_t const open = line.find(": [");
    auto const percent =
        open == std::string_view::npos ? std::nullopt : parse_integer(line.substr(open + 3, 3));
    if (percent) fraction_ = static_cast<double>(*percent) / 100;
  }

  std::ifstream stream_;
  std::string pending_;
  std::optional<std::string> error_;
  double fraction_ = 0;
};

} // namespace

std::optional<std::string> run_gmsh(GmshJob const& job, Monitor* monitor) {
  HeldSignals const signals;
  TemporaryDirectory const directory;
  fs::path const input = job.bytes.empty() ? fs::absolute(job.input) : directory.path() / job.input;
  fs::path const output = directory.path() / "output.msh";
  if (!job.bytes.empty()) write_file(input, job.bytes);
  write_file(directory.path() / "log", "");
  std::vector<std::string> arguments{"gmsh", input.string(), "-format",      "msh41",
                                     "-bin", "-o",           output.string()};
  arguments.insert(arguments.end(), job.options.begin(), job.options.end());

  GmshLog log(directory.path() / "log");
  Process gmsh(start_gmsh(arguments, directory.path() / "log"));
  for (double last_word = 0; !gmsh.has_ended() && held_signal == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    if (log.read(monitor)) last_word = gmsh.seconds();
    if (gmsh.seconds() - last_word > job.patience) return std::nullopt;
  }
  if (held_signal != 0) throw InputError("Gmsh was interrupted");
  log.read(nullptr);
  if (!gmsh.has_succeeded() || log.first_error() || !fs::exists(output))
    throw InputError("Gmsh could not mesh it: {}", log.first_error().value_or("it gave no reason"));
  return read_file(output);
}

} // namespace kqbx::detail
