// Forming and evaluating one expansion, for a family of solutions
//
//   regular:    S_n^m(x / a) J_n(|x|)           irregular:  S_n^m(a x / |x|^2) H_n(|x|) / |x|,
//
// where a is the expansion's radius, and G(x, y) is the sum of regular(y) irregular(x) / (4 pi).
// Laplace has J = H = 1. A Family has
//
//   static constexpr Scalar scalar;
//   Argument<T> argument(Solutions, Vector3<T> x, double a, int order, Radial<T> radial) const;
//
// such that the solutions are factor S(u), times radial.factors[n] if the family is complex.
#pragma once

#include "harmonics.hpp"

#include <kqbx/plugin/source_stream.hpp>

namespace kqbx::spherical {

enum class Solutions { regular, irregular };

template <class T> struct Argument {
  Vector3<T> u;
  T factor;
};

template <class T> struct Radial {
  Own<Cx<T>> factors; // [order + 1]
  Own<Cx<Pack>> work; // [order + 2]

  static std::size_t own_bytes(int order) {
    return Scratch::bytes<Cx<T>>(order + 1) + Scratch::bytes<Cx<Pack>>(order + 2);
  }
  KOKKOS_INLINE_FUNCTION Radial(int order, Team& team)
      : factors(team.take_own<Cx<T>>(order + 1)), work(team.take_own<Cx<Pack>>(order + 2)) {}
};

/// An expansion, apart from its coefficients.
struct Site {
  ExpansionKind kind;
  int order;
  Ball ball;
};

KOKKOS_INLINE_FUNCTION Site site_of(Expansions const& expansions, Index i) {
  return {expansions.kind, expansions.order, {point(expansions.centres, i), expansions.radius}};
}

template <class Family> struct Basis {
  static constexpr int parts = parts_of(Family::scalar);
  Family family;
  Harmonics harmonics;

  KOKKOS_INLINE_FUNCTION static constexpr int length(int order) {
    return parts * harmonic_count(order);
  }

  /// Enough for form and for evaluate.
  static TeamBytes bytes(int order) {
    return {std::max({SourceChunk<Family::scalar, Layers::charges>::shared_bytes,
                      SourceChunk<Family::scalar, Layers::dipoles>::shared_bytes,
                      SourceChunk<Family::scalar, Layers::both>::shared_bytes}),
            Scratch::bytes<Pack>(length(order)) + Radial<Dual<3>>::own_bytes(order)};
  }

  /// With dipoles, a source's coefficient is the derivative along its direction of
  /// (dipole + charge t) times the solution, so dual numbers give both layers at once.
  template <Layers layers>
  KQBX_OUTLINE_FUNCTION void form(Team team, Sources const& sources, Span<Range> runs,
                                  Site const& site, double* coefficients) const {
    using Chunk = SourceChunk<Family::scalar, layers>;
    using T = SourceNumber<Chunk>;
    Chunk chunk(team);
    Own<Pack> const sums = team.take_own<Pack>(length(site.order));
    for (int i = 0; i < length(site.order); ++i) sums[i] = Pack{};
    Own<Pack> const imaginary_sums = sums + harmonic_count(site.order);
    Radial<T> const radial(site.order, team);
    Solutions const solutions =
        site.kind == ExpansionKind::multipole ? Solutions::regular : Solutions::irregular;
    chunk.stream(sources, runs, [&] {
      for (int k = 0; k < chunk.packs(); k += std::is_same_v<T, Twin> ? 2 : 1) {
        auto const [u, factor] =
            family.argument(solutions, source_offset(chunk, k, site.ball.centre), site.ball.radius,
                            site.order, radial);
        if constexpr (parts == 1) {
          harmonics.for_each(site.order, u, factor * strength(chunk, k, 0),
                             [&](int, auto i, T const& polar, T const& azimuthal) {
                               add_product_to(sums[i], polar, azimuthal);
                             });
        } else {
          Cx<T> const weight{strength(chunk, k, 0), strength(chunk, k, 1)};
          for (int n = 0; n <= site.order; ++n)
            radial.factors[n] = times(weight, radial.factors[n]);
          harmonics.for_each(site.order, u, factor,
                             [&](int n, auto i, T const& polar, T const& azimuthal) {
                               T const value = polar * azimuthal;
                               add_product_to(sums[i], value, radial.factors[n].re);
                               add_product_to(imaginary_sums[i], value, radial.factors[n].im);
                             });
        }
      }
    });
    team.for_each(length(site.order), [&](int i) {
      for (int r = 0; r < team.size(); ++r)
        coefficients[i] += simd::lane_sum(team.of_thread(sums, r)[i]);
    });
    team.barrier();
  }

  /// The coefficients are those of `stored_order`, which may be above the site's.
  template <Quantity quantity>
  KQBX_OUTLINE_FUNCTION void evaluate(Team team, Site const& site, double const* coefficients,
                                      int stored_order, Points const& targets, Range which,
                                      Field const& field) const {
    using T = std::conditional_t<quantity == Quantity::value, Pack, Dual<3>>;
    constexpr int components = components_of(quantity);
    Radial<T> const radial(site.order, team);
    double const* const imaginary = coefficients + harmonic_count(stored_order);
    Solutions const solutions =
        site.kind == ExpansionKind::local ? Solutions::regular : Solutions::irregular;
    for (Index first = which.begin + team.rank() * simd::width; first < which.end;
         first += team.size() * simd::width) {
      int const lanes = math::min(which.end - first, int{simd::width});
      auto const offset = [&](int i) {
        return point(targets, first + math::min(i, lanes - 1)) - site.ball.centre;
      };
      auto const [u, factor] =
          family.argument(solutions, target_offset<T>(simd::vectors_from_lanes(offset)),
                          site.ball.radius, site.order, radial);
      Cx<T> total{};
      harmonics.for_each(site.order, u, (1 / (4 * pi)) * factor,
                         [&]([[maybe_unused]] int n, auto i, T const& polar, T const& azimuthal) {
                           T const value = polar * azimuthal;
                           if constexpr (parts == 1) {
                             total.re = total.re + coefficients[i] * value;
                           } else {
                             total = add_product(total, value,
                                                 times(Cx<double>{coefficients[i], imaginary[i]},
                                                       radial.factors[n]));
                           }
                         });
      for (int i = 0; i < lanes; ++i) {
        double row[components * parts];
        for (int k = 0; k < components * parts; ++k) {
          row[k] = simd::lane(component(k % parts == 0 ? total.re : total.im, k / parts), i);
        }
        field.add(first + i, row, offset(i));
      }
    }
  }

private:
  /// Real charges have so little arithmetic that they go two packs at a time.
  template <class Chunk>
  using SourceNumber =
      std::conditional_t<Chunk::has_dipoles, Dual<1>, std::conditional_t<parts == 1, Twin, Pack>>;

  template <class Chunk>
  KOKKOS_FORCEINLINE_FUNCTION static auto source_offset(Chunk const& chunk, int k,
                                                        Vec3 const& centre) {
    simd::Vec3Pack const x = chunk.position(k) - simd::broadcast(centre);
    if constexpr (Chunk::has_dipoles) {
      simd::Vec3Pack const d = chunk.direction(k);
      return Vector3<Dual<1>>{{x.x, {d.x}}, {x.y, {d.y}}, {x.z, {d.z}}};
    } else if constexpr (parts == 1) {
      simd::Vec3Pack const y = chunk.position(k + 1) - simd::broadcast(centre);
      return Vector3<Twin>{{x.x, y.x}, {x.y, y.y}, {x.z, y.z}};
    } else {
      return x;
    }
  }
  template <class Chunk>
  KOKKOS_FORCEINLINE_FUNCTION static auto strength(Chunk const& chunk, int k, int part) {
    if constexpr (Chunk::has_dipoles) {
      return Dual<1>{chunk.dipole(k, part), {Chunk::has_charges ? chunk.charge(k, part) : Pack{}}};
    } else if constexpr (parts == 1) {
      return Twin{chunk.charge(k), chunk.charge(k + 1)};
    } else {
      return chunk.charge(k, part);
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION static void add_product_to(Pack& sum, Pack x, Pack y) {
    sum += x * y;
  }
  KOKKOS_FORCEINLINE_FUNCTION static void add_product_to(Pack& sum, Twin const& x, Twin const& y) {
    sum = sum + x.a * y.a + x.b * y.b;
  }
  KOKKOS_FORCEINLINE_FUNCTION static void add_product_to(Pack& sum, Dual<1> const& x,
                                                         Dual<1> const& y) {
    sum = sum + x.slopes[0] * y.value + x.value * y.slopes[0];
  }

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION static Vector3<T> target_offset(simd::Vec3Pack const& x) {
    if constexpr (std::is_same_v<T, Pack>) {
      return x;
    } else {
      Pack const one = simd::broadcast(1);
      Pack const zero{};
      return {{x.x, {one, zero, zero}}, {x.y, {zero, one, zero}}, {x.z, {zero, zero, one}}};
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION static Pack component(Pack x, int /*which*/) { return x; }
  KOKKOS_FORCEINLINE_FUNCTION static Pack component(Dual<3> const& x, int which) {
    return which == 0 ? x.value : x.slopes[which - 1];
  }
};

} // namespace kqbx::spherical
