// kqbx_bench [--plugin PATH]... [--kernel NAME]... [--meshes DIRECTORY] [--large | --ranks]
// [Google Benchmark's and Kokkos's flags]
#include "launch/launch.hpp"
#include "studies/describe.hpp"
#include "suite.hpp"

#include <kqbx/plugin/registry.hpp>

namespace kqbx::bench {
namespace {

enum class Suite { usual, large, ranks };

struct Options {
  std::vector<std::string> plugins;
  std::vector<std::string> kernels;
  std::optional<std::string> meshes;
  Suite suite = Suite::usual;
};

Options parse_options(std::vector<std::string> const& words) {
  Options options;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (words[i] == "--large" || words[i] == "--ranks") {
      options.suite = words[i] == "--large" ? Suite::large : Suite::ranks;
    } else if ((words[i] == "--plugin" || words[i] == "--kernel") && i + 1 < words.size()) {
      auto& list = words[i] == "--plugin" ? options.plugins : options.kernels;
      list.push_back(words[++i]);
    } else if (words[i] == "--meshes" && i + 1 < words.size()) {
      options.meshes = words[++i];
    } else {
      throw InputError(
          "'{}' is not --plugin PATH, --kernel NAME, --meshes DIRECTORY, --large, --ranks, or a "
          "flag of Google Benchmark or Kokkos",
          words[i]);
    }
  }
  return options;
}

void add_all(Options const& options, Communicator const& ranks) {
  Registry registry = Registry::with_installed_plugins();
  for (std::string const& plugin : options.plugins) registry.load(plugin);
  auto const subject = [&](std::string const& name) { return Subject{name, registry.make(name)}; };
  if (options.suite == Suite::ranks)
    return add_ranks(subject(options.kernels.empty() ? "laplace" : options.kernels[0]), ranks);
  if (!ranks.is_alone()) throw InputError("only the benchmark of --ranks runs on several ranks");
  auto const add_kernel = [&](std::string const& name, std::vector<int> const& digits) {
    add_operators(subject(name));
    add_applies(subject(name));
    add_solves(subject(name), digits);
  };
  for (std::string const& name : options.kernels) {
    if (subject(name).kernel->traits().is_vector()) {
      add_cell_applies(subject(name));
      add_vector_solves(subject(name), {3, 5});
      continue;
    }
    add_kernel(name, {5});
    add_point_sums(subject(name));
  }
  if (!options.kernels.empty()) return;
  registry.load(SHORT_PLUGIN);
  add_kernel("laplace", {2, 3, 4, 5, 6});
  add_kernel("helmholtz:k=5", {3, 4, 5});
  add_kernel("short-laplace", {5});
  add_point_sums(subject("laplace"));
  add_scaling(subject("laplace"), options.suite == Suite::large);
  add_edges(subject("laplace"), options.suite == Suite::large);
  if (options.meshes)
    add_meshes(subject("laplace"), subject, *options.meshes, options.suite == Suite::large);
  add_scenes(subject, options.meshes, options.suite == Suite::large);
  for (std::string const name :
       {"laplace", "stokes", "elasticity:nu=0.3", "helmholtz:k=2", "maxwell:k=2"})
    add_cell_applies(subject(name));
  for (std::string const name : {"stokes", "maxwell:k=2"})
    add_vector_solves(subject(name),
                      options.suite == Suite::large ? std::vector{3, 4, 5} : std::vector{3});
  add_waves(subject, options.suite == Suite::large);
  for (std::string const name : {"laplace", "helmholtz:k=2"}) add_node_operator(subject(name));
  add_reading();
}

void describe_machine(Communicator const& ranks) {
  studies::Json const build = studies::describe_build();
  for (auto const& item : build.items())
    benchmark::AddCustomContext(item.key(), item.value().is_string()
                                                ? item.value().get<std::string>()
                                                : item.value().dump());
  benchmark::AddCustomContext("format", "1");
  benchmark::AddCustomContext("ranks", std::to_string(ranks.size()));
  benchmark::AddCustomContext("peak_flops", fmt::format("{:.4g}", peak_flops()));
  benchmark::AddCustomContext("peak_bandwidth", fmt::format("{:.4g}", peak_bandwidth()));
}

/// Shows what Google Benchmark's flags ask for, less the labels. Those hold each benchmark's
/// results, and are for the file only.
class Display : public benchmark::BenchmarkReporter {
public:
  bool ReportContext(Context const& context) override { return shown_->ReportContext(context); }
  void Finalize() override { shown_->Finalize(); }

  void ReportRuns(std::vector<Run> const& runs) override {
    std::vector<Run> unlabelled = runs;
    for (Run& run : unlabelled) run.report_label.clear();
    shown_->ReportRuns(unlabelled);
  }

private:
  BenchmarkReporter* shown_ = benchmark::CreateDefaultDisplayReporter(); // The library owns it.
};

} // namespace

void add(std::string const& name, double seconds, Body const& body) {
  auto const guarded = [body](benchmark::State& state) {
    try {
      body(state);
    } catch (InputError const& error) {
      state.SkipWithError(error.what());
    }
  };
  benchmark::RegisterBenchmark(name.c_str(), guarded)
      ->UseManualTime()
      ->MinTime(seconds)
      ->Unit(benchmark::kSecond);
}

} // namespace kqbx::bench

int main(int argc, char** argv) {
  using namespace kqbx::bench;
  kqbx::Launch const launch;
  auto const names_output = [](std::string_view word) {
    return word.rfind("--benchmark_out=", 0) == 0;
  };
  if (!launch.ranks().is_root())
    argc = static_cast<int>(std::remove_if(argv, argv + argc, names_output) - argv);
  benchmark::Initialize(&argc, argv);
  setenv("OMP_PROC_BIND", "false", 0); // Kokkos would warn on standard output, among the results.
  Kokkos::ScopeGuard const kokkos(argc, argv);
  int status = 0;
  try {
    launch.ranks().together([&] {
      add_all(parse_options({argv + 1, argv + argc}), launch.ranks());
      describe_machine(launch.ranks());
      Display display;
      benchmark::RunSpecifiedBenchmarks(&display);
    });
  } catch (kqbx::InputError const& error) {
    if (launch.ranks().is_root()) fmt::print(stderr, "kqbx_bench: {}\n", error.what());
    status = 2;
  }
  benchmark::ClearRegisteredBenchmarks(); // They hold kernels, which have to go before Kokkos does.
  return status;
}
