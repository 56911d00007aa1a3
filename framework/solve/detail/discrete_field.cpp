#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/solve/detail/discrete_field.hpp>

namespace kqbx::detail {

Sampled
sample_within_domain(Points const& targets, Array<Service> const& services, Side domain,
                     std::function<Sampled(Points const&, Array<Service> const&)> const& sample) {
  Location const wrong = domain == Side::interior ? Location::exterior : Location::interior;
  Indices const inside = select(
      "kqbx::outputs::inside", count(targets),
      KOKKOS_LAMBDA(Index t) { return services(t).location != wrong; });
  Sampled const served = sample(gather(targets, inside), gather(services, inside));
  Table const found = served.values;
  Indices const found_beside = served.beside;
  Table const values("kqbx::potential", count(targets), found.extent(1));
  auto const beside = uninitialized<Indices>("kqbx::outputs::beside", count(targets));
  Kokkos::deep_copy(beside, -1);
  for_each(
      "kqbx::outputs::scatter", count(inside), KOKKOS_LAMBDA(Index i) {
        beside(inside(i)) = found_beside(i);
        for (std::size_t k = 0; k < found.extent(1); ++k) values(inside(i), k) = found(i, k);
      });
  Indices const outside = select(
      "kqbx::outputs::outside", count(targets),
      KOKKOS_LAMBDA(Index t) { return services(t).location == wrong; });
  return {targets, served.output, values, services, beside, outside, served.size, served.fmm};
}

// By Gauss's law: a double layer has no flux, and a single layer that of the charge within.
std::vector<Complex> fluxes_of_density(Job const& job, Formulation const& formulation,
                                       std::vector<Complex> const& integrals, double jump) {
  auto const& components = job.geometry.topology.components;
  std::vector<Complex> fluxes(integrals.size());
  for (Index part = 0; part < static_cast<Index>(integrals.size()); ++part) {
    Complex const charge = jump * formulation.representation.single_layer[part] * integrals[part];
    bool const is_seen_from_outside = (job.side == Side::exterior) != components[part].is_cavity;
    for (Index c = is_seen_from_outside ? part : components[part].container; c >= 0;
         c = components[c].container)
      fluxes[c] += components[c].is_cavity ? charge : -charge;
  }
  return fluxes;
}

Points far_field_directions(Kernel const& kernel, Side side, Points const& directions) {
  if (side != Side::exterior) throw InputError("only an exterior problem has a far field");
  if (kernel.traits().scalar != Scalar::complex)
    throw InputError("this kernel has no far-field pattern");
  std::vector<Vec3> units = to_vector(directions);
  for (Vec3& direction : units) {
    if (!is_finite(normalized(direction)))
      throw InputError("{} is no direction", to_string(direction));
    direction = normalized(direction);
  }
  return to_points(units);
}

Values far_field_of_sources(Kernel const& kernel, Communicator const& ranks, Sources const& sources,
                            Points const& directions) {
  Field const pattern = make_field(kernel, Quantity::value, count(directions));
  kernel.far_field(Exec{}, sources, all_pairs(count(directions), count(sources.positions)),
                   directions, pattern);
  Rows const rows = pattern.values;
  add_up<Word::real>(ranks, rows);
  return generate<Value>(
      "kqbx::outputs::far_field", count(rows),
      KOKKOS_LAMBDA(Index i) { return Value(rows(i, 0), rows(i, 1)); });
}

Sampled copy_of(Sampled sampled) {
  sampled.values = copy_of(sampled.values);
  sampled.targets = gather(sampled.targets, iota(count(sampled.targets)));
  return sampled;
}

bool are_same_points(Points const& a, Points const& b) {
  return count(a) == count(b) && maximum(
                                     "kqbx::loop::same_points", count(a), KOKKOS_LAMBDA(Index i) {
                                       return max_norm(point(a, i) - point(b, i));
                                     }) <= 0;
}

} // namespace kqbx::detail
