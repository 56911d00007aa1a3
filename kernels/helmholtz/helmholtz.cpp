#include "helmholtz.hpp"

#include "spherical/singles.hpp"

template class kqbx::spherical::SphericalKernel<kqbx::helmholtz::Family>;

namespace kqbx::helmholtz {

Family::Family(Wavenumber const& wavenumber, int max_order) : k_(wavenumber) {
  std::vector<double> roots(3 * max_order + 3);
  for (std::size_t i = 0; i < roots.size(); ++i) roots[i] = std::sqrt(static_cast<double>(i));
  roots_ = to_array("kqbx::helmholtz::roots", roots);
}

Helmholtz::Helmholtz(Complex wavenumber) : k_{{wavenumber.real(), wavenumber.imag()}} {
  if (wavenumber.imag() < 0) {
    throw InputError("kernel helmholtz: k has the imaginary part {}, but it must not be negative, "
                     "or the field would grow exponentially",
                     wavenumber.imag());
  }
}

KernelTraits Helmholtz::traits() const {
  KernelTraits traits;
  traits.scalar = Scalar::complex;
  traits.wavenumber = {k_.k.re, k_.k.im};
  // Rounding in the recurrences of coaxial.hpp stays near 1e-10 up to here, and grows fast beyond.
  traits.max_box_radius = 52 / k_.size();
  traits.constants_solve = k_.size() == 0;
  traits.has_entries = true;
  traits.has_blocks = true;
  return traits;
}

// Fitted to the operator benchmarks in bench/.
UnitCosts Helmholtz::costs(int qbx_order, int fmm_order) const {
  double const p = fmm_order + 1;
  double const q = qbx_order + 1;
  return {
      105 + 12 * q, p * (1200 + 25 * p) + 14 * p * q * q, p * p * (4.6 * p + 255), 11 * p * p, 90,
      14 * p * p};
}

std::optional<UnitCosts> Helmholtz::quick_costs(int fmm_order, double leaf_radius,
                                                double rounding) const {
  // A wave that dies out within a box is not held by orders that go by its phase alone.
  if (k_.k.im > 0.2 * k_.size()) return std::nullopt;
  UnitCosts costs = tapered_costs(fmm_order, leaf_radius);
  if (k_.is_real() && spherical::allows_singles(rounding)) costs.source_to_target = 30;
  return costs;
}

// Degree p of a field whose sources are 2.2 times as far as `reach` exceeds its static size by
// about exp(z^2 / p), where z = |k| reach. For large z the excess bandwidth formula takes over.
int Helmholtz::expansion_order(int fmm_order, ExpansionShape const& shape) const {
  double const z = k_.size() * shape.reach;
  double const half = spherical::static_order(fmm_order, shape.gap) / 2;
  double const digits = 1 + 0.3 * fmm_order;
  return static_cast<int>(std::lround(std::max(half + std::sqrt(half * half + 1.2 * z * z),
                                               z + 1.8 * std::cbrt(digits * digits * z))));
}

} // namespace kqbx::helmholtz
