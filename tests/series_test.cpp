// The numbers of short plugins, against Cauchy's formula.
#include "support.hpp"

#include <kqbx/green/detail/series.hpp>

namespace kqbx::test {
namespace {

Complex rsqrt(Complex z) { return 1.0 / std::sqrt(z); }

template <class T> T every_operation(T const& x, T const& y) {
  T total = sqrt(x * x + y * y + 1.0) * exp(-0.5 * y) - 2.0 / x;
  total += pow(x + 0.25 * y * y, 1.3) / (3.0 - y) + rsqrt(x) * log(x * x + y);
  total *= cos(x * y);
  total -= sin(x / 2.0 - y) * T(1.5);
  total /= x;
  return total;
}

/// Of t^n, on a line through (2 + shift, 0.5).
double taylor_coefficient(int n, Complex shift = 0) {
  constexpr int nodes = 64;
  Complex total = 0;
  for (int j = 0; j < nodes; ++j) {
    Complex const t = std::polar(1.0, 2 * pi * j / nodes);
    total += every_operation(2.0 + shift + 0.6 * t, 0.5 - 0.4 * t) / std::pow(t, n);
  }
  return total.real() / nodes;
}

template <int fixed> void expect_taylor_series(int order) {
  using Series = detail::Series<fixed>;
  Series const x = Series::line(simd::broadcast(2), simd::broadcast(0.6), order);
  Series const y = Series::line(simd::broadcast(0.5), simd::broadcast(-0.4), order);
  Series const plain = every_operation(x, y);
  auto const dual = every_operation<detail::Dual<Series>>({x, 1.0}, {y, 0.0});
  for (int n = 0; n <= order; ++n) {
    std::vector<double> weights(order + 1);
    weights[n] = 1;
    auto const term = [&](Series const& s) { return simd::lane(s.weighted(weights.data()), 0); };
    EXPECT_NEAR(term(plain), taylor_coefficient(n), 1e-13) << n;
    EXPECT_NEAR(term(dual.value), taylor_coefficient(n), 1e-13) << n;
    EXPECT_NEAR(term(dual.slope),
                (taylor_coefficient(n, 1e-5) - taylor_coefficient(n, -1e-5)) / 2e-5, 1e-9)
        << n;
  }
}

TEST(Series, AreTaylorSeries) {
  expect_taylor_series<0>(0);
  expect_taylor_series<3>(3);
  expect_taylor_series<detail::any_order>(14);
}

} // namespace
} // namespace kqbx::test
