#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/solve/detail/qbx/probes.hpp>
#include <kqbx/solve/detail/qbx/qbx_field.hpp>

namespace kqbx::detail {
namespace {

void subtract_constants(Values const& values, Array<Service> const& services,
                        Values const& constants) {
  for_each(
      "kqbx::outputs::constants", count(values),
      KOKKOS_LAMBDA(Index t) { values(t) -= constants(services(t).element); });
}

Indices elements_with_centres(Array<Service> const& services) {
  return generate<Index>(
      "kqbx::outputs::beside", count(services),
      KOKKOS_LAMBDA(Index t) { return services(t).centre >= 0 ? services(t).element : -1; });
}

} // namespace

FieldFacts QbxField::facts() const {
  Approximation const& a = approximation_;
  return {MethodKind::qbx,   space().elements(), triangles().nodes.size(), a.report,
          a.iteration_error, largest(a.data),    a.response.gain};
}

Sampled QbxField::served_by(Association const& targets, Output output) const {
  Approximation const& a = approximation_;
  Parameters parameters = a.level.parameters;
  if (parameters.panels)
    parameters.panels->tolerance =
        std::max(parameters.panels->tolerance / a.level.target_margin, 1e-16);
  PotentialPlan plan(job_.kernel, triangles(), targets, parameters, job_.monitor);
  Table const part("kqbx::potential", count(plan.evaluations().rows), columns_of(output));
  plan.add(plan.plan(formulation_.representation.on(space()), output),
           plan.ownership().own_part(a.density), part);
  Table const values = whole_output(plan.evaluations(), part, job_.ranks());
  if (!a.constants.empty() && output != Output::normal_derivative)
    subtract_constants(column(values, 0), targets.services,
                       to_values(space().by_element(a.constants)));
  return {targets.targets,
          output,
          values,
          targets.services,
          elements_with_centres(targets.services),
          {},
          plan.size(),
          plan.fmm().parameters()};
}

Sampled QbxField::at_nodes(Output output) const {
  return served_by(associate_nodes(triangles(), formulation_.equation.side), output);
}

Sampled QbxField::at(Points const& targets, Output output) const {
  Side const side = formulation_.equation.side;
  Association all = associate_targets(triangles(), targets, side, job_.monitor);
  if (!formulation_.prescribed) return served_by(all, output);
  {
    StageTimer const timer(job_.monitor, "association");
    all = locate_far_targets(triangles(), all);
  }
  return sample_within_domain(targets, all.services, side,
                              [&](Points const& points, Array<Service> const& services) {
                                return served_by({points, services, all.centres}, output);
                              });
}

Values QbxField::far_field(Points const& directions) const {
  StageTimer const timer(job_.monitor, "far_field");
  int const degree = space().degree();
  Quadrature quadrature(
      triangles(), job_.kernel->traits().conormal,
      gather(whole_elements(space().elements()), Ownership(triangles()).elements()),
      std::min(2 * degree + 4, max_quadrature_degree));
  auto const modes = [&](Values const& factors) {
    return density_modes(degree, times_by_element(approximation_.density, factors), {0, 2});
  };
  ElementLayers const layers = formulation_.representation.on(space());
  return far_field_of_sources(
      *job_.kernel, job_.ranks(),
      quadrature.sources(modes(layers.single_layer), modes(layers.double_layer)), directions);
}

std::vector<Complex> QbxField::fluxes() const {
  if (formulation_.prescribed == Output::normal_derivative) {
    DensitySpace const finer = for_integrating_data(space());
    return integrals_of(finer, checked_sample(job_.data, finer.stage1));
  }
  if (fluxes_follow_from_charges(job_.kernel->traits()))
    return fluxes_of_density(
        job_, formulation_, integrals_of(space(), approximation_.density),
        double_layer_jump(*job_.kernel, entry_of(triangles().resolution, 0).stretch));
  return integrals_of(space(), column(at_nodes(Output::normal_derivative).values, 0));
}

Points QbxField::probes() const { return probes_of_domain(space(), formulation_.equation.side); }

Values QbxField::data_at(Sampled const& sampled) const {
  if (formulation_.prescribed != Output::value) return {};
  return interpolate_at(triangles(), approximation_.data, sampled.targets, sampled.services);
}

} // namespace kqbx::detail
