// Parallel loops whose results do not depend on the number of threads.
#pragma once

#include <kqbx/core/detail/workspace.hpp>
#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx {

namespace detail {
/// Without the first number, HIP compiles for blocks of 1,024 threads, which leaves each too few
/// registers. Without the second, CUDA spills registers to make room for more blocks.
template <int threads> using BlocksOf = Kokkos::LaunchBounds<threads, 1>;
using LoopBounds = BlocksOf<256>;
} // namespace detail

/// body(i) for 0 <= i < n, for bodies of equal cost. Threads take fixed blocks, because a loop's
/// vectorized part and its remainder need not round alike.
template <class Body> void for_each(std::string const& label, Offset n, Body const& body) {
  constexpr Offset block = on_gpu ? 1 : 64;
  using Policy = Kokkos::RangePolicy<Exec, Kokkos::IndexType<Offset>, detail::LoopBounds>;
  Kokkos::parallel_for(
      label, Policy(0, (n + block - 1) / block), KOKKOS_LAMBDA(Offset b) {
        for (Offset i = b * block; i < math::min(n, (b + 1) * block); ++i) body(i);
      });
}

/// body(i) for 0 <= i < n, for bodies of unequal cost.
template <class Body> void for_each_uneven(std::string const& label, Index n, Body const& body) {
  using Policy = Kokkos::RangePolicy<Exec, Kokkos::Schedule<Kokkos::Dynamic>, detail::LoopBounds>;
  Kokkos::parallel_for(label, Policy(0, n).set_chunk_size(16), body);
}

/// Hands out pieces of one thread's working memory.
class Scratch {
public:
  static constexpr std::size_t alignment = 64;

  template <class T> KOKKOS_INLINE_FUNCTION static constexpr std::size_t bytes(std::size_t n) {
    return (n * sizeof(T) + alignment - 1) / alignment * alignment;
  }
  /// Skips at most `alignment` bytes.
  KOKKOS_INLINE_FUNCTION static char* aligned(char* memory) {
    return memory + (alignment - reinterpret_cast<std::uintptr_t>(memory) % alignment);
  }
  KOKKOS_INLINE_FUNCTION explicit Scratch(char* memory) : next_(memory) {}
  /// n uninitialized values, which use up bytes<T>(n).
  template <class T> KOKKOS_INLINE_FUNCTION T* take(std::size_t n) {
    T* const piece = reinterpret_cast<T*>(next_);
    next_ += bytes<T>(n);
    return piece;
  }

private:
  char* next_;
};

/// As many of `wanted` as have room for scratch if each takes `bytes`, and at least one.
inline Index affordable_workers(Index wanted, std::size_t bytes) {
  return math::max(1, math::min(wanted, static_cast<Index>(detail::temporary_bytes() / bytes)));
}

/// body(i, scratch) for 0 <= i < n, with `bytes` of scratch. Threads take the tasks in turn.
template <class Body>
void for_each_task(Exec const& space, std::string const& label, Index n, std::size_t bytes,
                   Body const& body) {
  if (n == 0) return;
  std::size_t const stride = Scratch::bytes<char>(bytes) + Scratch::alignment;
  Index const workers = affordable_workers(math::min(n, space.concurrency()), stride);
  detail::Workspace const workspace(space, stride * workers);
  char* const memory = workspace.memory();
  Index* const next = workspace.counter();
  Kokkos::parallel_for(
      label, Kokkos::RangePolicy<Exec, detail::LoopBounds>(space, 0, workers).set_chunk_size(1),
      KOKKOS_LAMBDA(Index worker) {
        char* const own = Scratch::aligned(memory + stride * worker);
        for (Index i = worker; i < n; i = workers + Kokkos::atomic_fetch_add(next, Index{1}))
          body(i, Scratch(own));
      });
}

/// Replaces counts by their exclusive prefix sums, and returns the total.
template <class T> Offset counts_to_starts(Array<T> const& counts) {
  Offset total = 0;
  Kokkos::parallel_scan(
      "kqbx::prefix_sum", Kokkos::RangePolicy<Exec>(0, counts.extent(0)),
      KOKKOS_LAMBDA(Index i, Offset & sum, bool last_pass) {
        T const value = counts(i);
        if (last_pass) counts(i) = static_cast<T>(sum);
        sum += value;
      },
      total);
  return total;
}

