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
  Cx<T>* factors; // [order + 1]
  Cx<Pack>* work; // [order + 2]

  static std::size_t scratch_bytes(int order) {
    return Scratch::bytes<Cx<T>>(order + 1) + Scratch::bytes<Cx<Pack>>(order + 2);
  }
  KOKKOS_INLINE_FUNCTION Radial(int order, Scratch& scratch)
      : factors(scratch.take<Cx<T>>(order + 1)), work(scratch.take<Cx<Pack>>(order + 2)) {}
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

/// Coefficients that are summed lane by lane.
class LaneSums {
public:
  static std::size_t scratch_bytes(int size) { return Scratch::bytes<Pack>(size); }
  KOKKOS_INLINE_FUNCTION LaneSums(int size, Scratch& scratch)
      : sums_(scratch.take<Pack>(size)), size_(size) {
    for (int i = 0; i < size; ++i) sums_[i] = Pack{};
  }
  KOKKOS_FORCEINLINE_FUNCTION Pack* data() const { return sums_; }
  KOKKOS_INLINE_FUNCTION void add_to(double* coefficients) const {
    for (int i = 0; i < size_; ++i) coefficients[i] += simd::lane_sum(sums_[i]);
  }

private:
  Pack* sums_;
  int size_;
};

template <class Family> struct Basis {
  static constexpr int parts = parts_of(Family::scalar);
  Family family;
  Harmonics harmonics;

  KOKKOS_INLINE_FUNCTION static constexpr int length(int order) {
    return parts * harmonic_count(order);
  }

  /// Enough for form and for evaluate.
  static std::size_t scratch_bytes(int order) {
    return SourceChunk<Family::scalar, Layers::both>::scratch_bytes + 1024 +
           LaneSums::scratch_bytes(length(order)) + Radial<Dual<3>>::scratch_bytes(order);
  }

  /// With dipoles, a source's coefficient is the derivative along its direction of
  /// (dipole + charge t) times the solution, so dual numbers give both layers at once.
  template <Layers layers>
  KOKKOS_INLINE_FUNCTION void form(Sources const& sources, Span<Range> runs, Site const& site,
                                   double* coefficients, Scratch scratch) const {
    using Chunk = SourceChunk<Family::scalar, layers>;
    using T = std::conditional_t<Chunk::has_dipoles, Dual<1>, Pack>;
    Chunk chunk(scratch);
    LaneSums const lane_sums(length(site.order), scratch);
    Pack* const sums = lane_sums.data();
    Pack* const imaginary_sums = sums + harmonic_count(site.order);
    Radial<T> const radial(site.order, scratch);
    Solutions const solutions =
        site.kind == ExpansionKind::multipole ? Solutions::regular : Solutions::irregular;
    chunk.stream(sources, runs, [&] {
      for (int k = 0; k < chunk.packs(); ++k) {
        auto const [u, factor] =
            family.argument(solutions, source_offset(chunk, k, site.ball.centre), site.ball.radius,
                            site.order, radial);
        if constexpr (parts == 1) {
          harmonics.for_each(site.order, u, factor * strength(chunk, k, 0),
                             [&](int, int i, T const& value) { sums[i] += contribution(value); });
        } else {
          Cx<T> const weight{strength(chunk, k, 0), strength(chunk, k, 1)};
          for (int n = 0; n <= site.order; ++n)
            radial.factors[n] = times(weight, radial.factors[n]);
          harmonics.for_each(site.order, u, factor, [&](int n, int i, T const& value) {
            sums[i] += contribution(value * radial.factors[n].re);
            imaginary_sums[i] += contribution(value * radial.factors[n].im);
          });
        }
      }
    });
    lane_sums.add_to(coefficients);
  }

  template <Quantity quantity>
  KOKKOS_INLINE_FUNCTION void evaluate(Site const& site, double const* coefficients,
                                       Points const& targets, Range which, Field const& field,
                                       Scratch scratch) const {
    using T = std::conditional_t<quantity == Quantity::value, Pack, Dual<3>>;
    constexpr int components = components_of(quantity);
    Radial<T> const radial(site.order, scratch);
    double const* const imaginary = coefficients + harmonic_count(site.order);
    Solutions const solutions =
        site.kind == ExpansionKind::local ? Solutions::regular : Solutions::irregular;
    for (Index first = which.begin; first < which.end; first += simd::width) {
      int const lanes = math::min(which.end - first, int{simd::width});
      auto const offset = [&](int i) {
        return point(targets, first + math::min(i, lanes - 1)) - site.ball.centre;
      };
      auto const [u, factor] =
          family.argument(solutions, target_offset<T>(simd::vectors_from_lanes(offset)),
                          site.ball.radius, site.order, radial);
      Cx<T> total{};
      harmonics.for_each(site.order, u, (1 / (4 * pi)) * factor, [&](int n, int i, T const& value) {
        if constexpr (parts == 1) {
          total.re = total.re + coefficients[i] * value;
        } else {
          total = add_product(total, value,
                              times(Cx<double>{coefficients[i], imaginary[i]}, radial.factors[n]));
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
  template <class Chunk>
  KOKKOS_FORCEINLINE_FUNCTION static auto source_offset(Chunk const& chunk, int k,
                                                        Vec3 const& centre) {
    simd::Vec3Pack const x = chunk.position(k) - simd::broadcast(centre);
    if constexpr (Chunk::has_dipoles) {
      simd::Vec3Pack const d = chunk.direction(k);
      return Vector3<Dual<1>>{{x.x, {d.x}}, {x.y, {d.y}}, {x.z, {d.z}}};
    } else {
      return x;
    }
  }
  template <class Chunk>
  KOKKOS_FORCEINLINE_FUNCTION static auto strength(Chunk const& chunk, int k, int part) {
    if constexpr (Chunk::has_dipoles) {
      return Dual<1>{chunk.dipole(k, part), {Chunk::has_charges ? chunk.charge(k, part) : Pack{}}};
    } else {
      return chunk.charge(k, part);
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION static Pack contribution(Pack x) { return x; }
  KOKKOS_FORCEINLINE_FUNCTION static Pack contribution(Dual<1> const& x) { return x.slopes[0]; }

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
