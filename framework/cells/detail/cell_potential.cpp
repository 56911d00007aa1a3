#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/fmm/direct.hpp>

namespace kqbx::detail {
namespace {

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

/// The directions of dipoles are as long as their areas, so only charges take those.
void write_strengths(CellMesh const& mesh, FarRule const& far, CellFunction const& density,
                     Layer layer, Values const& of_poles, Range sources, Range parts,
                     Columns const& strengths) {
  Index const n = count(far.positions);
  for_each(
      "kqbx::cells::far_strengths", sources.size(), KOKKOS_LAMBDA(Index i) {
        Index const s = sources.begin + i;
        Value strength(0, 0);
        if (s >= n && count(of_poles) > 0) strength = of_poles(s - n);
        if (s < n && density.exists()) {
          strength = density.at(mesh, far.point_of(mesh, s));
          if (layer == Layer::single_layer) strength *= norm(far.area_of(mesh, s));
        }
        for (int k = 0; k < parts.size(); ++k) strengths(i, k) = part_of(strength, parts.begin + k);
      });
}

void add_field_to(Table const& results, Rows const& field, Range parts) {
  for_each(
      "kqbx::cells::results", count(results), KOKKOS_LAMBDA(Index t) {
        for (std::size_t k = 0; k < results.extent(1); ++k) {
          for (int part = parts.begin; part < parts.end; ++part) {
            double const term = field(t, k * parts.size() + part - parts.begin);
            results(t, k) += part == 0 ? Value(term, 0) : Value(0, term);
          }
        }
      });
}

} // namespace

QuadratureGoal CellSetting::goal(int degree, Quantity quantity) const {
  KernelTraits const traits = kernel->traits();
  return {parameters.panels.value_or(PanelParameters{}).tolerance,
          degree,
          std::abs(traits.wavenumber),
          anisotropy(traits),
          quantity != Quantity::value,
          parameters.precision};
}

Sources far_sources(CellSetting const& setting, CellMesh const& mesh, CellLayers const& layers) {
  FarRule const far = make_far_rule(mesh, setting.goal(layers.degree(), Quantity::value), {});
  Range const own = setting.ranks.part_of(count(far.positions));
  auto const strengths = [&](CellFunction const& density, Layer layer) {
    auto written = uninitialized<Columns>("kqbx::cells::strengths", own.size(), 2);
    write_strengths(mesh, far, density, layer, {}, own, {0, 2}, written);
    return written;
  };
  return {positions_of(far, {}, own), strengths(layers.single_layer, Layer::single_layer),
          strengths(layers.double_layer, Layer::double_layer),
          directions_of(mesh, far, setting.kernel->traits().conormal, own)};
}

CellPotential::CellPotential(CellSetting const& setting, CellMesh const& mesh,
                             QuadratureGoal const& goal, Points const& targets, Points const& poles)
    : setting_(setting), own_(setting.ranks.part_of(count(targets))), poles_(count(poles)) {
  Communicator const& ranks = setting.ranks;
  {
    Stage const timer(setting.monitor, "panels");
    timer.progress(0);
    Points const own = ranks.is_alone() ? targets : gather(targets, iota(own_));
    near_ = {mesh, own, cells_near(mesh, own, near_reach(goal)), goal,
             make_far_rule(mesh, goal, targets)};
  }
  Index const sources = count(near_.far.positions) + poles_;
  own_sources_ = ranks.part_of(sources);
  size_.stage2_elements = mesh.size();
  size_.sources = sources;
  reserve(500.0 * mesh.size() + 28.0 * sources + 110.0 * own_sources_.size() +
              100.0 * count(targets) + 4.0 * static_cast<double>(near_.near.entries.size()),
          fmt::format("{} sources", sources));

  FmmParameters parameters = setting.parameters.fmm;
  if (setting.parameters.acceleration == Acceleration::none)
    parameters.max_particles = Index{1} << 30;
  Points const positions = positions_of(near_.far, poles, own_sources_);
  fmm_.emplace(setting.kernel, positions, Centres{}, near_.targets, parameters, setting.monitor,
               ranks);
  size_.boxes = fmm_->box_count();
  reserve(fmm_->expansion_bytes(), fmt::format("{} boxes", size_.boxes));
  to_tree_ = {ranks, fmm_->take_source_numbers(), starts_of(ranks, own_sources_.size(), "sources")};
  sorted_.positions = to_tree_.fetch(positions);
  Quantity const quantity = goal.takes_gradient ? Quantity::value_and_gradient : Quantity::value;
  fields_ = {make_field(*setting.kernel, quantity, own_.size()),
             make_field(*setting.kernel, quantity, 0)};
}

void CellPotential::reserve(double own_bytes, std::string const& what) {
  size_.bytes += setting_.ranks.on_machine(own_bytes);
  require_memory(size_.bytes, setting_.parameters.max_memory, "the plan, with its " + what + ",",
                 "raise --tol, or take a coarser mesh or fewer targets");
}

Sources const& CellPotential::strengths(CellLayers const& layers, Values const& charges,
                                        Range parts) {
  Stage const timer(setting_.monitor, "interpolation");
  auto const sorted = [&](CellFunction const& density, Layer layer, Values const& of_poles,
                          Columns& given, Columns& in_tree) {
    if (!density.exists() && count(of_poles) == 0) return Columns{};
    if (given.extent(1) == 0) {
      given = uninitialized<Columns>("kqbx::cells::strengths", own_sources_.size(), parts.size());
      in_tree =
          uninitialized<Columns>("kqbx::cells::strengths", to_tree_.named_size(), parts.size());
      if (layer == Layer::double_layer)
        sorted_.directions = to_tree_.fetch(
            directions_of(near_.mesh, near_.far, setting_.kernel->traits().conormal, own_sources_));
    }
    write_strengths(near_.mesh, near_.far, density, layer, of_poles, own_sources_, parts, given);
    to_tree_.fetch_into(given, in_tree);
    return in_tree;
  };
  in_use_.positions = sorted_.positions;
  in_use_.charges =
      sorted(layers.single_layer, Layer::single_layer, charges, given_.charges, sorted_.charges);
  in_use_.dipoles =
      sorted(layers.double_layer, Layer::double_layer, {}, given_.dipoles, sorted_.dipoles);
  in_use_.directions = layers.double_layer.exists() ? sorted_.directions : Points{};
  return in_use_;
}

void CellPotential::add_sums(CellLayers const& layers, Values const& charges, DensityKind kind,
                             Table const& results, bool with_near_field) {
  if (!layers.single_layer.exists() && !layers.double_layer.exists()) return;
  int const step = parts_of(setting_.kernel->traits().scalar);
  if (step == 1 && kind == DensityKind::unknown)
    kind = kind_of({}, {layers.single_layer.modes, layers.double_layer.modes});
  bool const is_real = step == 1 && kind == DensityKind::real;
  for (Range parts{0, step}; parts.end <= (is_real ? 1 : 2);
       parts = {parts.end, parts.end + step}) {
    fmm_->apply_into(strengths(layers, charges, parts), {0}, FieldPart::whole, {fields_},
                     setting_.monitor);
    if (with_near_field)
      add_near_sums(*setting_.kernel, near_, layers, parts.begin, fields_.targets,
                    setting_.monitor);
    add_field_to(results, fields_.targets.values, parts);
  }
}

void CellPotential::add(CellLayers const& layers, Values const& charges, Table const& results) {
  Stage const timer(setting_.monitor, "apply");
  add_sums(layers, charges, DensityKind::unknown, results, true);
}

bool CellPotential::store(std::vector<LayerSpace> const& unknowns, double spare) {
  double bytes = 0;
  for (LayerSpace const& unknown : unknowns)
    bytes += NearMatrix::bytes(near_, unknown.space, setting_.kernel->traits().scalar);
  if (size_.bytes + setting_.ranks.on_machine(bytes + spare) > setting_.parameters.max_memory)
    return false;
  reserve(bytes, "stored near field");
  for (LayerSpace const& unknown : unknowns)
    stored_.try_emplace(unknown.layer, near_, unknown.space, setting_.kernel->traits().scalar);
  Stage const timer(setting_.monitor, "store_near_field");
  integrate_modes(*setting_.kernel, near_, unknowns, timer,
                  [&](Layer layer, PairBatch const& batch, Rows const& integrals) {
                    stored_.at(layer).keep(batch, integrals);
                  });
  return true;
}

void CellPotential::add_stored(CellLayers const& layers, Values const& charges, DensityKind kind,
                               Table const& results) {
  Stage const timer(setting_.monitor, "apply");
  add_sums(layers, charges, kind, results, stored_.empty());
  Stage const near_timer(setting_.monitor, "near_correction");
  for (auto const& [layer, matrix] : stored_)
    matrix.add((layer == Layer::single_layer ? layers.single_layer : layers.double_layer).modes,
               column(results, 0));
}

} // namespace kqbx::detail
