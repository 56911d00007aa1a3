// straighten_folded_cells
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/repairs.hpp>
#include <kqbx/io/detail/triangulation.hpp>

#include <set>

namespace kqbx::detail {
namespace {

/// [node of a cell][corner], the weights that put the node where it lies if the edges are straight.
std::vector<std::array<double, 4>> straight_weights(CellType const& type) {
  std::vector<std::array<double, 4>> weights;
  if (type.is_triangle()) {
    for (Uv const& at : triangle_lattice(type.order))
      weights.push_back({1 - at.u - at.v, at.u, at.v, 0});
    return weights;
  }
  for (auto const& [i, j] : quadrilateral_lattice(type.order)) {
    double const u = 1.0 * i / type.order;
    double const v = 1.0 * j / type.order;
    weights.push_back({(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v});
  }
  weights.resize(type.nodes());
  return weights;
}

/// How far each vertex moves.
using Moves = std::map<Index, Vec3>;

class Straightening {
public:
  explicit Straightening(Mesh& mesh) : mesh_(mesh), vertex_of_(first_in_same_place(mesh.nodes)) {}

  double farthest_move() const { return farthest_; }

  void straighten(std::set<std::size_t> const& cells) {
    Moves moves;
    for (std::size_t const c : cells) {
      MeshCell const& cell = mesh_.cells[c];
      Index const* const nodes = mesh_.nodes_of(cell);
      auto const weights = straight_weights(cell.type);
      for (int n = cell.type.corners(); n < cell.type.nodes(); ++n) {
        Vec3 place;
        for (int k = 0; k < cell.type.corners(); ++k)
          place += weights[n].at(k) * mesh_.nodes[nodes[k]];
        moves[vertex_of_[nodes[n]]] = place - mesh_.nodes[nodes[n]];
      }
    }
    for (MeshCell const& cell : mesh_.cells) follow_edges(cell, moves);
    for (std::size_t n = 0; n < mesh_.nodes.size(); ++n) {
      if (auto const move = moves.find(vertex_of_[n]); move != moves.end())
        mesh_.nodes[n] += move->second;
    }
    for (auto const& move : moves) farthest_ = std::max(farthest_, norm(move.second));
  }

private:
  /// Each edge that moves takes the inner nodes with it, the less the farther they are from it.
  void follow_edges(MeshCell const& cell, Moves& moves) const {
    int const order = cell.type.order;
    int const corners = cell.type.corners();
    Index const* const nodes = mesh_.nodes_of(cell);
    int const inner = corners * order;
    if (cell.type.nodes() <= inner || moves.count(vertex_of_[nodes[inner]]) != 0) return;
    for (int k = 0; k < corners; ++k) {
      Index const* const edge = nodes + corners + static_cast<std::ptrdiff_t>(k) * (order - 1);
      if (moves.count(vertex_of_[edge[0]]) == 0) continue;
      auto const weights = straight_weights(cell.type);
      for (int n = inner; n < cell.type.nodes(); ++n) {
        double const from = weights[n].at(k);
        double const to = weights[n].at((k + 1) % corners);
        double const t = corners == 3 ? (1 + to - from) / 2 : to / (from + to);
        double const share = corners == 3 ? from * to / (t * (1 - t)) : from + to;
        for (int i = 1; i < order; ++i)
          moves[vertex_of_[nodes[n]]] +=
              share * lagrange(order, i, t) * moves[vertex_of_[edge[i - 1]]];
      }
    }
  }

  Mesh& mesh_;
  std::vector<Index> vertex_of_;
  double farthest_ = 0;
};

} // namespace

void straighten_folded_cells(Mesh& mesh) {
  std::size_t const most = std::max<std::size_t>(10, mesh.cells.size() / 20);
  std::vector<Vec3> const given = mesh.nodes;
  Straightening straightening(mesh);
  std::set<std::size_t> straight;
  // A neighbour may fold in turn, once its edge is straight.
  for (;;) {
    Triangulation const triangles(mesh);
    std::set<std::size_t> folded;
    bool can_be_mended = true;
    for (Index const t : to_vector(degenerate_elements(triangles.surface().elements))) {
      std::size_t const c = triangles.cell_of(t);
      can_be_mended = can_be_mended && straight.count(c) == 0 &&
                      mesh.cells[c].type.shape != CellShape::nodal_triangle;
      folded.insert(c);
    }
    if (folded.empty()) break;
    straight.insert(folded.begin(), folded.end());
    if (!can_be_mended || straight.size() > most) {
      mesh.nodes = given;
      return;
    }
    straightening.straighten(folded);
  }
  if (straight.empty()) return;
  mesh.notices.push_back(fmt::format(
      "straightened {} curved elements that fold over, as near {}, which moves nodes by up to "
      "{:.2g}",
      straight.size(), to_string(mesh.nodes[*mesh.nodes_of(mesh.cells[*straight.begin()])]),
      straightening.farthest_move()));
}

} // namespace kqbx::detail
