#include <kqbx/cells/detail/cell_plan.hpp>

namespace kqbx::detail {
namespace {

/// An expansion's error is relative to the field that its box's nearest corner would give. If the
/// kernel decays and no target is near, the true field may be smaller by many digits, unless the
/// box is at most a decay length in radius.
double box_radius_for_decay(Kernel const& kernel, Points const& sources, Points const& targets) {
  double const length = 1 / std::abs(kernel.traits().wavenumber.imag());
  if (!std::isfinite(length)) return infinity;
  Index const step = 1 + count(targets) / 256; // To miss a near target only costs time.
  double const nearness = maximum(
      "kqbx::cells::nearness", count(sources), KOKKOS_LAMBDA(Index s) {
        double least = infinity;
        for (Index t = 0; t < count(targets); t += step)
          least = math::min(least, norm(point(targets, t) - point(sources, s)));
        return -least;
      });
  if (-nearness <= length) return infinity;
  return length;
}

} // namespace

Points positions_of(FarRule const& far, Points const& poles, Range sources) {
  auto positions = uninitialized<Points>("kqbx::cells::sources", sources.size());
  Index const n = count(far.positions);
  for_each(
      "kqbx::cells::sources", sources.size(), KOKKOS_LAMBDA(Index i) {
        Index const s = sources.begin + i;
        set_point(positions, i, s < n ? point(far.positions, s) : point(poles, s - n));
      });
  return positions;
}

Points directions_of(CellMesh const& mesh, FarRule const& far, Matrix3 const& conormal,
                     Range sources) {
  Points directions("kqbx::cells::directions", sources.size());
  for_each(
      "kqbx::cells::directions", sources.size(), KOKKOS_LAMBDA(Index i) {
        if (Index const s = sources.begin + i; s < count(far.positions))
          set_point(directions, i, conormal * far.area_of(mesh, s));
      });
  return directions;
}

QuadratureGoal CellSetting::goal(int degree, Quantity quantity) const {
  KernelTraits const traits = kernel->traits();
  return {parameters.panels.value_or(PanelParameters{}).tolerance,
          degree,
          std::abs(traits.wavenumber.real()),
          std::abs(traits.wavenumber.imag()),
          anisotropy(traits),
          quantity != Quantity::value,
          parameters.precision};
}

CellPlan::CellPlan(CellSetting const& setting, CellMesh const& mesh, QuadratureGoal const& goal,
                   Points const& targets, Points const& poles, int densities)
    : setting_(setting), own_(setting.ranks.part_of(count(targets))) {
  Communicator const& ranks = setting.ranks;
  {
    StageTimer const timer(setting.monitor, "panels");
    timer.progress(0);
    Points const own = ranks.is_alone() ? targets : gather(targets, iota(own_));
    near_ = {mesh, own, cells_near(mesh, own, near_reach(goal)), goal,
             make_far_rule(mesh, goal, targets)};
  }
  Index const sources = count(near_.far.positions) + count(poles);
  own_sources_ = ranks.part_of(sources);
  size_.stage2_elements = mesh.size();
  size_.sources = sources;
  reserve(500.0 * mesh.size() + 28.0 * sources + 110.0 * own_sources_.size() +
              100.0 * count(targets) + 4.0 * static_cast<double>(near_.near.entries.size()),
          fmt::format("{} sources", sources));

  FmmParameters parameters = setting.parameters.fmm;
  if (setting.parameters.acceleration == Acceleration::none) {
    parameters.max_particles = Index{1} << 30;
    parameters.shortcuts.reset();
  }
  if (setting.purpose == SumsFor::results)
    parameters.max_box_radius = box_radius_for_decay(*setting.kernel, near_.far.positions, targets);
  if (parameters.shortcuts && setting.kernel->traits().has_blocks)
    parameters.shortcuts->densities = densities;
  Points const positions = positions_of(near_.far, poles, own_sources_);
  fmm_.emplace(setting.kernel, positions, Centres{}, near_.targets, parameters, setting.monitor,
               ranks);
  size_.boxes = fmm_->box_count();
  reserve(fmm_->expansion_bytes(), fmt::format("{} boxes", size_.boxes));
  to_tree_ = {ranks, fmm_->take_source_numbers(), starts_of(ranks, own_sources_.size(), "sources")};
  positions_ = to_tree_.fetch(positions);
}

void CellPlan::reserve(double own_bytes, std::string const& what) {
  size_.bytes += setting_.ranks.on_machine(own_bytes);
  require_memory(size_.bytes, setting_.parameters.max_memory, "the plan, with its " + what + ",",
                 "raise --tol, or take a coarser mesh or fewer targets");
}

bool CellPlan::has_room(double own_bytes) const {
  return size_.bytes + setting_.ranks.on_machine(own_bytes) <= setting_.parameters.max_memory;
}

Points const& CellPlan::directions() {
  if (!directions_)
    directions_ = to_tree_.fetch(
        directions_of(near_.mesh, near_.far, setting_.kernel->traits().conormal, own_sources_));
  return *directions_;
}

} // namespace kqbx::detail
