#include <kqbx/solve/detail/resonance.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Values crossing_waves(Points const& nodes, double wavenumber) {
  return generate<Value>(
      "kqbx::solve::generic_data", count(nodes), KOKKOS_LAMBDA(Index i) {
        Value total(0.7, 0);
        for (int wave = 1; wave <= 5; ++wave) {
          Vec3 const along =
              normalized({math::sin(2.4 * wave), math::cos(2.4 * wave), 0.45 * wave - 1.4});
          double const phase = wavenumber * dot(along, point(nodes, i)) + wave * wave;
          total += Value(math::cos(phase), math::sin(phase));
        }
        return total;
      });
}

} // namespace

bool needs_response(Job const& job, Formulation const& formulation) {
  auto const& resonant = formulation.may_resonate;
  return std::find(resonant.begin(), resonant.end(), true) != resonant.end() &&
         job.adaptivity() != Adaptivity::none;
}

Values exciting_data(Job const& job, Formulation const& formulation, PartNodes const& space) {
  // The waves have to be the same on every discretization, so they go by the input surface.
  double const radius = radius_of_area(measure_extent(job.geometry.surface.elements).area);
  std::vector<Complex> const resonant(formulation.may_resonate.begin(),
                                      formulation.may_resonate.end());
  return times_by_element(
      crossing_waves(space.nodes.positions,
                     1.2 * std::abs(job.kernel->traits().wavenumber) + 2 / radius),
      to_values(space.by_element(resonant)));
}

double gain_of(Formulation const& formulation, PartNodes const& space, Values const& density,
               double usual) {
  auto const sizes = mean_magnitudes(space, density);
  double gain = 1;
  for (Index part = 0; part < space.parts; ++part) {
    if (formulation.may_resonate[part]) gain = std::max(gain, sizes[part] / usual);
  }
  return gain;
}

} // namespace kqbx::detail
