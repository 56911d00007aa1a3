// A small program with a choice of faults, each of which the emulator has to show.
#include <kqbx/core/monitor.hpp>
#include <kqbx/core/team.hpp>

#include <fmt/core.h>

#include <map>

namespace kqbx {

enum class Fault {
  none,
  host_pointer,
  small_scratch,
  missing_barrier,
  divergent_barrier,
  past_the_end,
  freed_memory,
  uninitialized,
  host_reads_device,
};

/// Each of four teams sums the numbers task + i, for i below 100, through its shared memory.
Reals team_sums(Fault fault) {
  constexpr int n = 100;
  std::vector<double> const on_the_host(n, 1.0);
  Reals ones = fault == Fault::uninitialized ? uninitialized<Reals>("ones", n)
                                             : to_array("ones", on_the_host);
  double const* const factors = fault == Fault::host_pointer ? on_the_host.data() : ones.data();
  if (fault == Fault::freed_memory) ones = {};
  Reals sums("sums", 4);
  for_each_team(
      Exec{}, "team_sums", 4, {Scratch::bytes<double>(fault == Fault::small_scratch ? 50 : n), 0},
      KOKKOS_LAMBDA(Index task, Team team) {
        auto* const terms = team.take_shared<double>(n);
        team.for_each(n, [&](int i) { terms[i] = factors[i] * (task + i); });
        if (fault != Fault::missing_barrier &&
            (fault != Fault::divergent_barrier || team.rank() < 16))
          team.barrier();
        double part = 0;
        team.for_each(n, [&](int i) { part += terms[n - 1 - i]; });
        part = team.sum(part);
        if (team.rank() == 0) sums(task + (fault == Fault::past_the_end ? 1 : 0)) = part;
      });
  return sums;
}

/// Two loops whose loads the emulator has to tell apart.
void load_with_strides() {
  constexpr Index n = 256;
  Reals const from("from", n * n);
  Reals const to("to", n);
  for (Index const stride : {1, n}) {
    for_each(
        stride == 1 ? "neighbours" : "strided", n,
        KOKKOS_LAMBDA(Index i) { to(i) = from(i * stride); });
  }
}

/// All threads write to one place.
Index last_writer() {
  Indices const last("last", 1);
  for_each(
      "last_writer", 256, KOKKOS_LAMBDA(Index i) { last(0) = i; });
  return entry_of(last, 0);
}

void run(Fault fault) {
  StageTimer const stage(nullptr, "faults");
  Reals const sums = team_sums(fault);
  if (fault == Fault::host_reads_device) fmt::print("{}\n", *sums.data());
  load_with_strides();
  Indices const ones = generate<Index>(
      "ones", 5000, KOKKOS_LAMBDA(Offset) { return 1; });
  double const largest = maximum(
      "largest", 100'000, KOKKOS_LAMBDA(Index i) { return i * 7 % 100'000; });
  fmt::print("sum {}, largest {}, count {}, last {}\n", entry_of(sums, 3), largest,
             counts_to_starts(ones), last_writer());
}

} // namespace kqbx

int main(int argc, char** argv) {
  using kqbx::Fault;
  std::map<std::string, Fault> const faults{{"none", Fault::none},
                                            {"host-pointer", Fault::host_pointer},
                                            {"small-scratch", Fault::small_scratch},
                                            {"missing-barrier", Fault::missing_barrier},
                                            {"divergent-barrier", Fault::divergent_barrier},
                                            {"past-the-end", Fault::past_the_end},
                                            {"freed-memory", Fault::freed_memory},
                                            {"uninitialized", Fault::uninitialized},
                                            {"host-reads-device", Fault::host_reads_device}};
  Kokkos::ScopeGuard const kokkos(argc, argv);
  kqbx::run(faults.at(argc > 1 ? argv[1] : "none"));
}
