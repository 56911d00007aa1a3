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
  Indices rows;    // empty for all
  Range skipped{}; // of those

  RowSelection without(Range some) const {
    return {data, width, row_stride, column_stride, rows, some};
  }
  KOKKOS_INLINE_FUNCTION T& operator()(Index i, Offset j) const {
    if (i >= skipped.begin) i += skipped.size();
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
  // A column that is contiguous is copied by itself, so that more of it stays in the cache.
  Offset const at_once = !on_gpu && from.row_stride == 1 && to.row_stride == 1 ? 1 : from.width;
  for (Offset first = 0; first < from.width; first += at_once) {
    for_each(
        "kqbx::route::copy", n, KOKKOS_LAMBDA(Index i) {
          to(i, first) = from(i, first);
          for (Offset j = 1; j < at_once; ++j) to(i, j) = from(i, j);
        });
  }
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
    Indices rows;  // peer after peer; empty if they are in that order
    Counts counts; // of those that travel
    Range own{};   // the places of those that stay on this rank
  };
  struct Buffers {
    Buffer sent, received;
  };

  template <class View>
  void carry(View const& from, End const& start, View const& to, End const& end,
             Buffers& buffers) const {
    auto const source = rows_of(from, start.rows);
    auto const sink = rows_of(to, end.rows);
    if (ranks_.is_alone()) return copy_rows(start.size, source, sink);
    using T = typename View::value_type;
    Offset const width = source.width;
    Index const leaving = start.size - start.own.size();
    Index const coming = end.size - end.own.size();
    auto const sent = buffers.sent.take<T>("kqbx::route::sent", leaving * width);
    auto const received = buffers.received.take<T>("kqbx::route::received", coming * width);
    copy_rows<T>(leaving, source.without(start.own), {sent.data(), width, width, 1, {}});
    Exchange<T> exchange(ranks_, sent, start.counts, received, end.counts, width);
    copy_rows(start.own.size(), source.without({0, start.own.begin}),
              sink.without({0, end.own.begin}));
    exchange.receive();
    copy_rows<T>(coming, {received.data(), width, width, 1, {}}, sink.without(end.own));
  }

  Communicator ranks_;
  End named_;
  End asked_; // the owned rows that were named, here or elsewhere
  Index owned_size_ = 0;
  mutable Buffers kept_;
};

} // namespace kqbx::detail
