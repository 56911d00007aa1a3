#include "rotation.hpp"

#include <cmath>

namespace kqbx::spherical {
namespace {

/// [m][m'], Wigner's d^n at a right angle, without its signs (-1)^m. The recurrence runs from
/// m' = n towards 0, the direction in which the values grow, and so is stable at any degree.
std::vector<std::vector<double>> right_angle_wigner(int n) {
  std::vector<std::vector<double>> d(n + 1, std::vector<double>(n + 2));
  double start = std::ldexp(1.0, -n); // 2^-n sqrt(binomial(2n, n + m))
  for (int m = n; m >= 0; --m) {
    d[m][n] = start;
    for (int k = n; k > 0; --k) {
      d[m][k - 1] = (2 * m * d[m][k] - std::sqrt((n - k) * (n + k + 1.0)) * d[m][k + 1]) /
                    std::sqrt((n + k) * (n - k + 1.0));
    }
    start *= std::sqrt((n + m) / (n - m + 1.0));
  }
  return d;
}

#if !KQBX_ON_GPU
template <int n, int which = 0> void whole_swap(double const* matrix, Own<Twin> in, Own<Twin> out) {
  constexpr SwapMatrices::Block b = SwapMatrices::block(n, which);
  constexpr int rows = SwapMatrices::slots_up_to(b.first_out, n);
  constexpr int columns = SwapMatrices::slots_up_to(b.first_in, n);
  static_assert(rows == 0 || columns > 0);
  multiply<rows>({matrix, rows, rows, columns}, {in + b.first_in, 4}, {out + b.first_out, 4});
  if constexpr (which < 3) whole_swap<n, which + 1>(matrix + rows * columns, in, out);
}
#endif

} // namespace

#if !KQBX_ON_GPU
template <int... n>
constexpr auto SwapMatrices::list_swaps(std::integer_sequence<int, n...> /*degrees*/) {
  return std::array<WholeSwap, fixed_degrees>{whole_swap<n>...};
}
std::array<SwapMatrices::WholeSwap, SwapMatrices::fixed_degrees> const SwapMatrices::whole_swaps =
    list_swaps(std::make_integer_sequence<int, fixed_degrees>{});
#endif

Harmonics::Harmonics(int max_order)
    : steps_(tabulate<Rows>(
          "kqbx::spherical::recurrence", max_order + 1, 2 * max_order + 3, [](int m, int column) {
            if (column == 0) {
              double start = 1;
              for (int k = 2; k <= m; ++k) start *= std::sqrt(1 - 0.5 / k);
              return start;
            }
            int const n = (column - 1) / 2;
            if (n < m) return 0.0;
            double const next = std::sqrt((n + 1.0) * (n + 1) - m * m);
            return (column % 2 == 1 ? 2 * n + 1 : std::sqrt(n * n - m * m)) / next;
          })) {}

SwapMatrices::SwapMatrices(int max_order) {
  std::vector<double> entries;
  std::vector<Index> starts;
  auto const weight = [](int m) { return m == 0 ? 1 : std::sqrt(2.0); };
  for (int n = 0; n <= max_order; ++n) {
    starts.push_back(static_cast<Index>(entries.size()));
    auto const d = right_angle_wigner(n);
    for (int which = 0; which < 4; ++which) {
      Block const b = block(n, which);
      for (int in = b.first_in / 2; in <= n; in += 2) {
        for (int out = b.first_out / 2; out <= n; out += 2)
          entries.push_back(weight(in) * weight(out) * d[in][out]);
      }
    }
  }
  entries_ = to_array("kqbx::spherical::swap", entries);
  starts_ = to_array("kqbx::spherical::swap_starts", starts);
}

} // namespace kqbx::spherical
