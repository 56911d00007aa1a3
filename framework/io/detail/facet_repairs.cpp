#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/repairs.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

#include <algorithm>
#include <set>

namespace kqbx::detail {
namespace {

using VertexPair = std::pair<Index, Index>;

VertexPair unordered(Index a, Index b) { return {std::min(a, b), std::max(a, b)}; }

/// A vertex is a place, and has the number of the first node there.
class FacetRepair {
public:
  explicit FacetRepair(Mesh& mesh) : mesh_(mesh), vertex_of_(first_in_same_place(mesh.nodes)) {}

  /// Such an edge is rounding: a millionth of its facet, and below the single precision of the
  /// whole.
  void collapse_short_edges() {
    double size = 0;
    for (MeshCell const& cell : mesh_.cells)
      size = std::max(size, norm(corner(cell, 0) - corner(mesh_.cells[0], 0)));
    DisjointSets joined(mesh_.nodes.size());
    Finding collapsed;
    for (MeshCell const& cell : mesh_.cells) {
      for (int k = 0; k < 3 && cell.type.is_flat_triangle(); ++k) {
        if (side(cell, k) > std::min(1e-6 * side(cell, k + 1), 2e-7 * size) ||
            joined.find(vertex(cell, k)) == joined.find(vertex(cell, k + 1)))
          continue;
        joined.join(vertex(cell, k), vertex(cell, k + 1));
        collapsed.add(corner(cell, k));
      }
    }
    for (std::size_t n = 0; collapsed.count > 0 && n < vertex_of_.size(); ++n) {
      vertex_of_[n] = joined.find(vertex_of_[n]);
      mesh_.nodes[n] = mesh_.nodes[vertex_of_[n]];
    }
    tell(collapsed, "collapsed {} edges that are too short");
  }

  /// If its corners lie apart on a line, the middle one is a corner of the neighbours along the two
  /// short sides. The neighbour along the long side is split there, so that no hole is left.
  void drop_facets_without_area() {
    Finding dropped;
    drop_if([&](MeshCell const& cell) {
      if (!cell.type.is_flat_triangle()) return false;
      int longest = 0;
      for (int k = 1; k < 3; ++k) longest = side(cell, k) > side(cell, longest) ? k : longest;
      double const length = side(cell, longest);
      Vec3 const area = cross(corner(cell, 1) - corner(cell, 0), corner(cell, 2) - corner(cell, 0));
      if (norm(area) > 100 * epsilon * length * (length + max_norm(corner(cell, 0)))) return false;
      dropped.add(corner(cell, 0));
      plan_split(vertex(cell, longest), vertex(cell, longest + 1), vertex(cell, longest + 2));
      return true;
    });
    if (!splits_.empty()) split_neighbours();
    tell(dropped, "dropped {} facets that have no area");
  }

  /// One copy stays, unless it would then be a flap on a surface that is whole without it.
  void drop_repeated_cells() {
    std::vector<std::pair<std::array<Index, 5>, std::size_t>> keys;
    for (MeshCell const& cell : mesh_.cells) keys.emplace_back(key_of(cell), keys.size());
    std::sort(keys.begin(), keys.end());
    std::vector<bool> is_dropped(keys.size());
    std::set<std::size_t> repeated;
    for (std::size_t i = 1, first = 0; i < keys.size(); ++i) {
      if (keys[i].first != keys[first].first) {
        first = i;
        continue;
      }
      is_dropped[keys[i].second] = true;
      repeated.insert(keys[first].second);
      Index& membership = mesh_.cells[keys[first].second].membership;
      std::vector<Index> both = mesh_.groups.of(membership);
      for (Index const g : mesh_.groups.of(mesh_.cells[keys[i].second].membership))
        both.push_back(g);
      membership = mesh_.groups.membership(both);
    }
    if (repeated.empty()) return;
    mark_flaps(repeated, is_dropped);
    Finding dropped;
    std::size_t next = 0;
    drop_if([&](MeshCell const& cell) {
      if (is_dropped[next]) dropped.add(corner(cell, 0));
      return is_dropped[next++];
    });
    tell(dropped, "dropped {} facets that are repeated");
  }

  void tell(Finding const& finding, std::string const& what) {
    if (finding.count > 0)
      mesh_.notices.push_back(fmt::format(fmt::runtime(what), finding.count) + ", as near " +
                              to_string(finding.where));
  }

private:
  Index node(MeshCell const& cell, int k) const {
    return mesh_.nodes_of(cell)[k % cell.type.corners()];
  }
  Index vertex(MeshCell const& cell, int k) const { return vertex_of_[node(cell, k)]; }
  Vec3 const& corner(MeshCell const& cell, int k) const { return mesh_.nodes[node(cell, k)]; }
  double side(MeshCell const& cell, int k) const {
    return norm(corner(cell, k + 1) - corner(cell, k));
  }

