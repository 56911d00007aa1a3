#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/part_nodes.hpp>

namespace kqbx::detail {

void integrate_elements(Reals const& weights, Values const& values, Values const& integrals) {
  Index const n = count(integrals) > 0 ? count(weights) / count(integrals) : 0;
  for_each(
      "kqbx::space::integrate", count(integrals), KOKKOS_LAMBDA(Index e) {
        Value total(0, 0);
        for (Index i = e * n; i < (e + 1) * n; ++i) total += weights(i) * values(i);
        integrals(e) = total;
      });
}

std::vector<Complex> sums_by_part(PartNodes const& space, Values const& terms) {
  auto const host = to_vector(terms);
  std::vector<Complex> sums(space.parts);
  for (Index e = 0; e < space.elements(); ++e) sums[space.part_of[e]] += to_complex(host[e]);
  return sums;
}

std::vector<Complex> integrals_of(PartNodes const& space, Values const& values) {
  auto const by_element = uninitialized<Values>("kqbx::space::integrals", space.elements());
  integrate_elements(space.nodes.weights, values, by_element);
  return sums_by_part(space, by_element);
}

std::vector<double> areas_of(PartNodes const& space) {
  auto const ones = uninitialized<Values>("kqbx::space::ones", space.nodes.size());
  Kokkos::deep_copy(ones, Value(1, 0));
  std::vector<double> areas;
  for (Complex const area : integrals_of(space, ones)) areas.push_back(area.real());
  return areas;
}

std::vector<double> mean_magnitudes(PartNodes const& space, Values const& values) {
  auto const integrals =
      integrals_of(space, generate<Value>(
                              "kqbx::space::magnitudes", count(values),
                              KOKKOS_LAMBDA(Index i) { return Value(magnitude(values(i)), 0); }));
  std::vector<double> means = areas_of(space);
  for (Index part = 0; part < space.parts; ++part)
    means[part] = integrals[part].real() / means[part];
  return means;
}

std::vector<Ball> bounds_of(PartNodes const& space) {
  auto const nodes = to_vector(space.nodes.positions);
  auto const weights = to_vector(space.nodes.weights);
  std::vector<double> const areas = areas_of(space);
  auto const part_at = [&](std::size_t i) { return space.part_of[i / space.nodes.per_element]; };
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
  auto products = uninitialized<Values>("kqbx::space::times", count(values));
  write_times_by_element(values, factors, products);
  return products;
}

void write_times_by_element(Values const& values, Values const& factors, Values const& products) {
  Index const n = count(values) / count(factors);
  for_each(
      "kqbx::space::times", count(values),
      KOKKOS_LAMBDA(Index i) { products(i) = factors(i / n) * values(i); });
}

} // namespace kqbx::detail
