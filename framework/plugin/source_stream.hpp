// Runs of sources as a stream of SIMD packs, for the loops of plugins.
#pragma once

#include <kqbx/core/simd.hpp>
#include <kqbx/core/team.hpp>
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

/// Sources that a team has copied side by side into its scratch, so that they stay near while
/// several targets use them, and so that short runs fill whole packs. Its threads take the packs in
/// turn, and each numbers its own from 0.
template <Scalar scalar, Layers layers, int components = 1> class SourceChunk {
public:
  static constexpr int parts = parts_of(scalar);
  static constexpr int width = components * parts; // of a strength
  static constexpr bool has_charges = layers != Layers::dipoles;
  static constexpr bool has_dipoles = layers != Layers::charges;
  /// So many packs past the last may be read. They have no strength.
  static constexpr int lookahead = 2;

private:
  static constexpr int first_charge = 3;
  static constexpr int first_dipole = first_charge + (has_charges ? width : 0);
  static constexpr int first_direction = first_dipole + width;
  static constexpr int fields = has_dipoles ? first_direction + 3 : first_dipole;
  static constexpr int capacity = (on_gpu ? 2048 : 3072) / fields / 64 * 64;
  static constexpr int pitch = capacity + lookahead * max_team_size * simd::width + 8;

public:
  static constexpr std::size_t shared_bytes = Scratch::bytes<double>(fields * pitch);
  /// The most sources that it holds, with those that fill up its packs.
  static constexpr int room = pitch;

  KOKKOS_INLINE_FUNCTION explicit SourceChunk(Team& team)
      : data_(team.take_shared<double>(fields * pitch)), team_(team) {}

  KOKKOS_FORCEINLINE_FUNCTION int size() const { return size_; }
  /// The last is filled up with sources of no strength.
  KOKKOS_FORCEINLINE_FUNCTION int packs() const { return packs_; }
  /// The place in the chunk of a pack's first source.
  KOKKOS_FORCEINLINE_FUNCTION std::ptrdiff_t start(std::ptrdiff_t pack) const {
    return (pack * team_.size() + team_.rank()) * simd::width;
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack position(int pack) const { return vector(pack, 0); }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack direction(int pack) const {
    return vector(pack, first_direction);
  }
  /// With several components, `part` is component * parts + part.
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack charge(int pack, int part = 0) const {
    return field(pack, first_charge + part);
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack dipole(int pack, int part = 0) const {
    return field(pack, first_dipole + part);
  }

  /// The whole team fills the chunk from the runs again and again, and calls use() each time.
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
      team_.barrier();
      pad();
      team_.barrier();
      use();
      team_.barrier();
    }
  }

private:
  KOKKOS_FORCEINLINE_FUNCTION simd::Pack field(int pack, int which) const {
    return simd::load(data_ + start(pack) + which * pitch);
  }
  KOKKOS_FORCEINLINE_FUNCTION simd::Vec3Pack vector(int pack, int first) const {
    return {field(pack, first), field(pack, first + 1), field(pack, first + 2)};
  }

  KQBX_OUTLINE_FUNCTION void append(Sources const& sources, Index first, int n) {
    double const* from[fields];
    auto const locate = [&](auto const& view, int columns, int first_field) {
      for (int c = 0; c < columns; ++c)
        from[first_field + c] = view.data() + view.stride(1) * c + first;
    };
    locate(sources.positions, 3, 0);
    if constexpr (has_charges) locate(sources.charges, width, first_charge);
    if constexpr (has_dipoles) {
      locate(sources.dipoles, width, first_dipole);
      locate(sources.directions, 3, first_direction);
    }
    double* const to = data_ + size_;
    // A pack that would pass the end of the run is moved back, and repeats some sources.
    if (n >= simd::width) {
      for (int k = team_.rank() * simd::width; k < n; k += team_.size() * simd::width) {
        int const i = math::min(k, n - simd::width);
        for (int f = 0; f < fields; ++f) simd::store(to + f * pitch + i, simd::load(from[f] + i));
      }
    } else if (team_.rank() == 0) {
      for (int i = 0; i < n; ++i) {
        for (int f = 0; f < fields; ++f) to[f * pitch + i] = from[f][i];
      }
    }
    size_ += n;
  }

  KOKKOS_INLINE_FUNCTION void pad() {
    int const round = team_.size() * simd::width;
    packs_ = (size_ + round - 1) / round;
    int const end = (packs_ + lookahead) * round;
    for (int k = size_ + team_.rank() * simd::width; k < end; k += round) {
      int const i = math::min(k, end - simd::width);
      for (int f = 0; f < fields; ++f)
        simd::store(data_ + f * pitch + i, simd::broadcast(f < 3 ? data_[f * pitch] : 0));
    }
  }

  double* data_;
  Team team_;
  int size_ = 0;
  int packs_ = 0;
};

} // namespace kqbx
