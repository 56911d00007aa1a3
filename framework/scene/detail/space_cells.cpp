#include <kqbx/scene/detail/space_cells.hpp>

namespace kqbx::detail {
namespace {

void write_first_modes(CellFunction const& function, Indices const& cells, Values const& to) {
  for_each(
      "kqbx::scene::first_modes", count(cells), KOKKOS_LAMBDA(Index c) {
        to(c) = function.exists() ? function.modes_of(cells(c))[0] : Value(0, 0);
      });
}

void write_layer(CellFunction const& from, Layer layer, Indices const& cells,
                 Array<SpaceCells::Side> const& sides, Values const& constants, Values const& to) {
  Index const n = from.space.per_cell();
  for_each(
      "kqbx::scene::layers", count(to), KOKKOS_LAMBDA(Index i) {
        Index const c = i / n;
        Value const mode = from.modes_of(cells(c))[i % n];
        to(i) = layer == Layer::single_layer
                    ? sides(c).single_layer * mode
                    : sides(c).double_layer * (i % n == 0 ? mode - constants(c) : mode);
      });
}

} // namespace

SpaceCells::SpaceCells(Layout const& layout, Index s, CellMesh const& all) {
  Space const& space = layout.spaces[s];
  bool const is_static = space.is_static();
  std::vector<Index> const piece_of = parts_of_cells(all);
  auto const boxes = to_vector(all.boxes);
  std::vector<Index> cells;
  std::vector<Side> sides;
  std::vector<Index> groups;
  std::vector<double> areas;
  std::map<Index, Index> numbers; // of the bodies that have a constant
  for (Index c = 0; c < all.size(); ++c) {
    ScenePiece const& piece = layout.pieces[piece_of[c]];
    if (!piece.borders(s)) continue;
    double const factor = piece.sign_in(s) / space.jump;
    if (piece.body == space.outer) outer_cell_ = static_cast<Index>(cells.size());
    cells.push_back(c);
    sides.push_back({to_value(-factor / space.medium.coefficient), piece.is_screen ? 0 : factor,
                     piece.body == space.outer});
    groups.push_back(
        is_static && piece.takes_constant
            ? numbers.try_emplace(piece.body, static_cast<Index>(numbers.size())).first->second
            : -1);
    areas.push_back(boxes[c].lengths[0] * boxes[c].lengths[1]);
  }
  cells_ = to_array("kqbx::scene::cells", cells);
  mesh_ = some_cells(all, cells_);
  sides_ = to_array("kqbx::scene::sides", sides);
  constants_ = Values("kqbx::scene::constants", cells.size());
  if (!numbers.empty())
    means_.emplace(Communicator{}, to_array("kqbx::scene::areas", areas),
                   to_array("kqbx::scene::bodies", groups), static_cast<Index>(numbers.size()));
}

CellLayers SpaceCells::layers_of(Cauchy const& cauchy,
                                 std::vector<LayerSpace> const& wanted) const {
  if (means_) {
    write_first_modes(cauchy.trace, cells_, constants_);
    means_->write(constants_, constants_);
  }
  CellLayers layers;
  for (auto const& [layer, space, couplings] : wanted) {
    bool const is_single = layer == Layer::single_layer;
    auto const modes = uninitialized<Values>("kqbx::scene::layer", mesh_.size() * space.per_cell());
    write_layer(is_single ? cauchy.flux : cauchy.trace, layer, cells_, sides_, constants_, modes);
    (is_single ? layers.single_layer : layers.double_layer) = {space, modes};
  }
  return layers;
}

CellLayers SpaceCells::layers_of(Cauchy const& cauchy) const {
  std::vector<LayerSpace> wanted;
  if (cauchy.flux.exists()) wanted.push_back({Layer::single_layer, cauchy.flux.space});
  if (cauchy.trace.exists()) wanted.push_back({Layer::double_layer, cauchy.trace.space});
  CellLayers layers = layers_of(cauchy, wanted);
  if (largest(layers.single_layer.modes) == 0) layers.single_layer = {};
  if (largest(layers.double_layer.modes) <= 1e-13 * largest(constants_)) layers.double_layer = {};
  return layers;
}

Complex SpaceCells::constant() const {
  return outer_cell_ < 0 ? 0 : to_complex(entry_of(constants_, outer_cell_));
}

void SpaceCells::write_jumps(Values const& trace, Values const& rows) const {
  Index const n = count(rows) / mesh_.size();
  Indices const cells = cells_;
  Array<Side> const sides = sides_;
  Values const constants = constants_;
  Index const outer = outer_cell_;
  for_each(
      "kqbx::scene::jumps", count(rows), KOKKOS_LAMBDA(Index i) {
        Index const c = i / n;
        double const share = sides(c).double_layer == 0 ? 1 : 0.5;
        rows(i) = share * (trace(cells(c) * n + i % n) - constants(c));
        if (!sides(c).is_outer)
          rows(i) += outer < 0 ? constants(c) : constants(c) - constants(outer);
      });
}

} // namespace kqbx::detail
