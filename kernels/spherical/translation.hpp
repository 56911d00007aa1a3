// Point-and-shoot translation in O(p^3): rotate onto the axis, shift along it, rotate back.
// A Family supplies the shift:
//
//   static std::size_t shift_bytes(int order); // of each thread
//   void shift(Shift const&, Axial const&, Own<Twin> scales, Team) const;
//
// It works in place, and leaves in scales[n] a factor that degree n of its result still lacks.
#pragma once

#include "expansion.hpp"
#include "rotation.hpp"

namespace kqbx::spherical {

/// From the origin to `distance` along the z axis.
struct Shift {
  Site from; // The centres of the two are not used.

  Site to;
  Twin distance;
  Twin weight; // 0 in the lanes that are not used

  KOKKOS_INLINE_FUNCTION int max_m() const { return math::min(from.order, to.order); }
};

/// Expansions that differ only in their centres.
struct Destinations {
  static constexpr int max_size = 16;
  Site site;
  int size = 0;
  Vec3 centres[max_size];
  double* coefficients = nullptr; // one after the other
  Index const* orders = nullptr;  // [input], if some need less than the highest
};

/// The lanes of a team run across pairs of an input and a destination.
template <class Family> struct Translator {
  static constexpr bool is_complex = Family::scalar == Scalar::complex;
  static constexpr int lanes = is_complex ? simd::width : 2 * simd::width; // of one thread
  static constexpr int second_lane = is_complex ? 0 : simd::width; // that of a Twin's second pack
  Basis<Family> basis;
  SwapMatrices swap;

  static TeamBytes bytes(int from_order, int to_order) {
    int const order = math::max(from_order, to_order);
    return {0, Rotation::own_bytes(order) +
                   Scratch::bytes<Twin>((order + 1) * Axial::stride_for(order)) +
                   Scratch::bytes<Twin>(order + 1) +
                   Scratch::bytes<Twin>(harmonic_count(to_order)) + Family::shift_bytes(order)};
  }

  /// Adds the translations of the expansions `inputs` to each destination.
  KQBX_OUTLINE_FUNCTION void add(Team team, Expansions const& from, Span<Index> inputs,
                                 Destinations const& to) const {
    Own<Twin> const sums = team.take_own<Twin>(harmonic_count(to.site.order));
    int const share = lanes_for_each(to.size, inputs.size(), lanes * team.size());
    int const at_once = lanes * team.size() / share;
    for (int first = 0; first < to.size; first += at_once) {
      int const served = math::min(to.size - first, at_once);
      for (int i = 0; i < harmonic_count(to.site.order); ++i) sums[i] = Twin{};
      for (Index round = 0; round < inputs.size(); round += share) {
        LanePairs pairs;
        int destination = team.rank() * lanes / share;
        int place = team.rank() * lanes % share;
        for (int l = 0; l < lanes; ++l) {
          pairs.inputs[l] = inputs[math::min(round + place, inputs.size() - 1)];
          pairs.centres[l] = &to.centres[first + math::min(destination, served - 1)];
          pairs.weights[l] = round + place < inputs.size() ? 1 : 0;
          pairs.orders[l] = to.orders == nullptr
                                ? math::max(from.order, to.site.order)
                                : to.orders[math::min(round + place, inputs.size() - 1)];
          if (++place < share) continue;
          place = 0;
          ++destination;
        }
        translate(team, from, pairs, to.site, sums);
      }
      team.barrier();
      collect(team, sums, share, to.site.order, served,
              to.coefficients + first * basis.length(to.site.order));
      team.barrier();
    }
  }

private:
  struct LanePairs {
    Index inputs[lanes];
    Vec3 const* centres[lanes];
    double weights[lanes];
    double orders[lanes]; // Each leaves out its higher degrees, whatever the other lanes need.

    KOKKOS_FORCEINLINE_FUNCTION Twin having(int degree) const {
      auto const ones_at = [&](int lane) {
        return simd::load(orders + lane) >= 1.0 * degree ? simd::broadcast(1) : Pack{};
      };
      return {ones_at(0), ones_at(second_lane)};
    }
  };

  /// How many lanes to give each destination, so that the rounds are fewest.
  KOKKOS_INLINE_FUNCTION static int lanes_for_each(int destinations, Index inputs, int all) {
    int best = all;
    double least = infinity;
    for (int at_once = 1; at_once <= math::min(destinations, all); ++at_once) {
      int const share = all / at_once;
      int const groups = (destinations + at_once - 1) / at_once;
      Index const rounds = (inputs + share - 1) / share;
      if (double const cost = groups * (rounds + 0.1); cost < least) {
        least = cost;
        best = share;
      }
    }
    return best;
  }

  KOKKOS_INLINE_FUNCTION void translate(Team team, Expansions const& from, LanePairs const& pairs,
                                        Site to, Own<Twin> sums) const {
    int order = 0;
    auto common = static_cast<int>(pairs.orders[0]);
    for (double const own : pairs.orders) {
      order = math::max(order, static_cast<int>(own));
      common = math::min(common, static_cast<int>(own));
    }
    Site source = site_of(from, 0);
    source.order = math::min(source.order, order);
    to.order = math::min(to.order, order);
    Rotation rotation(swap, order, team);
    Axial const axial{team.take_own<Twin>((order + 1) * Axial::stride_for(order)),
                      Axial::stride_for(order)};
    Own<Twin> const scales = team.take_own<Twin>(order + 1);
    auto const displacements = [&](int start) {
      return simd::vectors_from_lanes([&](int i) {
        return *pairs.centres[start + i] - point(from.centres, pairs.inputs[start + i]);
      });
    };
    Shift const shift{source,
                      to,
                      rotation.aim(displacements(0), displacements(second_lane)),
                      {simd::load(pairs.weights), simd::load(pairs.weights + second_lane)}};
    int const length = harmonic_count(from.order);
    double const* rows[2][simd::width];
    for (int i = 0; i < simd::width; ++i) {
      rows[0][i] = &from.coefficients(pairs.inputs[i], 0);
      rows[1][i] = &from.coefficients(pairs.inputs[second_lane + i], is_complex ? length : 0);
    }
    rotation.to_axis(
        source.order, shift.max_m(),
        [&](int n, Own<Twin> out) { load_degree(rows, length, n, out); }, axial);
    for (int n = common + 1; n <= source.order; ++n) {
      for (int slot = 0; slot < 2 * math::min(n, shift.max_m()) + 2; slot += slot == 0 ? 2 : 1)
        axial(n, slot) = pairs.having(n) * axial(n, slot);
    }
    basis.family.shift(shift, axial, scales, team);
    for (int n = common + 1; n <= to.order; ++n) scales[n] = pairs.having(n) * scales[n];
    rotation.from_axis(to.order, shift.max_m(), axial, [&](int n, int index, Twin const& value) {
      sums[index] += scales[n] * value;
    });
  }

  /// Takes a pack from each row, and transposes them.
  KOKKOS_FORCEINLINE_FUNCTION static void load_degree(double const* const (&rows)[2][simd::width],
                                                      int length, int n, Own<Twin> out) {
    if (length < simd::width) {
      for (int k = 0; k <= 2 * n; ++k) {
        out[k] = {simd::from_lanes([&](int i) { return rows[0][i][zonal_index(n) + k]; }),
                  simd::from_lanes([&](int i) { return rows[1][i][zonal_index(n) + k]; })};
      }
      return;
    }
    for (int next = zonal_index(n); next < zonal_index(n + 1); next += simd::width) {
      int const first = math::min(next, length - simd::width);
      Pack packs[2][simd::width];
      KQBX_UNROLL
      for (int half = 0; half < 2; ++half) {
        KQBX_UNROLL
        for (int i = 0; i < simd::width; ++i) packs[half][i] = simd::load(rows[half][i] + first);
        simd::transpose(packs[half]);
      }
      KQBX_UNROLL
      for (int i = 0; i < simd::width; ++i)
        out[first - zonal_index(n) + i] = {packs[0][i], packs[1][i]};
    }
  }

  /// Adds to each of `served` expansions its share of the lanes of all threads.
  KOKKOS_INLINE_FUNCTION static void collect(Team const& team, Own<Twin> sums, int share, int order,
                                             int served, double* coefficients) {
    int const length = harmonic_count(order);
    if (share == lanes) { // Each has one thread to itself.
      for (int d = 0; d < served; ++d, coefficients += Basis<Family>::length(order)) {
        team.for_each(length, [&](int i) {
          Twin const& x = team.of_thread(sums, d)[i];
          coefficients[i] += simd::lane_sum(is_complex ? x.a : x.a + x.b);
          if (is_complex) coefficients[length + i] += simd::lane_sum(x.b);
        });
      }
      return;
    }
    for (int l = 0; l < served * share; ++l) {
      double* const to = coefficients + l / share * Basis<Family>::length(order);
      Own<Twin> const theirs = team.of_thread(sums, l / lanes);
      team.for_each(length, [&](int i) {
        auto const* const x = reinterpret_cast<double const*>(&theirs[i]) + l % lanes;
        to[i] += x[0];
        if (is_complex) to[length + i] += x[simd::width];
      });
    }
  }
};

/// powers[n] = first ratio^n, for n up to `order`.
KOKKOS_FORCEINLINE_FUNCTION void fill_powers(Own<Twin> powers, int order, Twin first,
                                             Twin const& ratio) {
  for (int n = 0; n <= order; ++n, first = first * ratio) powers[n] = first;
}

} // namespace kqbx::spherical
