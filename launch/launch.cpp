#include "launch.hpp"

#ifdef KQBX_WITH_MPI
#include <kqbx/mpi.hpp>
#endif

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <thread>

namespace kqbx {
namespace {

/// This process's rank, as a launcher gives it.
char const* launcher_rank() {
  for (char const* const name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (char const* const value = std::getenv(name)) return value;
  }
  return nullptr;
}

} // namespace

bool Launch::has_launcher() { return launcher_rank() != nullptr; }

#ifdef KQBX_WITH_MPI

namespace {

void share_cores(int ranks_on_machine) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  int const share = static_cast<int>(std::thread::hardware_concurrency()) / ranks_on_machine;
  setenv("KOKKOS_NUM_THREADS", std::to_string(std::clamp(share, 1, CPU_COUNT(&allowed))).c_str(),
         0);
}

void silence() {
  int const nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
  dup2(nowhere, STDOUT_FILENO);
  close(nowhere);
  std::cerr.setstate(std::ios::badbit);
}

} // namespace

Launch::Launch() {
  if (!has_launcher()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  ranks_ = from_mpi(MPI_COMM_WORLD);
  share_cores(ranks_.ranks_on_machine());
  if (!ranks_.is_root()) silence();
  if (provided < MPI_THREAD_FUNNELED) {
    std::cerr << "kqbx: this MPI library allows no threads beside it, so each rank takes one\n";
    setenv("KOKKOS_NUM_THREADS", "1", 1);
  }
}

Launch::~Launch() {
  if (!has_launcher()) return;
  std::fflush(nullptr);
  ranks_ = {};
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}

#else

Launch::Launch() {
  if (has_launcher() && std::string_view(launcher_rank()) == "1") {
    std::cerr << "kqbx: this build has no MPI, so each process does all the work by itself; "
                 "KQBX_BUILD=mpi builds one that has\n";
  }
}

Launch::~Launch() = default;

#endif

} // namespace kqbx
