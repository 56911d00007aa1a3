// With L = 1 / (4 pi r), a force f gives psi = f L / (4 mu (1 - nu)), and phi the same for -y.f.
// A dipole is the force dipole of its stress M = lambda (b.n) I + mu (b n^T + n b^T). The isotropic
// part of that is a centre of dilation, which is a charge of phi and stays finite as nu goes to
// 1/2.
#include "kelvin.hpp"
#include "laplace/laplace.hpp"
#include "with_hessians.hpp"

namespace kqbx::kelvin {
namespace {

constexpr int phi = 3; // The sums before it are those of psi.

void write_sum(int sum, Continuum const& medium, Vec3 const& origin, Sources const& own,
               Sources const& carried) {
  double const nu = medium.poisson_ratio;
  double const scale = 1 / (4 * (1 - nu));
  double const mu = medium.shear_modulus;
  for_each(
      "kqbx::kelvin::to_carrier", count(own.positions), KOKKOS_LAMBDA(Index i) {
        Vec3 const axis{sum == 0 ? 1.0 : 0, sum == 1 ? 1.0 : 0, sum == 2 ? 1.0 : 0};
        Vec3 const weight = sum == phi ? origin - point(own.positions, i) : axis;
        double charge = own.has_charges() ? scale / mu * dot(weight, point(own.charges, i)) : 0;
        if (own.has_dipoles()) {
          Vec3 const b = point(own.dipoles, i);
          Vec3 const n = point(own.directions, i);
          carried.dipoles(i, 0) = scale;
          set_point(carried.directions, i, dot(weight, b) * n + dot(weight, n) * b);
          if (sum == phi) charge += scale * (4 * nu - 2) * dot(b, n);
        }
        if (carried.has_charges()) carried.charges(i, 0) = charge;
      });
}

void add_sum(int sum, Continuum const& medium, Vec3 const& origin, Points const& targets,
             Rows const& carried, Rows const& own) {
  double const nu = medium.poisson_ratio;
  double const mu = medium.shear_modulus;
  for_each(
      "kqbx::kelvin::from_carrier", count(targets), KOKKOS_LAMBDA(Index t) {
        double const moment = sum == phi ? 1 : (point(targets, t) - origin)[sum];
        for (int i = 0; i < 3; ++i)
          own(t, i) += (i == sum ? (3 - 4 * nu) * carried(t, 0) : 0) - moment * carried(t, 1 + i);
        if (own.extent(1) == 3) return;
        double const divergence = sum == phi ? 0 : carried(t, 1 + sum);
        own(t, 3) -= 4 * mu * (1 + nu) / 3 * divergence;
        for (int k = 0; k < 6; ++k) {
          int const i = k % 3;
          int const j = (i + k / 3) % 3;
          double const strain =
              (i == sum ? carried(t, 1 + j) : 0) + (j == sum ? carried(t, 1 + i) : 0);
          own(t, 4 + k) += 2 * mu *
                           ((1 - 2 * nu) * strain + (i == j ? 2 * nu * divergence : 0) -
                            moment * carried(t, 4 + k));
        }
      });
}

} // namespace

Kelvin::Kelvin(Continuum const& medium)
    : medium_(medium), laplace_(std::make_shared<laplace::Laplace>()),
      with_hessians_(std::make_shared<WithHessians>(laplace_)) {
  if (!(medium.shear_modulus >= 1e-100 && medium.shear_modulus <= 1e100))
    throw InputError("mu is {}, but it has to be positive, from 1e-100 to 1e100",
                     medium.shear_modulus);
}

KernelTraits Kelvin::traits() const {
  KernelTraits traits;
  traits.components = continuum_components;
  traits.constants_solve = true;
  traits.has_entries = true;
  return traits;
}

UnitCosts Kelvin::costs(int qbx_order, int fmm_order) const {
  UnitCosts costs = laplace_->costs(qbx_order, fmm_order);
  costs.multipole_to_local *= 4;
  costs.source_to_expansion *= 4;
  costs.multipole_to_target *= 10;
  costs.source_to_target = 30;
  return costs;
}

std::vector<CarriedSum> Kelvin::carried_sums(bool has_charges, bool has_dipoles,
                                             Quantity quantity) const {
  Kernel const* const carrier = (quantity == Quantity::value ? laplace_ : with_hessians_).get();
  std::vector<CarriedSum> sums;
  for (int sum = 0; sum <= phi; ++sum)
    sums.push_back({sum, carrier, Quantity::value_and_gradient,
                    has_charges || (sum == phi && medium_.poisson_ratio < 0.5), has_dipoles});
  return sums;
}

void Kelvin::to_carrier(Exec const& /*space*/, int sum, Vec3 const& origin, Sources const& own,
                        Sources const& carried) const {
  write_sum(sum, medium_, origin, own, carried);
}

void Kelvin::from_carrier(Exec const& /*space*/, int sum, Vec3 const& origin, Points const& targets,
                          Field const& carried, Field const& own) const {
  add_sum(sum, medium_, origin, targets, carried.values, own.values);
}

} // namespace kqbx::kelvin
