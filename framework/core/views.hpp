// The execution space and the array types that the whole project shares.
#pragma once

#include <Kokkos_Core.hpp>

#include <cstdint>
#include <string>
#include <vector>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
#define KQBX_ON_GPU 1
#else
#define KQBX_ON_GPU 0
#endif

namespace kqbx {

using Exec = Kokkos::DefaultExecutionSpace;
using Memory = Exec::memory_space;
inline constexpr bool on_gpu = KQBX_ON_GPU == 1;

using Index = std::int32_t;  // numbers elements, particles and boxes
using Offset = std::int64_t; // counts pairs and list entries

template <class T> using Array = Kokkos::View<T*, Memory>;
using Indices = Array<Index>;
using Offsets = Array<Offset>;
using Reals = Array<double>;
/// Each column is contiguous.
using Columns = Kokkos::View<double**, Kokkos::LayoutLeft, Memory>;
/// Each row is contiguous.
using Rows = Kokkos::View<double**, Kokkos::LayoutRight, Memory>;

/// The indices begin, ..., end - 1.
struct Range {
  Index begin = 0;
  Index end = 0;
  KOKKOS_INLINE_FUNCTION Index size() const { return end - begin; }
  KOKKOS_INLINE_FUNCTION bool empty() const { return end == begin; }
  KOKKOS_INLINE_FUNCTION bool holds(Index i) const { return begin <= i && i < end; }
  /// Those that are in `part` too, counted from its beginning.
  KOKKOS_INLINE_FUNCTION Range within(Range const& part) const {
    return {part.place_of(begin), part.place_of(end)};
  }
  /// How many of the indices are below i.
  KOKKOS_INLINE_FUNCTION Index place_of(Index i) const {
    if (i < begin) return 0;
    return i < end ? i - begin : size();
  }
};

/// The first extent of a View.
template <class View> KOKKOS_INLINE_FUNCTION Index count(View const& view) {
  return static_cast<Index>(view.extent(0));
}

template <class View, class... Extents>
View uninitialized(std::string const& label, Extents... extents) {
  return View(Kokkos::view_alloc(Kokkos::WithoutInitializing, label),
              static_cast<std::size_t>(extents)...);
}

/// The View itself if the host can read it, else a copy.
template <class View> auto on_host(View const& view) {
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace{}, view);
}

template <class T> std::vector<T> to_vector(Array<T> const& array) {
  auto const host = on_host(array);
  return {host.data(), host.data() + host.size()};
}

template <class T> Array<T> to_array(std::string const& label, std::vector<T> const& values) {
  auto array = uninitialized<Array<T>>(label, values.size());
  using Unmanaged = Kokkos::View<T const*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;
  Kokkos::deep_copy(array, Unmanaged(values.data(), values.size()));
  return array;
}

/// A two-dimensional View with the entries entry(i, j), which are computed on the host.
template <class View, class Entry>
View tabulate(std::string const& label, Index rows, Index columns, Entry const& entry) {
  auto view = uninitialized<View>(label, rows, columns);
  auto const host = Kokkos::create_mirror_view(view);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) host(i, j) = entry(i, j);
  }
  Kokkos::deep_copy(view, host);
  return view;
}

/// One entry, read from the host.
template <class T> T entry_of(Array<T> const& array, Offset i) {
  T value{};
  Kokkos::deep_copy(value, Kokkos::subview(array, i));
  return value;
}

template <class T> Array<T> slice(Array<T> const& array, Offset begin, Offset end) {
  return Kokkos::subview(array, Kokkos::pair<Offset, Offset>(begin, end));
}

template <class T>
Array<T> concatenate(std::string const& label, std::vector<Array<T>> const& parts) {
  Offset total = 0;
  for (auto const& part : parts) total += static_cast<Offset>(part.size());
  auto whole = uninitialized<Array<T>>(label, total);
  Offset begin = 0;
  for (auto const& part : parts) {
    Offset const end = begin + static_cast<Offset>(part.size());
    if (end > begin) Kokkos::deep_copy(slice(whole, begin, end), part);
    begin = end;
  }
  return whole;
}

} // namespace kqbx
