// Runs of sources as a stream of SIMD packs, for the loops of plugins.
#pragma once

#include <kqbx/core/simd.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <type_traits>

namespace kqbx {

enum class Layers { charges, dipoles, both };

/// action(layers), with the layers that the sources have as a std::integral_constant.
template <class Action> void with_layers(Sources const& sources, Action const& action) {
  if (sources.has_charges() && sources.has_dipoles()) {
    action(std::integral_constant<Layers, Layers::both>{});
  } else if (sources.has_dipoles()) {
    action(std::integral_constant<Layers, Layers::dipoles>{});
  } else if (sources.has_charges()) {
    action(std::integral_constant<Layers, Layers::charges>{});
  }
}

/// action(quantity), with the value, or else the value and gradient, as a std::integral_constant.
template <class Action> void with_quantity(Quantity quantity, Action const& action) {
  if (quantity == Quantity::value) {
    action(std::integral_constant<Quantity, Quantity::value>{});
  } else {
    action(std::integral_constant<Quantity, Quantity::value_and_gradient>{});
  }
}

/// Sources that were copied side by side, so that they stay in the first-level cache while
/// several targets use them, and so that short runs fill whole packs.
template <Scalar scalar, Layers layers> class SourceChunk {
public:
  static constexpr int parts = parts_of(scalar);
  static constexpr bool has_charges = layers != Layers::dipoles;
  static constexpr bool has_dipoles = layers != Layers::charges;

private:
  static constexpr int first_charge = 3;
  static constexpr int first_dipole = first_charge + (has_charges ? parts : 0);
  static constexpr int first_direction = first_dipole + parts;
  static constexpr int fields = has_dipoles ? first_direction + 3 : first_dipole;
  static constexpr int capacity = on_gpu ? 8 : 2560 / fields / 16 * 16 + 8;

public:
  static constexpr std::size_t scratch_bytes = Scratch::bytes<double>(fields * capacity);

  KOKKOS_INLINE_FUNCTION explicit SourceChunk(Scratch& scratch)
      : data_(scratch.take<double>(fields * capacity)) {}

  /// The last pack is filled up with sources of no strength.
  KOKKOS_FORCEINLINE_FUNCTION int packs() const { return (size_ + simd::width - 1) / simd::width; }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack position(int pack) const { return vector(pack, 0); }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack direction(int pack) const {
    return vector(pack, first_direction);
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack charge(int pack, int part = 0) const {
    return field(pack, first_charge + part);
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack dipole(int pack, int part = 0) const {
    return field(pack, first_dipole + part);
  }

  /// Fills the chunk from the runs again and again, and calls use() each time.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void stream(Sources const& sources, Span<Range> runs, Use const& use) {
    Index next = runs.empty() ? 0 : runs[0].begin;
    for (Index run = 0; run < runs.size();) {
      size_ = 0;
      while (run < runs.size() && size_ < capacity) {
        int const n = math::min(runs[run].end - next, capacity - size_);
        append(sources, next, n);
        next += n;
        if (next == runs[run].end && ++run < runs.size()) next = runs[run].begin;
      }
      if (size_ == 0) return;
      pad();
      use();
    }
  }

private:
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack field(int pack, int which) const {
    return simd::load(data_ + which * capacity + pack * simd::width);
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack vector(int pack, int first) const {
    return {field(pack, first), field(pack, first + 1), field(pack, first + 2)};
  }

  KOKKOS_INLINE_FUNCTION void append(Sources const& sources, Index first, int n) {
    auto const copy = [&](auto const& view, int columns, int first_field) {
      for (int c = 0; c < columns; ++c) {
        double const* const from = view.data() + view.stride(1) * c + first;
        double* const to = data_ + (first_field + c) * capacity + size_;
        for (int i = 0; i < n; ++i) to[i] = from[i];
      }
    };
    copy(sources.positions, 3, 0);
    if (has_charges) copy(sources.charges, parts, first_charge);
    if (has_dipoles) {
      copy(sources.dipoles, parts, first_dipole);
      copy(sources.directions, 3, first_direction);
    }
    size_ += n;
  }

  KOKKOS_INLINE_FUNCTION void pad() {
    for (int i = size_; i % simd::width != 0; ++i) {
      for (int f = 0; f < fields; ++f) data_[f * capacity + i] = f < 3 ? data_[f * capacity] : 0;
    }
  }

  double* data_;
  int size_ = 0;
};

} // namespace kqbx
