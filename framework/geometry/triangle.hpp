// The reference triangle (0,0), (1,0), (0,1): its nodes, quadrature rules and polynomials.
#pragma once

#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx {

inline constexpr int max_node_degree = 20;
inline constexpr int max_quadrature_degree = 50;

/// A point of the reference triangle.
struct Uv {
  double u = 0;
  double v = 0;
};

struct TriangleRule {
  std::vector<Uv> nodes;
  std::vector<double> weights; // they sum to 1/2
};

/// The number of polynomials of at most this total degree.
KOKKOS_INLINE_FUNCTION constexpr int mode_count(int degree) {
  return (degree + 1) * (degree + 2) / 2;
}

/// Vioreanu and Rokhlin's mode_count(degree) interpolation nodes, with their quadrature weights.
TriangleRule vioreanu_rokhlin(int degree);
/// Xiao and Gimbutas's rule, exact to this degree.
TriangleRule xiao_gimbutas(int degree);
/// Warburton's interpolation nodes of degree 8, on which the paper's urchins are built.
std::vector<Uv> warp_and_blend_degree_8();

/// Calls visit(mode, value) for each orthonormal (Koornwinder-Dubiner) polynomial. Modes are
/// numbered by total degree, so those of a lower degree come first. T is double, a pack or a Jet.
template <class T, class Visit>
KOKKOS_INLINE_FUNCTION void for_each_mode(int degree, T const& u, T const& v, Visit const& visit) {
  // (1 - v)^i P_i((2u + v - 1) / (1 - v)) by a recurrence that does not divide by 1 - v.
  T const x = 2.0 * u + v + (-1.0);
  T const y = 2.0 * v + (-1.0);
  T const shrink = (v + (-1.0)) * (v + (-1.0));
  T legendre = T{} + 1.0;
  T previous_legendre{};
  for (int i = 0; i <= degree; ++i) {
    double const a = 2 * i + 1; // the Jacobi polynomials P_j^(a,0)(y) follow
    T current = legendre;
    T previous{};
    for (int j = 0; i + j <= degree; ++j) {
      visit(mode_count(i + j - 1) + j, math::sqrt(2 * a * (i + j + 1)) * current);
      double const s = 2 * j + a;
      double const scale = 1 / (2 * (j + 1) * (j + a + 1) * s);
      T const next = (scale * (s + 1) * s * (s + 2) * y + scale * (s + 1) * a * a) * current +
                     (-2 * scale * j * (j + a) * (s + 2)) * previous;
      previous = current;
      current = next;
    }
    T const next = (a / (i + 1)) * (x * legendre) + (-i / (i + 1.0)) * (shrink * previous_legendre);
    previous_legendre = legendre;
    legendre = next;
  }
}

/// A value with its derivatives along u and v.
template <class T> struct Jet {
  T value{};
  T du{};
  T dv{};

  KOKKOS_INLINE_FUNCTION friend Jet operator+(Jet const& a, Jet const& b) {
    return {a.value + b.value, a.du + b.du, a.dv + b.dv};
  }
  KOKKOS_INLINE_FUNCTION friend Jet operator+(Jet const& a, double b) {
    return {a.value + b, a.du, a.dv};
  }
  KOKKOS_INLINE_FUNCTION friend Jet operator*(double a, Jet const& b) {
    return {a * b.value, a * b.du, a * b.dv};
  }
  KOKKOS_INLINE_FUNCTION friend Jet operator*(Jet const& a, Jet const& b) {
    return {a.value * b.value, a.du * b.value + a.value * b.du, a.dv * b.value + a.value * b.dv};
  }
};

/// values[mode] for each orthonormal polynomial.
template <class T>
KOKKOS_INLINE_FUNCTION void evaluate_modes(int degree, T const& u, T const& v, T* values) {
  for_each_mode(degree, u, v, [&](int mode, T const& value) { values[mode] = value; });
}

enum class Partial { none, u, v, uu, uv, vv };

// The tables below act on row vectors from the right.

/// [mode][node]: takes coefficients to values, or to derivatives, at the nodes.
Rows modes_to_values(int degree, std::vector<Uv> const& nodes, Partial partial = Partial::none);
/// [node][mode]: takes values at mode_count(degree) unisolvent nodes to coefficients.
Rows values_to_modes(int degree, std::vector<Uv> const& nodes);
/// [from][to]: takes values at mode_count(degree) unisolvent nodes to values at others.
Rows interpolation_table(int degree, std::vector<Uv> const& from, std::vector<Uv> const& to);

} // namespace kqbx
