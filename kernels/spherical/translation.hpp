// Point-and-shoot translation in O(p^3): rotate onto the axis, shift along it, rotate back.
// A Family supplies the shift:
//
//   static std::size_t shift_scratch_bytes(int order);
//   void shift(Shift const&, Axial const&, Twin* scales, Scratch) const;
//
// It works in place, and leaves in scales[n] a factor that degree n of its result still lacks.
#pragma once

#include "expansion.hpp"
#include "rotation.hpp"

namespace kqbx::spherical {

/// From the origin to `distance` along the z axis.
struct Shift {
  Site from;
  Site to;
  Twin distance;
  Twin weight; // 0 in the lanes that are not used

  KOKKOS_INLINE_FUNCTION int max_m() const { return math::min(from.order, to.order); }
};

template <class Family> struct Translator {
  static constexpr bool is_complex = Family::scalar == Scalar::complex;
  static constexpr int lanes = is_complex ? simd::width : 2 * simd::width;
  Basis<Family> basis;
  SwapMatrices swap;

  static std::size_t scratch_bytes(int from_order, int to_order) {
    int const order = math::max(from_order, to_order);
    return Rotation::scratch_bytes(order) +
           Scratch::bytes<Twin>((order + 1) * Axial::stride_for(order)) +
           Scratch::bytes<Twin>(order + 1) +
           LaneSums::scratch_bytes(Basis<Family>::length(to_order)) +
           Family::shift_scratch_bytes(order);
  }

  /// Adds the translations of the expansions `inputs` to `coefficients`.
  KOKKOS_INLINE_FUNCTION void add(Expansions const& from, Span<Index> inputs, Site const& to,
                                  double* coefficients, Scratch scratch) const {
    int const order = math::max(from.order, to.order);
    Rotation rotation(swap, order, scratch);
    Axial const axial{scratch.take<Twin>((order + 1) * Axial::stride_for(order)),
                      Axial::stride_for(order)};
    auto* const scales = scratch.take<Twin>(order + 1);
    LaneSums const lane_sums(basis.length(to.order), scratch);
    Pack* const sums = lane_sums.data();

    constexpr int second_lane =
        is_complex ? 0 : simd::width; // where the second pack of a Twin starts

    for (Index first = 0; first < inputs.size(); first += lanes) {
      int const used = math::min(inputs.size() - first, int{lanes});
      auto const input = [&](int lane) { return inputs[first + math::min(lane, used - 1)]; };
      auto const displacements = [&](int start) {
        return simd::vectors_from_lanes(
            [&](int i) { return to.ball.centre - point(from.centres, input(start + i)); });
      };
      auto const weights = [&](int start) {
        return simd::from_lanes([&](int i) { return start + i < used ? 1.0 : 0.0; });
      };
      Shift const shift{site_of(from, input(0)),
                        to,
                        rotation.aim(displacements(0), displacements(second_lane)),
                        {weights(0), weights(second_lane)}};

      double const* rows[2 * simd::width];
      for (int i = 0; i < simd::width; ++i) {
        rows[i] = &from.coefficients(input(i), 0);
        rows[simd::width + i] =
            &from.coefficients(input(second_lane + i), is_complex ? harmonic_count(from.order) : 0);
      }
      auto const load = [&](int index) {
        return Twin{simd::from_lanes([&](int i) { return rows[i][index]; }),
                    simd::from_lanes([&](int i) { return rows[simd::width + i][index]; })};
      };
      rotation.to_axis(from.order, shift.max_m(), load, axial);
      basis.family.shift(shift, axial, scales, scratch);
      rotation.from_axis(to.order, shift.max_m(), axial, [&](int n, int index, Twin const& value) {
        if constexpr (is_complex) {
          sums[index] += scales[n].a * value.a;
          sums[harmonic_count(to.order) + index] += scales[n].b * value.b;
        } else {
          sums[index] = sums[index] + scales[n].a * value.a + scales[n].b * value.b;
        }
      });
    }
    lane_sums.add_to(coefficients);
  }
};

/// powers[n] = first ratio^n, for n up to `order`.
KOKKOS_FORCEINLINE_FUNCTION void fill_powers(Twin* powers, int order, Twin first,
                                             Twin const& ratio) {
  for (int n = 0; n <= order; ++n, first = first * ratio) powers[n] = first;
}

} // namespace kqbx::spherical
