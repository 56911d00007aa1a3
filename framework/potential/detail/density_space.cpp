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

void integrate_elements(Reals const& weights, Values const& values, Values const& integrals) {
  Index const n = count(integrals) > 0 ? count(weights) / count(integrals) : 0;
  for_each(
      "kqbx::space::integrate", count(integrals), KOKKOS_LAMBDA(Index e) {
        Value total(0, 0);
        for (Index i = e * n; i < (e + 1) * n; ++i) total += weights(i) * values(i);
        integrals(e) = total;
      });
}

std::vector<Complex> integrals_of(DensitySpace const& space, Values const& values) {
  auto const by_element = uninitialized<Values>("kqbx::space::integrals", space.elements());
  integrate_elements(space.stage1.nodes.weights, values, by_element);
  auto const host = to_vector(by_element);
  std::vector<Complex> integrals(space.parts);
  for (Index e = 0; e < space.elements(); ++e) integrals[space.part_of[e]] += to_complex(host[e]);
  return integrals;
}

std::vector<double> areas_of(DensitySpace const& space) {
  auto const ones = uninitialized<Values>("kqbx::space::ones", space.stage1.nodes.size());
  Kokkos::deep_copy(ones, Value(1, 0));
  std::vector<double> areas;
  for (Complex const area : integrals_of(space, ones)) areas.push_back(area.real());
  return areas;
}

std::vector<double> mean_magnitudes(DensitySpace const& space, Values const& values) {
  auto const integrals =
      integrals_of(space, generate<Value>(
                              "kqbx::space::magnitudes", count(values),
                              KOKKOS_LAMBDA(Index i) { return Value(magnitude(values(i)), 0); }));
  std::vector<double> means = areas_of(space);
  for (Index part = 0; part < space.parts; ++part)
    means[part] = integrals[part].real() / means[part];
  return means;
}

std::vector<Ball> bounds_of(DensitySpace const& space) {
  auto const nodes = to_vector(space.stage1.nodes.positions);
  auto const weights = to_vector(space.stage1.nodes.weights);
  std::vector<double> const areas = areas_of(space);
  auto const part_at = [&](std::size_t i) {
    return space.part_of[i / space.stage1.nodes.per_element];
  };
  std::vector<Ball> bounds(space.parts);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    bounds[part_at(i)].centre += (weights[i] / areas[part_at(i)]) * nodes[i];
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Ball& ball = bounds[part_at(i)];
    ball.radius = std::max(ball.radius, norm(nodes[i] - ball.centre));
  }
  return bounds;
}

Values times_by_element(Values const& values, Values const& factors) {
  if (count(factors) == 0) return {};
  Index const n = count(values) / count(factors);
  return generate<Value>(
      "kqbx::space::times", count(values),
      KOKKOS_LAMBDA(Index i) { return factors(i / n) * values(i); });
}

} // namespace kqbx::detail
