// Indexing into an array of which each rank owns a part.
#pragma once

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/core/points.hpp>

namespace kqbx::detail {

/// The rows of a View of one or two dimensions, or some of them.
template <class T> struct RowSelection {
  T* data = nullptr;
  Offset width = 1;
  Offset row_stride = 1;
  Offset column_stride = 1;
  Indices rows; // empty for all

  KOKKOS_INLINE_FUNCTION T& operator()(Index i, Offset j) const {
    return data[(count(rows) > 0 ? rows(i) : i) * row_stride + j * column_stride];
  }
};

template <class T> RowSelection<T> rows_of(Array<T> const& array, Indices const& rows) {
  return {array.data(), 1, 1, 1, rows};
}
template <class View> RowSelection<double> rows_of(View const& view, Indices const& rows) {
  return {view.data(), static_cast<Offset>(view.extent(1)), static_cast<Offset>(view.stride(0)),
          static_cast<Offset>(view.stride(1)), rows};
}

template <class T> Array<T> with_rows(Array<T> const& /*like*/, Index n) {
  return uninitialized<Array<T>>("kqbx::route::rows", n);
}
inline Points with_rows(Points const& /*like*/, Index n) {
  return uninitialized<Points>("kqbx::route::rows", n);
}
template <class View> View with_rows(View const& like, Index n) {
  return uninitialized<View>("kqbx::route::rows", n, like.extent(1));
}

template <class T> void copy_rows(Index n, RowSelection<T> const& from, RowSelection<T> const& to) {
  for_each(
      "kqbx::route::copy", n, KOKKOS_LAMBDA(Index i) {
        for (Offset j = 0; j < from.width; ++j) to(i, j) = from(i, j);
      });
}

/// Each rank names rows of the whole array. For a process alone this is a gather and a scatter.
/// Everything is collective, and Views have to be equally wide on all ranks.
class Route {
public:
  Route() = default;
  Route(Communicator ranks, Indices const& named, Starts const& starts);

  /// The rows that this rank named.
  template <class View> View fetch(View const& owned) const {
    View result = with_rows(owned, named_.size);
    Buffers passing;
    carry(owned, asked_, result, named_, passing);
    return result;
  }
  /// The inverse, if every row was named once.
  template <class View> View deliver(View const& values) const {
    View result = with_rows(values, owned_size_);
    Buffers passing;
    carry(values, named_, result, asked_, passing);
    return result;
  }

  // These two overwrite a View of the caller's. They keep the buffers of their messages, so that
  // they allocate nothing when they are repeated.

  /// `result` has named_size() rows.
  template <class View> void fetch_into(View const& owned, View const& result) const {
    carry(owned, asked_, result, named_, kept_);
  }
  /// `result` has owned_size() rows.
  template <class View> void deliver_into(View const& values, View const& result) const {
    carry(values, named_, result, asked_, kept_);
  }

  Index named_size() const { return named_.size; }
  Index owned_size() const { return owned_size_; }

private:
  struct End {
    Index size = 0;
    Indices rows; // peer after peer; empty if they are in that order
    Counts counts;
  };
  struct Buffers {
    Buffer sent, received;
  };

  template <class View>
  void carry(View const& from, End const& start, View const& to, End const& end,
             Buffers& buffers) const {
    auto const source = rows_of(from, start.rows);
    if (ranks_.is_alone()) return copy_rows(start.size, source, rows_of(to, end.rows));
    using T = typename View::value_type;
    Offset const width = source.width;
    auto const sent = buffers.sent.take<T>("kqbx::route::sent", start.size * width);
    auto const received = buffers.received.take<T>("kqbx::route::received", end.size * width);
    copy_rows<T>(start.size, source, {sent.data(), width, width, 1, {}});
    Exchange<T>(ranks_, sent, start.counts, received, end.counts, width).receive();
    copy_rows<T>(end.size, {received.data(), width, width, 1, {}}, rows_of(to, end.rows));
  }

  Communicator ranks_;
  End named_;
  End asked_; // the owned rows that were named, here or elsewhere
  Index owned_size_ = 0;
  mutable Buffers kept_;
};

} // namespace kqbx::detail
