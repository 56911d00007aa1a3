// How the command and the benchmarks start as ranks of an MPI launcher.
#pragma once

#include <kqbx/core/communicator.hpp>

namespace kqbx {

/// It has to be made before Kokkos is initialized, and to outlive it. Without a launcher it does
/// nothing. With one, all ranks but the root lose standard output and std::cerr, and the ranks of a
/// machine share its cores unless a number of threads is set.
class Launch {
public:
  Launch();
  Launch(Launch const&) = delete;
  Launch& operator=(Launch const&) = delete;
  /// Waits for all ranks, since a launcher ends the others once one has exited with an error.
  ~Launch();

  Communicator const& ranks() const { return ranks_; }
  /// Standard output is then the launcher's, whatever it looks like.
  static bool has_launcher();

private:
  Communicator ranks_;
};

} // namespace kqbx
