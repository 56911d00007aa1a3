#include <kqbx/solve/detail/formulation.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// [part], its region if that is small beside the wavelength, and else -1. Their constants are
/// found with a standing wave, which solves only the isotropic equation.
std::vector<Index> small_regions(Domain const& domain, std::vector<Index> regions) {
  KernelTraits const& traits = domain.traits;
  bool const has_waves =
      traits.is_green_function && traits.conormal.is_identity() && traits.wavenumber != 0.0;
  std::vector<Ball> const bounds = bounds_of(domain.space);
  std::vector<bool> is_large(regions.size(), !has_waves);
  for (std::size_t part = 0; part < regions.size(); ++part) {
    if (regions[part] >= 0 && std::abs(traits.wavenumber) * bounds[part].radius > 0.4)
      is_large[regions[part]] = true;
  }
  for (Index& region : regions) {
    if (region >= 0 && is_large[region]) region = -1;
  }
  return regions;
}

} // namespace

// The single layer alone fails at the Dirichlet eigenvalues of the other side. A double layer with
// this sign makes that side absorb energy, which removes them.
Formulation neumann_problem(Domain const& domain) {
  Complex const k = domain.traits.wavenumber;
  Formulation f;
  f.prescribed = Output::normal_derivative;
  f.representation = PartLayers::uniform(Operator::S(), domain.space.parts);
  f.data_layers = PartLayers::uniform({2, 0, Output::value}, domain.space.parts);
  // D' grows with the frequency that the elements can hold, so on a fine mesh a weaker coupling
  // keeps the iterations few.
  double const finest = domain.tuning.finest_frequency;
  double const beta =
      domain.sign() * std::copysign(1 / std::max(std::abs(k.real()), finest), k.real());
  std::vector<double> const radii = domain.coupling_radii();
  for (std::size_t part = 0; part < radii.size(); ++part) {
    // No region has a Dirichlet eigenvalue below pi over the radius of the ball with its area.
    if (domain.other_side_is_bounded() && std::abs(k.real()) * radii[part] >= 2.5)
      f.representation.double_layer[part] = {0, beta};
  }
  f.equation = {domain.side, {{LayerTerm{f.representation, Output::normal_derivative}}}};

  std::vector<Index> const regions = domain.regions();
  if (regions.empty()) return f;
  if (domain.traits.constants_solve) {
    // The density's mean on each region takes the place of the null space.
    f.free_regions = regions;
    Term& mean = f.equation.terms.emplace_back();
    mean.operation = MeanTerm{regions};
    mean.weight = -0.5 * domain.sign();
    return f;
  }
  std::vector<Index> const small = small_regions(domain, regions);
  std::vector<double> const own = domain.radii();
  for (std::size_t part = 0; part < regions.size(); ++part) {
    if (small[part] >= 0) f.small_regions = small;
    f.may_resonate.push_back(regions[part] >= 0 && small[part] < 0 && k.imag() * own[part] < 1);
  }
  return f;
}

} // namespace kqbx::detail