  /// It asks of each cell once, in their order.
  template <class Predicate> void drop_if(Predicate const& is_dropped) {
    std::vector<MeshCell> kept;
    for (MeshCell const& cell : mesh_.cells) {
      if (!is_dropped(cell)) kept.push_back(cell);
    }
    mesh_.cells = std::move(kept);
  }

  /// Its first nodes, and one more that tells curved cells with the same corners apart.
  std::array<Index, 5> key_of(MeshCell const& cell) const {
    std::array<Index, 5> key{-1, -1, -1, -1, -1};
    for (int k = 0; k < cell.type.corners(); ++k) key.at(k) = vertex(cell, k);
    std::sort(key.begin(), key.begin() + 4);
    for (int k = cell.type.corners(); k < cell.type.nodes(); ++k)
      key[4] = std::max(key[4], vertex_of_[mesh_.nodes_of(cell)[k]]);
    return key;
  }

  /// Two facets without area may share their long side. Each side then needs the other's middle.
  void plan_split(Index from, Index to, Index middle) {
    if (middle == from || middle == to) return;
    auto const [known, is_new] = splits_.try_emplace(unordered(from, to), middle);
    if (is_new || known->second == middle) return;
    auto const distance = [&](Index v) { return norm(mesh_.nodes[v] - mesh_.nodes[from]); };
    auto const [near, far] = std::minmax(
        {known->second, middle}, [&](Index a, Index b) { return distance(a) < distance(b); });
    splits_.try_emplace(unordered(from, far), near);
    splits_.try_emplace(unordered(near, to), far);
  }

  void split_neighbours() {
    std::vector<MeshCell> waiting(mesh_.cells.rbegin(), mesh_.cells.rend());
    std::size_t const most = 4 * (waiting.size() + splits_.size());
    for (mesh_.cells.clear(); !waiting.empty();) {
      if (mesh_.cells.size() + waiting.size() > most)
        throw InputError("too many of its facets have no area");
      MeshCell const cell = waiting.back();
      waiting.pop_back();
      int k = cell.type.is_flat_triangle() ? 0 : 3;
      while (k < 3 && splits_.count(unordered(vertex(cell, k), vertex(cell, k + 1))) == 0) ++k;
      if (k == 3) {
        mesh_.cells.push_back(cell);
        continue;
      }
      Index const middle = splits_.at(unordered(vertex(cell, k), vertex(cell, k + 1)));
      for (std::array<Index, 3> const half :
           {std::array{middle, node(cell, k + 1), node(cell, k + 2)},
            std::array{node(cell, k), middle, node(cell, k + 2)}}) {
        waiting.push_back({cell.type, mesh_.cell_nodes.size(), cell.label, cell.membership});
        mesh_.cell_nodes.insert(mesh_.cell_nodes.end(), half.begin(), half.end());
      }
    }
  }

  /// A flap shares none of its edges with just one other cell, and some of them with more.
  void mark_flaps(std::set<std::size_t> const& repeated, std::vector<bool>& is_dropped) const {
    std::map<VertexPair, int> uses;
    auto const for_each_edge = [&](std::size_t c, auto const& visit) {
      MeshCell const& cell = mesh_.cells[c];
      for (int k = 0; k < cell.type.corners(); ++k)
        visit(unordered(vertex(cell, k), vertex(cell, k + 1)));
    };
    for (std::size_t const c : repeated) for_each_edge(c, [&](VertexPair edge) { uses[edge] = 0; });
    for (std::size_t c = 0; c < mesh_.cells.size(); ++c) {
      for_each_edge(c, [&](VertexPair edge) {
        if (auto const found = uses.find(edge); found != uses.end() && !is_dropped[c])
          ++found->second;
      });
    }
    for (std::size_t const c : repeated) {
      std::set<int> found;
      for_each_edge(c, [&](VertexPair edge) { found.insert(std::min(uses.at(edge), 3)); });
      is_dropped[c] = found == std::set{1, 3};
    }
  }

  Mesh& mesh_;
  std::vector<Index> vertex_of_;
  std::map<VertexPair, Index> splits_; // the vertex at which an edge is to be split
};

} // namespace

std::vector<Index> first_in_same_place(std::vector<Vec3> const& nodes) {
  std::vector<std::pair<std::array<double, 3>, Index>> sorted;
  sorted.reserve(nodes.size());
  for (Vec3 const& x : nodes)
    sorted.push_back({{x.x, x.y, x.z}, static_cast<Index>(sorted.size())});
  std::sort(sorted.begin(), sorted.end());
  std::vector<Index> firsts(nodes.size());
  for (std::size_t i = 0, first = 0; i < sorted.size(); ++i) {
    if (sorted[i].first != sorted[first].first) first = i;
    firsts[sorted[i].second] = sorted[first].second;
  }
  return firsts;
}

void repair_facets(Mesh& mesh) {
  FacetRepair repair(mesh);
  repair.tell(mesh.repeated_corners, "took {} faces that repeat a corner as having one less");
  repair.collapse_short_edges();
  repair.drop_facets_without_area();
  repair.drop_repeated_cells();
}

} // namespace kqbx::detail
