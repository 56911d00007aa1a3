#include <kqbx/cells/detail/subset_blocks.hpp>
#include <kqbx/potential/detail/blocks.hpp>

namespace kqbx::detail {
namespace {

void scatter_to_nodes(Values const& from, Indices const& nodes, Values const& to) {
  for_each(
      "kqbx::blocks::scatter", count(from), KOKKOS_LAMBDA(Index i) { to(nodes(i)) = from(i); });
}

} // namespace

CellMesh some_cells(CellMesh mesh, Indices const& cells) {
  mesh.cells = gather(mesh.cells, cells);
  mesh.boxes = gather(mesh.boxes, cells);
  return mesh;
}

Reals basis_factors(CellMesh const& mesh, CellSpace const& space) {
  auto const points = node_points(mesh, space, {0, mesh.size()});
  return generate<double>(
      "kqbx::cells::factors", count(points),
      KOKKOS_LAMBDA(Index i) { return space.factor(mesh, points(i)); });
}

SubsetBlocks::SubsetBlocks(CellSetting const& setting, CellMesh const& mesh,
                           std::vector<Index> const& cells, LayerSpace const& unknown, double jump,
                           double diagonal)
    : ranks_(setting.ranks) {
  std::vector<Index> numbers;
  for (Index const c : cells) {
    for (int k = 0; k < unknown.space.per_cell(); ++k)
      numbers.push_back(c * unknown.space.per_cell() + k);
  }
  nodes_ = to_array("kqbx::blocks::nodes", numbers);
  own_ = ranks_.part_of(count(nodes_));
  CellMesh const subset = some_cells(mesh, to_array("kqbx::blocks::cells", cells));
  Nodes const nodes = nodes_of(subset, unknown.space);
  Points const targets = gather(nodes.positions, iota(own_));
  QuadratureGoal const goal = setting.goal(unknown.space.degree, Quantity::value);
  inverse_ = NodeBlocks(setting,
                        {subset, targets, cells_near(subset, targets, near_reach(goal)), goal, {}},
                        own_, unknown, nodes, jump, diagonal);
}

void SubsetBlocks::apply(std::vector<Values> const& vectors) const {
  std::vector<Values> own;
  own.reserve(vectors.size());
  for (Values const& vector : vectors)
    own.push_back(gather(vector, slice(nodes_, own_.begin, own_.end)));
  auto const found = uninitialized<Table>("kqbx::blocks::found", own_.size(), vectors.size());
  inverse_.apply(side_by_side(own), found);
  for (std::size_t k = 0; k < vectors.size(); ++k)
    scatter_to_nodes(gather_all(ranks_, column(found, static_cast<Index>(k))), nodes_, vectors[k]);
}

} // namespace kqbx::detail
