// Teams of threads, which the heavy stages use as further SIMD lanes. On a GPU a team is one warp,
// and on the host one thread.
#pragma once

#include <kqbx/core/parallel.hpp>

namespace kqbx {

#if defined(KOKKOS_ENABLE_HIP)
inline constexpr int max_team_size = 64;
#else
inline constexpr int max_team_size = on_gpu ? 32 : 2;
#endif

namespace detail {
/// That of all teams from now on. Tests raise it on the host.
int& team_size();
} // namespace detail

/// An array of one thread. On a GPU a team's arrays are interleaved, so that their loads coalesce.
template <class T> struct Own {
  static constexpr int step = on_gpu ? max_team_size : 1;
  T* first = nullptr;

  KOKKOS_FORCEINLINE_FUNCTION T& operator[](std::ptrdiff_t i) const { return first[i * step]; }
  KOKKOS_FORCEINLINE_FUNCTION Own operator+(std::ptrdiff_t i) const { return {first + i * step}; }
};

namespace detail {
/// How many teams can work at once.
inline Index concurrent_teams() { return math::max(1, Exec{}.concurrency() / team_size()); }
} // namespace detail

/// Sums of Scratch::bytes.
struct TeamBytes {
  std::size_t shared = 0;
  std::size_t own = 0; // of each thread
};

/// One thread's view of its team. A copy hands out the same memory again.
class Team {
public:
  using Member = Kokkos::TeamPolicy<Exec>::member_type;

  KOKKOS_INLINE_FUNCTION Team(Member const& member, char* shared, char* own, std::size_t own_bytes)
      : member_(&member), rank_(member.team_rank()), size_(member.team_size()), shared_(shared),
        own_(own), own_bytes_(static_cast<std::ptrdiff_t>(own_bytes)) {}

  KOKKOS_FORCEINLINE_FUNCTION int rank() const { return rank_; }
  KOKKOS_FORCEINLINE_FUNCTION int size() const { return on_gpu ? max_team_size : size_; }

  KOKKOS_FORCEINLINE_FUNCTION Member const& member() const { return *member_; }

  // All threads of the team have to call these three.
  KOKKOS_FORCEINLINE_FUNCTION void barrier() const {
    if (size() > 1) member_->team_barrier();
  }
  KOKKOS_FORCEINLINE_FUNCTION double sum(double term) const {
    if (size() > 1) member_->team_reduce(Kokkos::Sum<double>(term));
    return term;
  }
  KOKKOS_FORCEINLINE_FUNCTION Kokkos::complex<double>
  sum(Kokkos::complex<double> const& term) const {
    return {sum(term.real()), sum(term.imag())};
  }

  /// body(i) for 0 <= i < n, with neighbouring i in neighbouring threads, and no barrier.
  template <class Body> KOKKOS_FORCEINLINE_FUNCTION void for_each(int n, Body const& body) const {
    if (size() == 1) { // This loop can be vectorized.
      for (int i = 0; i < n; ++i) body(i);
    } else {
      for (int i = rank_; i < n; i += size()) body(i);
    }
  }

  /// n uninitialized values in the team's scratch.
  template <class T> KOKKOS_INLINE_FUNCTION T* take_shared(std::size_t n) {
    return shared_.take<T>(n);
  }
  /// n uninitialized values for each thread.
  template <class T> KOKKOS_INLINE_FUNCTION Own<T> take_own(std::size_t n) {
    Own<T> const piece{moved(reinterpret_cast<T*>(own_), rank_)};
    own_ += Own<T>::step * Scratch::bytes<T>(n);
    return piece;
  }
  /// What the thread `rank` got when this one got `own`.
  template <class T> KOKKOS_FORCEINLINE_FUNCTION Own<T> of_thread(Own<T> own, int rank) const {
    return {moved(own.first, rank - rank_)};
  }

private:
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T* moved(T* array, int threads) const {
    if (on_gpu) return array + threads;
    return reinterpret_cast<T*>(reinterpret_cast<char*>(array) + threads * own_bytes_);
  }

  Member const* member_;
  int rank_, size_;
  Scratch shared_;
  char* own_;
  std::ptrdiff_t own_bytes_;
};

/// body(i, team) for 0 <= i < n, in every thread of one team. Teams take the tasks in turn.
template <class Body>
void for_each_team(Exec const& space, std::string const& label, Index n, TeamBytes const& bytes,
                   Body const& body) {
  if (n == 0) return;
  int const size = detail::team_size();
  std::size_t const own = Scratch::bytes<char>(bytes.own);
  auto const shared = Scratch::bytes<char>(bytes.shared) + Scratch::alignment;
  // What is too large for the chip lies in the workspace, where the limit on memory holds for it.
  auto const on_chip = static_cast<int>(on_gpu && shared <= 32768 ? shared : 0);
  std::size_t const stride = size * own + Scratch::alignment + (on_chip > 0 ? 0 : shared);
  Index const teams = affordable_workers(math::min(n, space.concurrency() / size), stride);
  detail::Workspace const workspace(space, stride * teams);
  char* const memory = workspace.memory();
  Index* const next = workspace.counter();
  using Policy = Kokkos::TeamPolicy<Exec, detail::BlocksOf<max_team_size>>;
  Kokkos::parallel_for(
      label, Policy(space, teams, size).set_scratch_size(0, Kokkos::PerTeam(on_chip)),
      KOKKOS_LAMBDA(Team::Member const& member) {
        char* const of_threads = Scratch::aligned(memory + stride * member.league_rank());
        char* const of_team =
            on_chip > 0
                ? Scratch::aligned(static_cast<char*>(member.team_scratch(0).get_shmem(on_chip)))
                : of_threads + size * own;
        Team const team(member, of_team, of_threads, own);
        for (Index i = member.league_rank(); i < n;) {
          body(i, team);
          team.barrier();
          if (team.rank() == 0) i = teams + Kokkos::atomic_fetch_add(next, Index{1});
          if (team.size() > 1) member.team_broadcast(i, 0);
        }
      });
}

} // namespace kqbx
