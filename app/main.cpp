#include "commands.hpp"
#include "launch/launch.hpp"

#include <unistd.h>

#include <csignal>

namespace kqbx::app {
namespace {

ExitStatus dispatch(Arguments const& arguments, Communicator const& ranks) {
  Verbosity const asked = arguments.quiet ? Verbosity::notices : Verbosity::progress;
  Console console(ranks.is_root() ? asked : Verbosity::nothing);
  Registry registry = Registry::with_installed_plugins();
  for (std::string const& plugin : arguments.plugins) registry.load(plugin);
  Invocation const call{arguments, registry, console, ranks, {}};
  switch (arguments.command) {
  case Command::mesh: return run_mesh(call);
  case Command::eval: return run_eval(call);
  case Command::solve: return run_solve(call);
  case Command::capacitance:
  case Command::resistance: return run_scene(call);
  case Command::field: return run_field(call);
  case Command::study: return run_study(call);
  case Command::check_plugin: return run_check_plugin(call);
  case Command::kernels: break;
  }
  return run_kernels(call);
}

ExitStatus run(std::vector<char*> const& words, Communicator const& ranks) {
  // Kokkos gets only its own flags, or it would answer --help too.
  std::vector<char*> for_kokkos{words[0]};
  std::vector<std::string> own;
  for (std::size_t i = 1; i < words.size(); ++i) {
    std::string_view(words[i]).rfind("--kokkos-", 0) == 0 ? for_kokkos.push_back(words[i])
                                                          : own.push_back(words[i]);
  }
  auto const parsed = parse_arguments(own);
  if (auto const* const status = std::get_if<ExitStatus>(&parsed)) return *status;
  auto const& arguments = std::get<Arguments>(parsed);
  if (arguments.threads) {
    require_between("--threads", *arguments.threads, 1, 512);
    setenv("KOKKOS_NUM_THREADS", std::to_string(*arguments.threads).c_str(), 1);
  }
  setenv("OMP_PROC_BIND", "false",
         0); // It is what OpenMP does unasked, and Kokkos warns unless told.
  auto size = static_cast<int>(for_kokkos.size());
  for_kokkos.push_back(nullptr);
  // Kokkos prints some warnings on standard output, where they would spoil the results.
  int const output = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  Kokkos::ScopeGuard const kokkos(size, for_kokkos.data());
  std::fflush(stdout);
  dup2(output, STDOUT_FILENO);
  close(output);
  return dispatch(arguments, ranks);
}

ExitStatus run_and_report(std::vector<char*> const& words, Communicator const& ranks) {
  auto const fail = [&](ExitStatus status, char const* kind, char const* message) {
    if (ranks.is_root()) std::fprintf(stderr, "kqbx: %s: %s\n", kind, message);
    return status;
  };
  try {
    ExitStatus status = ExitStatus::done;
    ranks.together([&] { status = run(words, ranks); });
    return status;
  } catch (InputError const& error) {
    return fail(ExitStatus::bad_input, "error", error.what());
  } catch (std::filesystem::filesystem_error const& error) {
    return fail(ExitStatus::bad_input, "error", error.what());
  } catch (std::exception const& error) {
    if (!is_out_of_memory(error))
      return fail(ExitStatus::internal_error, "internal error", error.what());
    std::string const message =
        fmt::format("out of memory{}; raise --tol, or take a coarser mesh or fewer targets",
                    on_gpu ? " on the GPU or the host" : "");
    return fail(ExitStatus::bad_input, "error", message.c_str());
  }
}

/// After a fault on a GPU every call fails, also those in Kokkos's own destructors.
[[noreturn]] void report_and_exit() {
  try {
    if (auto const error = std::current_exception()) std::rethrow_exception(error);
  } catch (std::exception const& error) {
    std::fprintf(stderr, "kqbx: internal error: %s\n", error.what());
    std::_Exit(static_cast<int>(ExitStatus::internal_error));
  }
  std::abort();
}

/// From version 4 on, Kokkos prints such a fault and aborts.
void report_abort(int /*signal*/) {
  constexpr std::string_view message = "kqbx: internal error: see the message above\n";
  std::ignore = write(STDERR_FILENO, message.data(), message.size());
  std::_Exit(static_cast<int>(ExitStatus::internal_error));
}

} // namespace
} // namespace kqbx::app

int main(int argc, char** argv) {
  std::set_terminate(kqbx::app::report_and_exit);
  if (kqbx::on_gpu) std::signal(SIGABRT, kqbx::app::report_abort);
  kqbx::Launch const launch;
  return static_cast<int>(kqbx::app::run_and_report({argv, argv + argc}, launch.ranks()));
}
