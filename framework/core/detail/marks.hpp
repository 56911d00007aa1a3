// Sets of numbers that kernels fill.
#pragma once

#include <kqbx/core/parallel.hpp>

#include <type_traits>

namespace kqbx::detail {

/// A set of the numbers below some n. Any thread may add to it.
struct Marks {
  /// GPUs have no atomic operations on single bytes.
  Array<std::conditional_t<on_gpu, int, std::uint8_t>> flags;

  Marks() = default;
  Marks(std::string const& label, Index n) : flags(label, n) {}
  KOKKOS_INLINE_FUNCTION void add(Index i) const {
#if KQBX_ON_GPU
    Kokkos::atomic_exchange(&flags(i), 1);
#else
    // Kokkos 3 has no public atomic load. Reading first lets the cores share the cache line.
    if (__atomic_load_n(&flags(i), __ATOMIC_RELAXED) == 0)
      __atomic_store_n(&flags(i), 1, __ATOMIC_RELAXED);
#endif
  }
  /// A kernel that adds to this set must not ask this too.
  KOKKOS_INLINE_FUNCTION bool has(Index i) const { return flags(i) != 0; }
};

/// The marked numbers in ascending order, and where each of them stands in that order.
struct Selection {
  Indices members;
  Indices places; // [n + 1], how many members are below each number
};

inline Selection members_of(Marks const& marks) {
  Index const n = count(marks.flags);
  auto const places = generate<Index>(
      "kqbx::marks::places", n + 1, KOKKOS_LAMBDA(Index i) { return i < n ? marks.flags(i) : 0; });
  auto const members = uninitialized<Indices>("kqbx::marks::members", counts_to_starts(places));
  for_each(
      "kqbx::marks::members", n, KOKKOS_LAMBDA(Index i) {
        if (marks.has(i)) members(places(i)) = i;
      });
  return {members, places};
}

} // namespace kqbx::detail
