// What a kernel has worked out for the batches of one plan, which come again in every apply.
#pragma once

#include <kqbx/core/detail/workspace.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <any>
#include <map>
#include <typeindex>

namespace kqbx::detail {

/// Temporary arrays, whose memory is kept. Each is valid until its label is asked for again.
class Temporaries {
public:
  template <class View, class... Extents>
  View uninitialized(char const* label, Extents... extents) {
    using T = typename View::value_type;
    std::size_t const bytes = View::required_allocation_size(static_cast<std::size_t>(extents)...);
    return View(buffers_[label].template take<T>(label, (bytes + sizeof(T) - 1) / sizeof(T)).data(),
                static_cast<std::size_t>(extents)...);
  }
  template <class View, class... Extents> View zeros(char const* label, Extents... extents) {
    auto view = uninitialized<View>(label, extents...);
    Kokkos::deep_copy(view, typename View::value_type{});
    return view;
  }

private:
  std::map<std::string_view, Buffer> buffers_;
};

class BatchNotes {
public:
  Temporaries temporaries;

  /// What make() gave when this batch first came.
  template <class Input, class Make> auto const& on(Batch<Input> const& batch, Make const& make) {
    using Note = std::pair<Batch<Input>, decltype(make())>; // The batch keeps its addresses taken.
    std::any& note =
        notes_[{batch.tasks.data(), count(batch.tasks), batch.inputs.data(), typeid(Note)}];
    if (!note.has_value()) note = Note{batch, make()};
    return std::any_cast<Note const&>(note).second;
  }

private:
  std::map<std::tuple<void const*, Index, void const*, std::type_index>, std::any> notes_;
};

} // namespace kqbx::detail
