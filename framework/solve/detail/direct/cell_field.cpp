#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/refine/detail/graded_balls.hpp>
#include <kqbx/solve/detail/direct/cauchy_data.hpp>
#include <kqbx/solve/detail/direct/cell_equation.hpp>
#include <kqbx/solve/detail/direct/cell_field.hpp>

namespace kqbx::detail {
namespace {

/// The targets on those parts that are marked, or all others.
Indices targets_on(CellMesh const& mesh, Array<Service> const& services,
                   Array<CellFoot> const& feet, Indices const& marks, bool are_on) {
  return select(
      "kqbx::cells::targets_on", count(feet), KOKKOS_LAMBDA(Index t) {
        return are_on == (services(t).location == Location::on_surface && feet(t).point.cell >= 0 &&
                          marks(mesh.tile_of(feet(t).point.cell).part) != 0);
      });
}

void write_rows(Table const& from, Indices const& rows, Table const& to) {
  for_each(
      "kqbx::cells::write_rows", count(rows), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < from.extent(1); ++k) to(rows(i), k) = from(i, k);
      });
}

Table normal_derivatives(Table const& gradients, Array<Service> const& services,
                         Matrix3 const& conormal) {
  return as_table(generate<Value>(
      "kqbx::cells::normal_derivatives", count(services), KOKKOS_LAMBDA(Index t) {
        Vec3 const n = conormal * services(t).normal;
        return n.x * gradients(t, 1) + n.y * gradients(t, 2) + n.z * gradients(t, 3);
      }));
}

} // namespace

LayersOnCells CellField::layers() const {
  CellProblem const& p = *problem_;
  CellLevel const& level = solution_.level;
  LayersOnCells field{
      setting_at_targets(p.job, p.job.kernel, level), mesh(), {}, p.jump, level.degree};
  auto const times = [&](CellFunction const& function, Complex factor) {
    return times_by_cell(function, std::vector(mesh().size(), factor));
  };
  if (p.unknown == Unknown::none || p.unknown == Unknown::density) {
    PartLayers const& factors = p.formulation.representation;
    CellFunction const& density = p.unknown == Unknown::none ? solution_.data : solution_.unknown;
    field.layers = {times_by_cell(density, parts().by_element(factors.single_layer)),
                    times_by_cell(density, parts().by_element(factors.double_layer))};
    return field;
  }
  double const factor = p.sign() / p.jump;
  field.layers = {times(p.unknown == Unknown::flux ? solution_.unknown : solution_.data, -factor),
                  times(p.unknown == Unknown::flux ? double_layer_of_data(p, mesh(), solution_.data)
                                                   : solution_.unknown,
                        factor)};
  return field;
}

Sampled CellField::served_by(Points const& targets, Array<Service> const& services,
                             Output output) const {
  CellProblem const& p = *problem_;
  Array<CellFoot> const feet = feet_near(mesh(), targets);
  Quantity const quantity =
      output == Output::value ? Quantity::value : Quantity::value_and_gradient;
  Table values("kqbx::potential", count(targets), components_of(quantity));

  // On the surface a solve knows its solution without a sum. Green's formula knows the
  // gradient too, unless the surface is a screen.
  std::vector<Index> is_known(p.parts());
  for (Index part = 0; part < p.parts(); ++part)
    is_known[part] = p.job.is_solve() && (output == Output::value ||
                                          (p.is_closed(part) && p.unknown != Unknown::density))
                         ? 1
                         : 0;
  Indices const marks = to_array("kqbx::cells::known_parts", is_known);
  Indices const known = targets_on(mesh(), services, feet, marks, true);
  Matrix3 const conormal = p.job.kernel->traits().conormal;
  CellFunction const& data = solution_.data;
  write_from_cauchy_data(mesh(),
                         {p.unknown == Unknown::trace ? solution_.unknown : data,
                          p.unknown == Unknown::trace ? data : solution_.unknown, conormal},
                         feet, known, values);
  if (p.job.prescribed == Output::value && count(known) > 0)
    write_rows(as_table(sample_at_points(mesh(), p.data(), points_of(gather(feet, known)))), known,
               values);

  CellSums sums{{}, solution_.report.size, solution_.report.parameters.fmm};
  if (Indices const others = targets_on(mesh(), services, feet, marks, false); count(others) > 0) {
    sums =
        sum_layers(layers(), p.locator, gather(onto_cells(mesh(), targets, services, feet), others),
                   gather(services, others), p.side(), quantity);
    write_rows(sums.values, others, values);
  }
  if (output == Output::normal_derivative) values = normal_derivatives(values, services, conormal);
  return {targets, output, values, services, cells_of(feet), {}, sums.size, sums.fmm};
}

Sampled CellField::at(Points const& targets, Output output) const {
  CellProblem const& p = *problem_;
  Array<Service> const all = [&] {
    StageTimer const timer(p.job.monitor, "association");
    return p.job.is_solve() || output == Output::normal_derivative
               ? p.locator.locate(targets)
               : p.locator.locate_on_surface(targets);
  }();
  if (!p.job.is_solve()) return served_by(targets, all, output);
  return sample_within_domain(targets, all, p.side(),
                              [&](Points const& points, Array<Service> const& services) {
                                return served_by(points, services, output);
                              });
}

Stage1 CellField::triangles_with_centres() const {
  if (problem_->triangles_with_centres) return *problem_->triangles_with_centres;
  Stage1 stage = triangles();
  stage.input.ranks = stage.surface.ranks = {};
  stage = with_graded_balls(stage, {}, problem_->job.monitor);
  stage.input.ranks = stage.surface.ranks = problem_->job.ranks();
  return problem_->triangles_with_centres.emplace(stage);
}

Values CellField::far_field(Points const& directions) const {
  StageTimer const timer(problem_->job.monitor, "far_field");
  LayersOnCells const field = layers();
  return far_field_of_sources(*problem_->job.kernel, problem_->job.ranks(),
                              far_sources(field.setting, mesh(), field.layers), directions);
}

std::vector<Complex> CellField::fluxes() const {
  CellProblem const& p = *problem_;
  auto integrals = sums_by_part(
      parts(),
      integrate_cells(mesh(), p.unknown == Unknown::trace ? solution_.data : solution_.unknown));
  if (p.unknown != Unknown::density) return integrals;
  if (!fluxes_follow_from_charges(p.job.kernel->traits()))
    throw InputError("the data jump, and then this kernel's fluxes have to be among the goals");
  return fluxes_of_density(p.job, p.formulation, integrals, p.jump);
}

Values CellField::density_of_screens() const {
  CellLayers const own = layers().layers;
  if (own.double_layer.exists())
    throw InputError("closed bodies beside screens have no one density: they take both layers");
  return values_at(mesh(), own.single_layer,
                   points_of(feet_near(mesh(), triangles().nodes.positions)));
}

} // namespace kqbx::detail
