// Rotation of expansions, with the SIMD lanes running across translations.
//
// A direction is brought onto the z axis by a turn about z, the swap of x and z, another turn about
// z, and the swap again. Only the swap is dense, and it is the same for every lane.
#pragma once

#include "harmonics.hpp"
#include "multiply.hpp"

#include <array>
#include <utility>

namespace kqbx::spherical {

/// Coefficients between the two rotations. Slot 2m has the cosine and 2m + 1 the sine.
struct Axial {
  Own<Twin> data;
  int stride;

  /// Odd, so that a column does not fall into few cache sets.
  KOKKOS_INLINE_FUNCTION static constexpr int stride_for(int order) { return 2 * order + 3; }
  KOKKOS_FORCEINLINE_FUNCTION Twin& operator()(int n, int slot) const {
    return data[n * stride + slot];
  }
  KOKKOS_FORCEINLINE_FUNCTION Own<Twin> degree(int n) const { return data + n * stride; }
  KOKKOS_FORCEINLINE_FUNCTION Strided column(int first_degree, int slot) const {
    return {degree(first_degree) + slot, stride};
  }
};

/// The matrices of the swap. By parity each degree has four dense blocks, in which every fourth
/// slot acts on every fourth slot.
class SwapMatrices {
public:
  SwapMatrices() = default;
  explicit SwapMatrices(int max_order);

  struct Block {
    int first_in, first_out;
  };
  KOKKOS_FORCEINLINE_FUNCTION static constexpr Block block(int n, int which) {
    int const sine = which / 2;
    int const parity = which % 2;
    return {first_slot(sine, parity), first_slot(sine, (n + parity + sine) % 2)};
  }
  /// How many of first, first + 4, ... belong to orders up to m.
  KOKKOS_FORCEINLINE_FUNCTION static constexpr int slots_up_to(int first, int m) {
    return (2 * m + 5 - first) / 4;
  }

  /// The orders up to `in_m` of degree n, to its orders up to `out_m`.
  KOKKOS_FORCEINLINE_FUNCTION void apply(int n, Own<Twin> in, int in_m, Own<Twin> out,
                                         int out_m) const {
    double const* const matrix = entries_.data() + starts_(n);
#if !KQBX_ON_GPU
    if (n < fixed_degrees && in_m == n && out_m == n) return whole_swaps[n](matrix, in, out);
#endif
    apply_part(n, matrix, in, in_m, out, out_m);
  }

private:
  // At low degrees, finding the sizes of the blocks would take as long as multiplying by them.
  static constexpr int fixed_degrees = 21;
  using WholeSwap = void (*)(double const* matrix, Own<Twin> in, Own<Twin> out);
  static std::array<WholeSwap, fixed_degrees> const whole_swaps;
  template <int... n> static constexpr auto list_swaps(std::integer_sequence<int, n...> degrees);

