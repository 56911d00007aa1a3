#include <kqbx/potential/detail/density_space.hpp>

#include <algorithm>

namespace kqbx::detail {

DensitySpace space_on(Stage1 const& stage1, Topology const& topology, Index components) {
  DensitySpace space{stage1, std::vector<Index>(stage1.surface.size()), 1, components};
  // A layer potential needs no topology, so a surface that has none is one part.
  if (static_cast<Index>(topology.component_of.size()) != stage1.input.size()) return space;
  space.parts = static_cast<Index>(topology.components.size());
  auto const origins = to_vector(stage1.origins);
  for (std::size_t e = 0; e < origins.size(); ++e)
    space.part_of[e] = topology.component_of[origins[e].element];
  return space;
}

PartLayers PartLayers::uniform(Operator const& op, Index parts) {
  return {std::vector(parts, op.single_layer), std::vector(parts, op.double_layer)};
}

std::optional<Operator> PartLayers::as_operator() const {
  for (std::size_t part = 1; part < single_layer.size(); ++part) {
    if (single_layer[part] != single_layer[0] || double_layer[part] != double_layer[0])
      return std::nullopt;
  }
  return Operator{single_layer[0], double_layer[0], Output::value};
}

ElementLayers PartLayers::on(DensitySpace const& space) const {
  auto const spread = [&](std::vector<Complex> const& factors) {
    bool const absent =
        std::all_of(factors.begin(), factors.end(), [](Complex factor) { return factor == 0.0; });
    return absent ? Values{} : to_values(space.by_element(factors));
  };
  return {spread(single_layer), spread(double_layer)};
}

} // namespace kqbx::detail
