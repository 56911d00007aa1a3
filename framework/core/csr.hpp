// Lists of lists, in compressed rows.
#pragma once

#include <kqbx/core/parallel.hpp>

namespace kqbx {

template <class T> struct Span {
  T* first = nullptr;
  T* last = nullptr;
  KOKKOS_INLINE_FUNCTION T* begin() const { return first; }
  KOKKOS_INLINE_FUNCTION T* end() const { return last; }
  KOKKOS_INLINE_FUNCTION Index size() const { return static_cast<Index>(last - first); }
  KOKKOS_INLINE_FUNCTION bool empty() const { return last == first; }
  KOKKOS_INLINE_FUNCTION T& operator[](Index i) const { return first[i]; }
};

template <class T> struct Csr {
  Offsets starts;   // [rows + 1], offsets into entries
  Array<T> entries; // [starts(rows)]

  KOKKOS_INLINE_FUNCTION Index rows() const { return count(starts) - 1; }
  KOKKOS_INLINE_FUNCTION Span<T> row(Index i) const {
    return {entries.data() + starts(i), entries.data() + starts(i + 1)};
  }
};

/// Takes the entries of one row: it counts them in a first pass and stores them in a second.
template <class T> struct RowWriter {
  T* entries = nullptr;
  Offset size = 0;
  KOKKOS_INLINE_FUNCTION void add(T const& entry) {
    if (entries != nullptr) entries[size] = entry;
    ++size;
  }
};

/// Row i holds what fill(i, writer) adds. fill runs twice a row.
template <class T, class Fill>
Csr<T> build_csr(std::string const& label, Index rows, Fill const& fill) {
  Offsets const starts(label + "::starts", rows + 1);
  for_each_uneven(
      label + "::count", rows, KOKKOS_LAMBDA(Index i) {
        RowWriter<T> writer;
        fill(i, writer);
        starts(i) = writer.size;
      });
  auto const entries = uninitialized<Array<T>>(label, counts_to_starts(starts));
  for_each_uneven(
      label + "::fill", rows, KOKKOS_LAMBDA(Index i) {
        RowWriter<T> writer{entries.data() + starts(i)};
        if (starts(i + 1) > starts(i)) fill(i, writer);
      });
  return {starts, entries};
}

/// The rows of a, then those of b.
template <class T> Csr<T> append_rows(Csr<T> const& a, Csr<T> const& b) {
  auto const starts = generate<Offset>(
      a.starts.label(), a.rows() + b.rows() + 1, KOKKOS_LAMBDA(Index i) {
        return i < a.rows() ? a.starts(i) : a.starts(a.rows()) + b.starts(i - a.rows());
      });
  return {starts, concatenate<T>(a.entries.label(), {a.entries, b.entries})};
}

/// Shell sort, for short rows inside a kernel.
template <class T, class Less> KOKKOS_INLINE_FUNCTION void sort_row(Span<T> row, Less const& less) {
  Index gap = 1;
  while (gap < row.size() / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (Index i = gap; i < row.size(); ++i) {
      T const moving = row[i];
      Index j = i;
      for (; j >= gap && less(moving, row[j - gap]); j -= gap) row[j] = row[j - gap];
      row[j] = moving;
    }
  }
}

/// Puts each row in ascending order.
void sort_rows(Csr<Index> const& csr);

/// Row j of the result holds, in ascending order, the rows of `csr` that hold j.
Csr<Index> transpose(Csr<Index> const& csr, Index columns);

/// Row j holds, in ascending order, the i with keys(i) = j. Negative keys are left out.
Csr<Index> group_by(Indices const& keys, Index groups);

} // namespace kqbx
