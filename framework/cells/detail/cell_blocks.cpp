#include <kqbx/cells/detail/cell_blocks.hpp>
#include <kqbx/core/detail/block_product.hpp>
#include <kqbx/potential/detail/blocks.hpp>

namespace kqbx::detail {
namespace {

/// `to` is zeros, with room for a degree that is no lower.
void write_raised(CellFunction const& from, int degree, Values const& to) {
  int const n = from.space.degree + 1;
  int const m = degree + 1;
  for_each(
      "kqbx::cells::raise", count(from.modes),
      KOKKOS_LAMBDA(Index i) { to((i / (n * n) * m + i / n % n) * m + i % n) = from.modes(i); });
}

CellBlock block_of_layer(std::vector<CellLayers> const& layers, CellFunction CellLayers::*layer,
                         int degree, int parts) {
  Table modes;
  CellSpace space;
  for (std::size_t k = 0; k < layers.size(); ++k) {
    CellFunction const& function = layers[k].*layer;
    if (!function.exists()) continue;
    space = {function.space.basis, degree};
    if (count(modes) == 0)
      modes = Table("kqbx::cells::modes",
                    count(function.modes) / function.space.per_cell() * space.per_cell(),
                    layers.size());
    write_raised(function, degree, column(modes, static_cast<Index>(k)));
  }
  return {space, as_block(modes, parts)};
}

/// Dipoles' directions are as long as their areas, so only charges take those.
void write_block_strengths(NearZone const& near, CellBlock const& density, Layer layer,
                           Rows const& of_poles, Range sources, Rows const& strengths) {
  CellMesh const mesh = near.mesh;
  FarRule const far = near.far;
  CellSpace const space = density.space;
  int const n = space.per_cell();
  auto const width = static_cast<int>(strengths.extent(1));
  constexpr Index at_once = 32; // sources
  for_each_team(
      Exec{}, "kqbx::cells::block_strengths", (sources.size() + at_once - 1) / at_once,
      {BlockSums::bytes(1, width), 0}, KOKKOS_LAMBDA(Index task, Team team) {
        BlockSums sums(team, 1, width);
        for (Index i = task * at_once; i < math::min((task + 1) * at_once, sources.size()); ++i) {
          Index const s = sources.begin + i;
          if (Index const pole = s - count(far.positions); pole >= 0) {
            if (count(of_poles) > 0)
              team.for_each(width, [&](int k) { strengths(i, k) = of_poles(pole, k); });
            continue;
          }
          if (!density.exists()) continue;
          CellPoint const p = far.point_of(mesh, s);
          double const factor = space.factor(mesh, p) *
                                (layer == Layer::single_layer ? norm(far.area_of(mesh, s)) : 1);
          double second[max_cell_degree + 1];
          for_each_chebyshev(space.degree, space.along(mesh, p.cell, 1).argument(p.t[1]),
                             [&](int j, double value) { second[j] = factor * value; });
          sums.begin(1);
          for_each_chebyshev(space.degree, space.along(mesh, p.cell, 0).argument(p.t[0]),
                             [&](int j, double first) {
                               int const length = space.degree + 1;
                               double terms[max_cell_degree + 1];
                               for (int k = 0; k < length; ++k) terms[k] = first * second[k];
                               double const* const modes =
                                   &density.modes(Offset{p.cell} * n + j * length, 0);
                               sums.add(EntryRows<double>{terms, length, length},
                                        [&](int k) { return modes + k * width; });
                             });
          sums.end();
          sums.add_folded_to(&strengths(i, 0), 0, 1);
        }
      });
}

bool has_strengths(BlockLayers const& layers, Layer layer) {
  return layers.of(layer).exists() || (layer == Layer::single_layer && count(layers.charges) > 0);
}

} // namespace

std::vector<LayerSpace> BlockLayers::spaces() const {
  std::vector<LayerSpace> all;
  for (Layer const layer : {Layer::single_layer, Layer::double_layer}) {
    if (of(layer).exists()) all.push_back({layer, of(layer).space});
  }
  return all;
}

BlockLayers as_block(std::vector<CellLayers> const& layers, Table const& charges, int parts) {
  int degree = 0;
  for (CellLayers const& some : layers) degree = std::max(degree, some.degree());
  return {block_of_layer(layers, &CellLayers::single_layer, degree, parts),
          block_of_layer(layers, &CellLayers::double_layer, degree, parts),
          as_block(charges, parts), parts * static_cast<int>(layers.size())};
}

Rows block_strengths(NearZone const& near, BlockLayers const& layers, Layer layer, Range sources) {
  if (!has_strengths(layers, layer)) return {};
  Rows strengths("kqbx::cells::strengths", sources.size(), block_width(layers.columns));
  write_block_strengths(near, layers.of(layer), layer,
                        layer == Layer::single_layer ? layers.charges : Rows{}, sources, strengths);
  return strengths;
}

SourceBlock sources_of_block(CellPlan& plan, BlockLayers const& layers) {
  StageTimer const timer(plan.setting().monitor, "interpolation");
  auto const sorted = [&](Layer layer) {
    return has_strengths(layers, layer) ? plan.to_tree().fetch(block_strengths(
                                              plan.near_field(), layers, layer, plan.own_sources()))
                                        : Rows{};
  };
  return {plan.positions(), sorted(Layer::single_layer), sorted(Layer::double_layer),
          layers.double_layer.exists() ? plan.directions() : Points{}, layers.columns};
}

void add_near_block(CellPlan const& plan, BlockLayers const& layers, Rows const& values) {
  StageTimer const timer(plan.setting().monitor, "near_correction");
  Kernel const& kernel = *plan.setting().kernel;
  integrate_modes(kernel, plan.near_field(), layers.spaces(), timer,
                  [&](Layer layer, PairBatch const& batch, Rows const& integrals) {
                    add_products(batch, integrals, layers.of(layer).space, kernel.traits().scalar,
                                 layers.of(layer).modes, values);
                  });
}

} // namespace kqbx::detail
