#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/solve/detail/outputs.hpp>

namespace kqbx::detail {
namespace {

void subtract_constants(Values const& values, Array<Service> const& services,
                        Values const& constants) {
  for_each(
      "kqbx::outputs::constants", count(values),
      KOKKOS_LAMBDA(Index t) { values(t) -= constants(services(t).element); });
}

Sampled field_served_by(FieldOf const& field, Association const& targets, Output output) {
  Approximation const& a = field.approximation;
  DensitySpace const& space = a.level.space;
  Parameters parameters = a.level.parameters;
  if (parameters.panels)
    parameters.panels->tolerance =
        std::max(parameters.panels->tolerance / a.level.target_margin, 1e-16);
  PotentialPlan plan(field.job.kernel, space.stage1, targets, parameters, field.job.monitor);
  Table const part("kqbx::potential", count(plan.evaluations().rows), columns_of(output));
  plan.add(plan.plan(field.formulation.representation.on(space), output),
           plan.ownership().own_part(a.density), part);
  Table const values = whole_output(plan.evaluations(), part, field.job.ranks());
  if (!a.constants.by_part.empty() && output != Output::normal_derivative)
    subtract_constants(column(values, 0), targets.services,
                       to_values(space.by_element(a.constants.by_part)));
  return {targets.targets,        output, values, targets.services, {}, plan.size(),
          plan.fmm().parameters()};
}

Points unit_directions(Points const& directions) {
  std::vector<Vec3> units = to_vector(directions);
  for (Vec3& direction : units) {
    if (!is_finite(normalized(direction)))
      throw InputError("{} is no direction", to_string(direction));
    direction = normalized(direction);
  }
  return to_points(units);
}

/// By Gauss's law: a double layer has no flux, and a single layer that of the charge within.
std::vector<Complex> fluxes_of_charges(FieldOf const& field) {
  DensitySpace const& space = field.approximation.level.space;
  auto const& components = field.job.geometry.topology.components;
  std::vector<Complex> const integrals = integrals_of(space, field.approximation.density);
  double const jump = double_layer_jump(*field.job.kernel, space.stage1);
  bool const is_exterior = field.formulation.equation.side == Side::exterior;
  std::vector<Complex> fluxes(space.parts);
  for (Index part = 0; part < space.parts; ++part) {
    Complex const charge =
        jump * field.formulation.representation.single_layer[part] * integrals[part];
    bool const is_seen_from_outside = is_exterior != components[part].is_cavity;
    for (Index c = is_seen_from_outside ? part : components[part].container; c >= 0;
         c = components[c].container)
      fluxes[c] += components[c].is_cavity ? charge : -charge;
  }
  return fluxes;
}

} // namespace

Sampled field_at_nodes(FieldOf const& field, Output output) {
  return field_served_by(
      field,
      associate_nodes(field.approximation.level.space.stage1, field.formulation.equation.side),
      output);
}

Sampled field_at(FieldOf const& field, Points const& targets, Output output) {
  Stage1 const& stage1 = field.approximation.level.space.stage1;
  Side const side = field.formulation.equation.side;
  Association all = associate_targets(stage1, targets, side, field.job.monitor);
  if (!field.formulation.prescribed) return field_served_by(field, all, output);
  {
    Stage const timer(field.job.monitor, "association");
    all = locate_far_targets(stage1, all);
  }
  auto const services = all.services;
  Location const wrong = side == Side::interior ? Location::exterior : Location::interior;
  Indices const inside = select(
      "kqbx::outputs::inside", count(targets),
      KOKKOS_LAMBDA(Index t) { return services(t).location != wrong; });
  Sampled const served = field_served_by(
      field, {gather(targets, inside), gather(services, inside), all.centres}, output);
  Table const found = served.values;
  Table const values("kqbx::potential", count(targets), found.extent(1));
  for_each(
      "kqbx::outputs::scatter", count(inside), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < found.extent(1); ++k) values(inside(i), k) = found(i, k);
      });
  Indices const outside = select(
      "kqbx::outputs::outside", count(targets),
      KOKKOS_LAMBDA(Index t) { return services(t).location == wrong; });
  return {targets, output, values, services, outside, served.size, served.fmm};
}

void require_far_field(Kernel const& kernel, Side side, Points const& directions) {
  if (side != Side::exterior) throw InputError("only an exterior problem has a far field");
  if (kernel.traits().scalar != Scalar::complex)
    throw InputError("this kernel has no far-field pattern");
  unit_directions(directions);
}

Values far_field_of(FieldOf const& field, Points const& directions) {
  Kernel const& kernel = *field.job.kernel;
  require_far_field(kernel, field.formulation.equation.side, directions);
  Stage const timer(field.job.monitor, "far_field");
  DensitySpace const& space = field.approximation.level.space;
  Quadrature quadrature(
      space.stage1, kernel.traits().conormal,
      gather(whole_elements(space.elements()), Ownership(space.stage1).elements()),
      std::min(2 * space.degree() + 4, max_quadrature_degree));
  auto const modes = [&](Values const& factors) {
    return density_modes(space.degree(), times_by_element(field.approximation.density, factors),
                         {0, 2});
  };
  ElementLayers const layers = field.formulation.representation.on(space);
  Sources const sources =
      quadrature.sources(modes(layers.single_layer), modes(layers.double_layer));
  Field const pattern = make_field(kernel, Quantity::value, count(directions));
  kernel.far_field(Exec{}, sources, all_pairs(count(directions), quadrature.size()),
                   unit_directions(directions), pattern);
  Rows const rows = pattern.values;
  add_up<Word::real>(field.job.ranks(), rows);
  return generate<Value>(
      "kqbx::outputs::far_field", count(rows),
      KOKKOS_LAMBDA(Index i) { return Value(rows(i, 0), rows(i, 1)); });
}

std::vector<Complex> fluxes_of(FieldOf const& field) {
  DensitySpace const& space = field.approximation.level.space;
  if (field.formulation.prescribed == Output::normal_derivative) {
    DensitySpace const finer = for_integrating_data(space);
    return integrals_of(finer, sample_data(field.job, finer.stage1));
  }
  if (fluxes_follow_from_charges(field.job.kernel->traits())) return fluxes_of_charges(field);
  return integrals_of(space, column(field_at_nodes(field, Output::normal_derivative).values, 0));
}

} // namespace kqbx::detail
