#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/ownership.hpp>
#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/solve/detail/formulation.hpp>

namespace kqbx {
namespace {

Table evaluate(detail::SolvedProblem const& s, Association const& targets, Output output) {
  if (largest(s.density) == 0)
    return Table("kqbx::potential", count(targets.targets), columns_of(output));
  Table values = LayerPotential(s.kernel, s.stage1, targets, s.parameters, s.monitor)
                     .apply(densities_of(s.representation, s.density), output);
  if (count(s.constants) > 0 && output != Output::normal_derivative) {
    auto const services = targets.services;
    s.regions.add(column(values, 0), -1, s.constants,
                  generate<Index>(
                      "kqbx::solution::elements", count(services),
                      KOKKOS_LAMBDA(Index t) { return services(t).element; }));
  }
  return values;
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

} // namespace

SolveReport const& Solution::report() const { return solved_->report; }
Stage1 const& Solution::stage1() const { return solved_->stage1; }
Values const& Solution::density() const { return solved_->density; }
Operator const& Solution::representation() const { return solved_->representation; }

Table Solution::at_nodes(Output output) const {
  return evaluate(*solved_, associate_nodes(solved_->stage1, solved_->side), output);
}

SolutionValues Solution::at(Points const& targets, Output output) const {
  detail::SolvedProblem const& s = *solved_;
  Association const all = [&] {
    Association const near = associate_targets(s.stage1, targets, s.side, s.monitor);
    Stage const timer(s.monitor, "association");
    return locate_far_targets(s.stage1, near);
  }();
  auto const services = all.services;
  Location const wrong = s.side == Side::interior ? Location::exterior : Location::interior;
  Indices const inside = select(
      "kqbx::solution::inside", count(targets),
      KOKKOS_LAMBDA(Index t) { return services(t).location != wrong; });
  Table const found =
      evaluate(s, {gather(targets, inside), gather(services, inside), all.centres}, output);
  Table const values("kqbx::potential", count(targets), found.extent(1));
  for_each(
      "kqbx::solution::scatter", count(inside), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < found.extent(1); ++k) values(inside(i), k) = found(i, k);
      });
  return {values, select(
                      "kqbx::solution::outside", count(targets),
                      KOKKOS_LAMBDA(Index t) { return services(t).location == wrong; })};
}

Values Solution::far_field(Points const& directions) const {
  detail::SolvedProblem const& s = *solved_;
  KernelTraits const traits = s.kernel->traits();
  if (s.side != Side::exterior) throw InputError("only an exterior problem has a far field");
  if (traits.scalar != Scalar::complex) throw InputError("this kernel has no far-field pattern");
  Stage const timer(s.monitor, "far_field");
  int const degree = s.parameters.refinement.target_degree;
  detail::Quadrature quadrature(
      s.stage1, traits.conormal,
      gather(whole_elements(s.stage1.surface.size()), detail::Ownership(s.stage1).elements()),
      std::min(2 * degree + 4, max_quadrature_degree));
  Densities const layers = densities_of(s.representation, s.density);
  Sources const sources =
      quadrature.sources(detail::density_modes(degree, layers.single_layer, {0, 2}),
                         detail::density_modes(degree, layers.double_layer, {0, 2}));
  Field const field = make_field(*s.kernel, Quantity::value, count(directions));
  s.kernel->far_field(Exec{}, sources, detail::all_pairs(count(directions), quadrature.size()),
                      unit_directions(directions), field);
  Rows const rows = field.values;
  detail::add_up<detail::Word::real>(s.stage1.ranks(), rows);
  return generate<Value>(
      "kqbx::solution::far_field", count(rows),
      KOKKOS_LAMBDA(Index i) { return Value(rows(i, 0), rows(i, 1)); });
}

} // namespace kqbx
