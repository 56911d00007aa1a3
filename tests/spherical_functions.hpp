// Plain special functions, independent of the plugins'.
#pragma once

#include <kqbx/core/points.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace kqbx::test {

/// By the power series for a complex argument, which is good for |z| up to about 8.
inline Complex bessel_j(int n, Complex z) {
  if (z.imag() == 0 && z.real() > 1) return std::sph_bessel(n, z.real());
  Complex term = 1;
  for (int i = 1; i <= n; ++i) term *= z / (2.0 * i + 1);
  Complex sum = term;
  for (int i = 1; i < 60; ++i) sum += term *= -z * z / (2.0 * i * (2 * n + 2 * i + 1));
  return sum;
}

inline Complex hankel_h(int n, Complex z) {
  Complex const i(0, 1);
  Complex previous = std::exp(i * z) / z;
  Complex current = -i * previous;
  for (int l = 0; l < n; ++l)
    previous = std::exchange(current, (2.0 * l + 1) / z * current - previous);
  return current;
}

template <class Function> Complex derivative(Function const& f, int n, Complex z) {
  return static_cast<double>(n) / z * f(n, z) - f(n + 1, z);
}

inline double legendre(int n, Vec3 const& a, Vec3 const& b) {
  return std::legendre(n, std::clamp(dot(a, b) / (norm(a) * norm(b)), -1.0, 1.0));
}

} // namespace kqbx::test
