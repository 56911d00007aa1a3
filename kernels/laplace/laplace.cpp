#include "laplace.hpp"

#include "spherical/singles.hpp"

template class kqbx::spherical::SphericalKernel<kqbx::laplace::Family>;

namespace kqbx::laplace {
namespace {

/// The root of the binomial coefficient, or 0 outside Pascal's triangle.
double root_binomial(int n, int k) {
  if (k < 0 || k > n) return 0;
  double value = 1;
  for (int i = 1; i <= k; ++i) value = value * (n - k + i) / i;
  return std::sqrt(value);
}

} // namespace

Family::Family(int max_order) : size_(max_order + 1) {
  int const size = size_;
  far_ = tabulate<Rows>("kqbx::laplace::far_shift", size, size * size, [size](int m, int column) {
    int const n = column / size;
    int const l = column % size;
    return ((l + m) % 2 == 0 ? 1 : -1) * root_binomial(n + l, n - m) * root_binomial(n + l, n + m);
  });
  near_ = tabulate<Rows>("kqbx::laplace::near_shift", size, size * size, [size](int m, int column) {
    int const high = std::max(column / size, column % size);
    int const gap = std::abs(column / size - column % size);
    return root_binomial(high - m, gap) * root_binomial(high + m, gap);
  });
}

KernelTraits Laplace::traits() const {
  KernelTraits traits;
  traits.constants_solve = true;
  traits.has_entries = true;
  traits.has_blocks = true;
  return traits;
}

// Fitted to the operator benchmarks in bench/.
UnitCosts Laplace::costs(int qbx_order, int fmm_order) const {
  double const p = fmm_order + 1;
  double const q = qbx_order + 1;
  return {28 + 3 * q, p * (440 + 16 * p) + 3 * p * q * q, p * p * (1.5 * p + 78), 5.5 * p * p, 22,
          7 * p * p};
}

std::optional<UnitCosts> Laplace::quick_costs(int fmm_order, double leaf_radius,
                                              double rounding) const {
  UnitCosts costs = tapered_costs(fmm_order, leaf_radius);
  costs.source_to_target = spherical::allows_singles(rounding) ? 7 : 18;
  return costs;
}

int Laplace::expansion_order(int fmm_order, ExpansionShape const& shape) const {
  return static_cast<int>(std::ceil(spherical::static_order(fmm_order, shape.gap) - 0.2));
}

} // namespace kqbx::laplace
