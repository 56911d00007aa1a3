// Between NumPy's arrays and Views. Neither way copies if the layout and the memory space allow it.
#pragma once

#include "worker.hpp"

#include <kqbx/core/points.hpp>
#include <kqbx/potential/values.hpp>

#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>

#include <map>

namespace kqbx::python {

/// With any strides.
template <class T, int rank> using Input = nb::ndarray<T const, nb::ndim<rank>, nb::device::cpu>;

/// An array on its way from the worker to Python.
struct Block {
  std::shared_ptr<void const> owner;
  void const* data = nullptr;
  nb::dlpack::dtype type{};
  std::vector<std::size_t> shape;
  std::vector<std::int64_t> strides;
};
using Blocks = std::map<std::string, Block>;

// These two need the GIL.
nb::object to_numpy(Block const& block);
nb::dict to_numpy(Blocks const& blocks);

// The rest is for use within work.

/// It shares the View's memory on the host.
template <class View> Block block_of(View const& view) {
  using Entry = typename View::non_const_value_type;
  auto const host = make_held<decltype(on_host(view))>(on_host(view));
  Block block{host,
              host->data(),
              nb::dtype<std::conditional_t<std::is_same_v<Entry, Value>, Complex, Entry>>(),
              {},
              {}};
  for (unsigned k = 0; k < View::rank; ++k) {
    block.shape.push_back(host->extent(k));
    block.strides.push_back(static_cast<std::int64_t>(host->stride(k)));
  }
  return block;
}

/// One row for each item, whose entries are those of the std::array that row(item) gives.
template <class Item, class Row> Block block_of(std::vector<Item> const& items, Row const& row) {
  using Entries = decltype(row(items[0]));
  constexpr std::size_t width = std::tuple_size_v<Entries>;
  auto const rows = std::make_shared<std::vector<Entries>>();
  rows->reserve(items.size() + 1); // NumPy wants an address even for no rows.
  for (Item const& item : items) rows->push_back(row(item));
  return {rows,
          rows->data(),
          nb::dtype<typename Entries::value_type>(),
          {items.size(), width},
          {width, 1}};
}

inline std::array<double, 3> entries_of(Vec3 const& x) { return {x.x, x.y, x.z}; }

enum class Lifetime {
  call, // The result may share the array's memory, and is not used after the call.
  kept
};

/// View is Points or Columns.
template <class View> View view_of(Input<double, 2> const& array, Lifetime lifetime) {
  auto const rows = static_cast<Index>(array.shape(0));
  auto const columns = static_cast<Index>(array.shape(1));
  auto const shaped = [&](auto const& memory) {
    if constexpr (std::is_same_v<View, Points>) {
      return View(memory, rows);
    } else {
      return View(memory, rows, columns);
    }
  };
  if (!on_gpu && lifetime == Lifetime::call && array.stride(0) == 1 &&
      (columns == 1 || array.stride(1) == rows))
    return shaped(const_cast<double*>(array.data()));
  View view = shaped(Kokkos::view_alloc(Kokkos::WithoutInitializing, "kqbx::python::array"));
  auto const host = Kokkos::create_mirror_view(view);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) host(i, j) = array(i, j);
  }
  Kokkos::deep_copy(view, host);
  return view;
}

/// For real or complex numbers. It is not to be used after the call.
Values values_of(nb::ndarray<nb::ro, nb::ndim<1>, nb::device::cpu> const& array);

} // namespace kqbx::python
