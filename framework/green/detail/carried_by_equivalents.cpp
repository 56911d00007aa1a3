#include <kqbx/core/parallel.hpp>
#include <kqbx/green/detail/carried_by_equivalents.hpp>

namespace kqbx::detail {
namespace {

void write_padded(Columns const& from, Columns const& to) {
  for_each(
      "kqbx::tensor::to_carrier", count(to), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < to.extent(1); ++k)
          to(i, k) = k < from.extent(1) ? from(i, k) : 0;
      });
}

void add_first_columns(Rows const& from, Rows const& to) {
  for_each(
      "kqbx::tensor::from_carrier", count(to), KOKKOS_LAMBDA(Index t) {
        for (std::size_t k = 0; k < to.extent(1); ++k) to(t, k) += from(t, k);
      });
}

} // namespace

CarriedByEquivalents::CarriedByEquivalents(std::unique_ptr<Kernel const> carrier,
                                           Continuum const& medium)
    : carrier_(std::move(carrier)), medium_(medium) {
  require_between("the shear modulus or the viscosity", medium.shear_modulus, 1e-100, 1e100);
  if ((medium.poisson_ratio == 0.5) != (carrier_->traits().components.strength == 4))
    throw InputError("a Green's tensor has a fourth row and column if, and only if, its medium is "
                     "incompressible");
}

KernelTraits CarriedByEquivalents::traits() const {
  KernelTraits traits = carrier_->traits();
  traits.components = continuum_components;
  return traits;
}

// A translation's matrix is made in each apply, from a tensor that is dear. The factor is from a
// sweep of the benchmark cells_stored/brinkman.
UnitCosts CarriedByEquivalents::costs(int qbx_order, int fmm_order) const {
  UnitCosts costs = carrier_->costs(qbx_order, fmm_order);
  costs.multipole_to_local *= 20;
  return costs;
}

LayerTerms CarriedByEquivalents::terms(Layer /*layer*/) const {
  LayerTerms terms{9, {}};
  for (int k = 0; k < 9; ++k) terms.uses.push_back({k / 3, k % 3, k, 1});
  return terms;
}

void CarriedByEquivalents::to_carrier(Exec const& /*space*/, int /*sum*/, Vec3 const& /*origin*/,
                                      Sources const& own, Sources const& carried) const {
  write_padded(own.charges, carried.charges);
  write_padded(own.dipoles, carried.dipoles);
  if (carried.has_dipoles()) Kokkos::deep_copy(carried.directions, own.directions);
}

void CarriedByEquivalents::from_carrier(Exec const& /*space*/, int /*sum*/, Vec3 const& /*origin*/,
                                        Points const& /*targets*/, Field const& carried,
                                        Field const& own) const {
  add_first_columns(carried.values, own.values);
}

} // namespace kqbx::detail