  KQBX_OUTLINE_FUNCTION static void apply_part(int n, double const* matrix, Own<Twin> in, int in_m,
                                               Own<Twin> out, int out_m) {
    for (int which = 0; which < 4; ++which) {
      Block const b = block(n, which);
      int const rows = slots_up_to(b.first_out, n);
      multiply({matrix, rows, slots_up_to(b.first_out, out_m), slots_up_to(b.first_in, in_m)},
               {in + b.first_in, 4}, {out + b.first_out, 4});
      matrix += rows * slots_up_to(b.first_in, n);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static constexpr int first_slot(int sine, int parity) {
    if (parity == 1) return 2 + sine;
    return sine == 1 ? 5 : 0;
  }

  Reals entries_;
  Indices starts_; // [degree]
};

class Rotation {
public:
  static std::size_t own_bytes(int order) {
    return 2 * Scratch::bytes<Cx<Twin>>(order + 1) +
           2 * Scratch::bytes<Twin>(2 * order + 2 + 2 * simd::width);
  }
  KOKKOS_INLINE_FUNCTION Rotation(SwapMatrices const& swap, int order, Team& team)
      : swap_(&swap), order_(order), azimuth_(team.take_own<Cx<Twin>>(order + 1)),
        polar_(team.take_own<Cx<Twin>>(order + 1)),
        first_(team.take_own<Twin>(2 * order + 2 + 2 * simd::width) + simd::width),
        second_(team.take_own<Twin>(2 * order + 2)) {}

  /// Aims each lane along its displacement, and returns their lengths.
  KOKKOS_INLINE_FUNCTION Twin aim(simd::Vec3Pack const& a, simd::Vec3Pack const& b) {
    Angles const x = angles(a);
    Angles const y = angles(b);
    Cx<Twin> const azimuth{{x.azimuth.re, y.azimuth.re}, {x.azimuth.im, y.azimuth.im}};
    Cx<Twin> const polar{{x.polar.re, y.polar.re}, {x.polar.im, y.polar.im}};
    azimuth_[0] = polar_[0] = {twin(1), twin(0)};
    for (int m = 1; m <= order_; ++m) {
      azimuth_[m] = times(azimuth, azimuth_[m - 1]);
      polar_[m] = times(polar, polar_[m - 1]);
    }
    return {x.length, y.length};
  }

  /// Rotates the coefficients up to `order`, keeping the orders up to `max_m`. load(n, to) writes
  /// those of degree n, and may write up to a pack's width before and after them.
  template <class Load>
  KOKKOS_INLINE_FUNCTION void to_axis(int order, int max_m, Load const& load,
                                      Axial const& out) const {
    for (int n = 0; n <= order; ++n) {
      load(n, first_ + 1);
      first_[0] = first_[1];
      for (int m = 1; m <= n; ++m)
        turn(azimuth_[m], first_[2 * m], first_[2 * m + 1], first_[2 * m], first_[2 * m + 1]);
      swap_->apply(n, first_, n, second_, n);
      for (int m = 1; m <= n; ++m)
        turn(polar_[m], second_[2 * m], second_[2 * m + 1], second_[2 * m], second_[2 * m + 1]);
      swap_->apply(n, second_, n, out.degree(n), math::min(n, max_m));
    }
  }

  /// The way back: store(n, index, coefficient).
  template <class Store>
  KOKKOS_INLINE_FUNCTION void from_axis(int order, int max_m, Axial const& in,
                                        Store const& store) const {
    for (int n = 0; n <= order; ++n) {
      swap_->apply(n, in.degree(n), math::min(n, max_m), second_, n);
      // With cosine and sine exchanged, a turn goes the other way.
      for (int m = 1; m <= n; ++m)
        turn(polar_[m], second_[2 * m + 1], second_[2 * m], second_[2 * m + 1], second_[2 * m]);
      swap_->apply(n, second_, n, first_, n);
      store(n, zonal_index(n), first_[0]);
      for (int m = 1; m <= n; ++m) {
        Twin cosine;
        Twin sine;
        turn(azimuth_[m], first_[2 * m + 1], first_[2 * m], sine, cosine);
        store(n, cosine_index(n, m), cosine);
        store(n, cosine_index(n, m) + 1, sine);
      }
    }
  }

private:
  struct Angles {
    Cx<Pack> azimuth; // of the turn that brings the direction into the plane x = 0
    Cx<Pack> polar;
    Pack length;
  };
  KOKKOS_FORCEINLINE_FUNCTION static Angles angles(simd::Vec3Pack const& d) {
    Pack const flat = d.x * d.x + d.y * d.y;
    Pack const whole = flat + d.z * d.z;
    Pack const over_flat = simd::rsqrt_or_zero(flat);
    Pack const over_whole = simd::rsqrt_or_zero(whole);
    Pack const one = simd::broadcast(1);
    return {{flat > 0.0 ? d.y * over_flat : one, -d.x * over_flat},
            {whole > 0.0 ? d.z * over_whole : one, flat * over_flat * over_whole},
            whole * over_whole};
  }

  KOKKOS_FORCEINLINE_FUNCTION static void turn(Cx<Twin> const& angle, Twin const& x, Twin const& y,
                                               Twin& new_x, Twin& new_y) {
    Twin const turned = angle.re * x + angle.im * y;
    new_y = angle.re * y - angle.im * x;
    new_x = turned;
  }

  SwapMatrices const* swap_;
  int order_;
  Own<Cx<Twin>> azimuth_; // [m], exp(i m angle)
  Own<Cx<Twin>> polar_;
  Own<Twin> first_;
  Own<Twin> second_;
};

} // namespace kqbx::spherical
