#include <kqbx/solve/detail/formulation.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {

bool Domain::other_side_is_bounded() const {
  return side == Side::exterior ||
         std::any_of(topology.components.begin(), topology.components.end(),
                     [](Component const& c) { return c.is_cavity; });
}

// A region lies directly within the outer surface of a solid, or of a cavity. Its boundary is that
// component and those that it contains.
std::vector<Index> bounded_regions(Topology const& topology, Side side) {
  auto const& components = topology.components;
  std::vector<Index> within(components.size(), -1);
  Index regions = 0;
  for (std::size_t c = 0; c < components.size(); ++c) {
    if (components[c].closed && components[c].is_cavity == (side == Side::exterior))
      within[c] = regions++;
  }
  if (regions == 0) return {};
  std::vector<Index> bordered = within;
  for (std::size_t c = 0; c < components.size(); ++c) {
    if (within[c] < 0 && components[c].container >= 0)
      bordered[c] = within[components[c].container];
  }
  return bordered;
}

std::vector<double> Domain::radii() const {
  std::vector<double> result = areas_of(space);
  for (double& entry : result) entry = radius_of_area(entry);
  return result;
}

std::vector<double> Domain::coupling_radii() const {
  std::vector<double> own = radii();
  double const whole = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
  if (tuning.coupling == Coupling::uniform ||
      whole <= 4 * *std::min_element(own.begin(), own.end()))
    std::fill(own.begin(), own.end(), whole);
  return own;
}

Formulation potential_of_data(Operator const& op, Side side, Index parts) {
  Formulation f;
  f.representation = f.data_layers = PartLayers::uniform(op, parts);
  f.equation.side = side;
  return f;
}

} // namespace kqbx::detail