/// The i in 0 <= i < n for which keep(i) holds, in order.
template <class Keep> Indices select(std::string const& label, Index n, Keep const& keep) {
  Indices const starts(label, n + 1);
  for_each_uneven(
      label, n, KOKKOS_LAMBDA(Index i) { starts(i) = keep(i) ? 1 : 0; });
  auto kept = uninitialized<Indices>(label, counts_to_starts(starts));
  for_each(
      label, n, KOKKOS_LAMBDA(Index i) {
        if (starts(i + 1) > starts(i)) kept(starts(i)) = i;
      });
  return kept;
}

/// The array of make(i) for 0 <= i < n.
template <class T, class Make>
Array<T> generate(std::string const& label, Offset n, Make const& make) {
  auto result = uninitialized<Array<T>>(label, n);
  for_each(
      label, n, KOKKOS_LAMBDA(Offset i) { result(i) = make(i); });
  return result;
}

template <class T> Array<T> gather(Array<T> const& values, Indices const& which) {
  return generate<T>(
      "kqbx::gather", count(which), KOKKOS_LAMBDA(Index i) { return values(which(i)); });
}

inline Indices iota(Range range) {
  return generate<Index>(
      "kqbx::iota", range.size(), KOKKOS_LAMBDA(Index i) { return range.begin + i; });
}
inline Indices iota(Index n) { return iota(Range{0, n}); }

namespace detail {

template <class T> struct PartialResult {
  T const* entries;
  KOKKOS_INLINE_FUNCTION T operator()(Index i) const { return entries[i]; }
};
struct Plus {
  template <class T> KOKKOS_INLINE_FUNCTION void operator()(T& total, T const& term) const {
    total += term;
  }
};
struct Larger {
  KOKKOS_INLINE_FUNCTION void operator()(double& largest, double term) const {
    largest = math::max(largest, math::nan_to_infinity(term));
  }
};

/// Joins term(i) for 0 <= i < n to `start`, in fixed blocks. On a GPU a block's terms are far
/// apart, so that neighbouring threads take neighbouring ones.
template <class Join, class T, class Term>
T fold(std::string const& label, Index n, T const& start, Term const& term) {
  constexpr Index block = on_gpu ? 64 : 1024;
  if (n == 0) return start;
  Index const blocks = (n - 1) / block + 1;
  Workspace const workspace(Exec{}, sizeof(T) * blocks);
  auto* const partial = reinterpret_cast<T*>(workspace.memory());
  for_each(
      label, blocks, KOKKOS_LAMBDA(Index b) {
        T total = start;
        Offset const first = on_gpu ? b : b * block;
        Offset const end = on_gpu ? n : math::min(first + block, Offset{n});
        for (Offset i = first; i < end; i += on_gpu ? blocks : 1)
          Join{}(total, static_cast<T>(term(static_cast<Index>(i))));
        partial[b] = total;
      });
  if constexpr (on_gpu) {
    if (blocks > 1024) return fold<Join>(label, blocks, start, PartialResult<T>{partial});
  }
  T total = start;
  for (T const& value : to_vector(Array<T>(partial, blocks))) Join{}(total, value);
  return total;
}

} // namespace detail

/// The sum of term(i) for 0 <= i < n, added in fixed blocks.
template <class T, class Term> T sum(std::string const& label, Index n, Term const& term) {
  return detail::fold<detail::Plus>(label, n, T{}, term);
}

/// The largest term(i) for 0 <= i < n: infinity if one is NaN, -infinity if n is 0.
template <class Term> double maximum(std::string const& label, Index n, Term const& term) {
#if KQBX_ON_GPU // There, Kokkos's own reduction has a race before version 3.7.
  return detail::fold<detail::Larger>(label, n, -infinity, term);
#else
  if (n == 0) return -infinity;
  double result = 0;
  Kokkos::parallel_reduce(
      label, Kokkos::RangePolicy<Exec>(0, n),
      [=](Index i, double& largest) { detail::Larger{}(largest, term(i)); },
      Kokkos::Max<double>(result));
  return result;
#endif
}

} // namespace kqbx
