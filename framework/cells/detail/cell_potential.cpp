#include <kqbx/cells/detail/cell_blocks.hpp>
#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/blocks.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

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
                             QuadratureGoal const& goal, Points const& targets, Points const& poles,
                             int densities)
    : CellPlan(setting, mesh, goal, targets, poles, densities) {
  Quantity const quantity = goal.takes_gradient ? Quantity::value_and_gradient : Quantity::value;
  fields_ = {make_field(*setting.kernel, quantity, own_targets().size()),
             make_field(*setting.kernel, quantity, 0)};
}

Sources const& CellPotential::strengths(CellLayers const& layers, Values const& charges,
                                        Range parts) {
  StageTimer const timer(setting().monitor, "interpolation");
  auto const sorted = [&](CellFunction const& density, Layer layer, Values const& of_poles,
                          Columns& given, Columns& in_tree) {
    if (!density.exists() && count(of_poles) == 0) return Columns{};
    if (given.extent(1) == 0) {
      given = uninitialized<Columns>("kqbx::cells::strengths", own_sources().size(), parts.size());
      in_tree =
          uninitialized<Columns>("kqbx::cells::strengths", to_tree().named_size(), parts.size());
    }
    write_strengths(near_field().mesh, near_field().far, density, layer, of_poles, own_sources(),
                    parts, given);
    to_tree().fetch_into(given, in_tree);
    return in_tree;
  };
  in_use_.positions = positions();
  in_use_.charges =
      sorted(layers.single_layer, Layer::single_layer, charges, given_.charges, sorted_.charges);
  in_use_.dipoles =
      sorted(layers.double_layer, Layer::double_layer, {}, given_.dipoles, sorted_.dipoles);
  in_use_.directions = layers.double_layer.exists() ? directions() : Points{};
  return in_use_;
}

void CellPotential::add_sums(CellLayers const& layers, Values const& charges, DensityKind kind,
                             Table const& results, bool with_near_field) {
  if (!layers.single_layer.exists() && !layers.double_layer.exists()) return;
  int const step = parts_of(setting().kernel->traits().scalar);
  if (step == 1 && kind == DensityKind::unknown)
    kind = kind_of({}, {layers.single_layer.modes, layers.double_layer.modes});
  bool const is_real = step == 1 && kind == DensityKind::real;
  for (Range parts{0, step}; parts.end <= (is_real ? 1 : 2);
       parts = {parts.end, parts.end + step}) {
    fmm().apply_into(strengths(layers, charges, parts), {0}, FieldPart::whole, {fields_},
                     setting().monitor);
    if (with_near_field)
      add_near_sums(*setting().kernel, near_field(), layers, parts.begin, fields_.targets,
                    setting().monitor);
    add_field_to(results, fields_.targets.values, parts);
  }
}

void CellPotential::add(CellLayers const& layers, Values const& charges, Table const& results) {
  StageTimer const timer(setting().monitor, "apply");
  add_sums(layers, charges, DensityKind::unknown, results, true);
}

bool CellPotential::store(std::vector<LayerSpace> const& unknowns, double spare) {
  double bytes = 0;
  for (LayerSpace const& unknown : unknowns)
    bytes += NearMatrix::bytes(near_field(), unknown.space, setting().kernel->traits().scalar);
  if (!has_room(bytes + spare)) return false;
  reserve(bytes, "stored near field");
  for (LayerSpace const& unknown : unknowns)
    stored_.try_emplace(unknown.layer, near_field(), unknown.space,
                        setting().kernel->traits().scalar);
  StageTimer const timer(setting().monitor, "store_near_field");
  integrate_modes(*setting().kernel, near_field(), unknowns, timer,
                  [&](Layer layer, PairBatch const& batch, Rows const& integrals) {
                    stored_.at(layer).keep(batch, integrals);
                  });
  return true;
}

void CellPotential::add_stored(CellLayers const& layers, Values const& charges, DensityKind kind,
                               Table const& results) {
  StageTimer const timer(setting().monitor, "apply");
  add_sums(layers, charges, kind, results, stored_.empty());
  StageTimer const near_timer(setting().monitor, "near_correction");
  for (auto const& [layer, matrix] : stored_)
    matrix.add((layer == Layer::single_layer ? layers.single_layer : layers.double_layer).modes,
               column(results, 0));
}

void CellPotential::add_many(std::vector<CellLayers> const& layers, Table const& charges,
                             DensityKind kind, NearPart near, Table const& results) {
  KernelTraits const traits = setting().kernel->traits();
  if (layers.size() < fewest_in_block || !traits.has_blocks) {
    for (Index k = 0; k < static_cast<Index>(layers.size()); ++k) {
      Values const own = count(charges) > 0 ? column(charges, k) : Values{};
      Table const result = columns_of(results, {k, k + 1});
      near == NearPart::stored ? add_stored(layers[k], own, kind, result)
                               : add(layers[k], own, result);
    }
    return;
  }
  StageTimer const timer(setting().monitor, "apply");
  if (kind == DensityKind::unknown) {
    std::vector<Values> all;
    for (CellLayers const& some : layers)
      all.insert(all.end(), {some.single_layer.modes, some.double_layer.modes});
    kind = std::any_of(all.begin(), all.end(), has_imaginary_part) ? DensityKind::finite
                                                                   : DensityKind::real;
  }
  int const parts = traits.scalar == Scalar::real && kind == DensityKind::real ? 1 : 2;
  BlockLayers const block = as_block(layers, charges, parts);
  if (!block.single_layer.exists() && !block.double_layer.exists()) return;
  Rows const values = apply_to_block(fmm(), sources_of_block(*this, block), setting().monitor);
  if (near == NearPart::stored && !stored_.empty()) {
    StageTimer const near_timer(setting().monitor, "near_correction");
    for (auto const& [layer, matrix] : stored_) matrix.add_block(block.of(layer).modes, values);
  } else {
    add_near_block(*this, block, values);
  }
  add_block_to(results, values, parts);
}

} // namespace kqbx::detail
