#include <kqbx/fmm/detail/block_apply.hpp>
#include <kqbx/fmm/detail/plan.hpp>
#include <kqbx/fmm/direct.hpp>

namespace kqbx::detail {
namespace {

Columns unit_strengths(Index sources, int parts) {
  auto units = uninitialized<Columns>("kqbx::fmm::units", sources, parts);
  for_each(
      "kqbx::fmm::units", sources, KOKKOS_LAMBDA(Index i) {
        for (int part = 0; part < parts; ++part) units(i, part) = part == 0 ? 1 : 0;
      });
  return units;
}

void add_to_columns(Rows const& from, int first, Rows const& to) {
  for_each(
      "kqbx::fmm::block_results", count(from), KOKKOS_LAMBDA(Index t) {
        for (std::size_t k = 0; k < from.extent(1); ++k) to(t, first + k) += from(t, k);
      });
}

Rows near_field_of_block(FmmPlan& plan, SourceBlock const& sources, Monitor* monitor) {
  StageTimer const timer(monitor, "near_field");
  std::size_t const width = std::max(sources.charges.extent(1), sources.dipoles.extent(1));
  Rows const values("kqbx::fmm::block", count(plan.targets), width);
  Columns const units =
      unit_strengths(count(sources.positions), plan.kernel->traits().strength_width());
  SourceBatch const& near = plan.schedule.near_field.targets;
  Cuts const& cuts = plan.schedule.near_target_cuts;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    timer.progress(static_cast<double>(cuts[k]) / cuts.back());
    SourceBatch const piece{slice(near.tasks, cuts[k], cuts[k + 1]), near.inputs};
    if (count(sources.charges) > 0)
      plan.kernel->direct_block(Exec{},
                                {{sources.positions, units, {}, {}}, sources.charges, values},
                                piece, plan.targets);
    if (count(sources.dipoles) > 0)
      plan.kernel->direct_block(
          Exec{}, {{sources.positions, {}, units, sources.directions}, sources.dipoles, values},
          piece, plan.targets);
  }
  auto delivered = uninitialized<Rows>("kqbx::fmm::block", plan.target_route.owned_size(), width);
  plan.target_route.deliver_into(values, delivered);
  return delivered;
}

} // namespace

void copy_columns(Rows const& from, int first, Columns const& to) {
  for_each(
      "kqbx::fmm::block_column", count(to), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < to.extent(1); ++k) to(i, k) = from(i, first + k);
      });
}

Rows apply_to_block(Fmm& fmm, SourceBlock const& sources, Monitor* monitor) {
  FmmPlan& plan = plan_of(fmm);
  Rows values = near_field_of_block(plan, sources, monitor);
  int const parts = plan.kernel->traits().strength_width();
  Sources const one{sources.positions,
                    uninitialized<Columns>("kqbx::fmm::strengths", count(sources.charges), parts),
                    uninitialized<Columns>("kqbx::fmm::strengths", count(sources.dipoles), parts),
                    sources.directions};
  FmmFields const fields{make_field(*plan.kernel, Quantity::value, count(values)),
                         make_field(*plan.kernel, Quantity::value, 0)};
  for (int first = 0; first < sources.columns; first += parts) {
    copy_columns(sources.charges, first, one.charges);
    copy_columns(sources.dipoles, first, one.dipoles);
    fmm.apply_into(one, {0}, FieldPart::far, {fields}, monitor);
    add_to_columns(fields.targets.values, first, values);
  }
  return values;
}

} // namespace kqbx::detail
