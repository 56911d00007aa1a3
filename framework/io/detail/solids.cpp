// The boundary of a volume mesh.
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// In Gmsh's numbering, a solid's nodes are its corners, those within each edge, and those within
/// each face.
struct SolidTables {
  int corners;
  std::vector<std::array<int, 2>> edges;
  std::vector<std::vector<int>> faces;
};

SolidTables const& tables_of(SolidShape shape) {
  // clang-format off
  static std::array<SolidTables, 4> const tables{{
      {4, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
       {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}},
      {8, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
       {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}},
      {6, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
       {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}},
      {5, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
       {{0, 1, 4}, {3, 0, 4}, {1, 2, 4}, {2, 3, 4}, {0, 3, 2, 1}}}}};
  // clang-format on
  return tables.at(static_cast<std::size_t>(shape));
}

CellType face_type(SolidType const& solid, std::size_t corners) {
  if (corners == 3) return {CellShape::triangle, solid.order};
  return {solid.face_nodes == FaceNodes::all ? CellShape::quadrilateral : CellShape::serendipity,
          solid.order};
}

std::vector<Index> face_nodes(Solid const& solid, std::size_t face) {
  SolidTables const& t = tables_of(solid.type.shape);
  std::vector<int> const& corners = t.faces[face];
  auto const along = static_cast<std::size_t>(solid.type.order - 1);
  std::vector<Index> nodes;
  nodes.reserve(corners.size() * (along + 1));
  for (int const corner : corners) nodes.push_back(solid.nodes.at(corner));
  for (std::size_t k = 0; k < corners.size(); ++k) {
    std::array<int, 2> const side{corners[k], corners[(k + 1) % corners.size()]};
    for (std::size_t e = 0; e < t.edges.size(); ++e) {
      if (std::minmax(side[0], side[1]) != std::minmax(t.edges[e][0], t.edges[e][1])) continue;
      for (std::size_t i = 0; i < along; ++i)
        nodes.push_back(
            solid.nodes.at(t.corners + e * along + (side == t.edges[e] ? i : along - 1 - i)));
    }
  }
  auto const within = [&](std::size_t f) {
    return face_type(solid.type, t.faces[f].size()).nodes() - t.faces[f].size() * (along + 1);
  };
  std::size_t first = t.corners + t.edges.size() * along;
  for (std::size_t f = 0; f < face; ++f) first += within(f);
  for (std::size_t i = 0; i < within(face); ++i) nodes.push_back(solid.nodes.at(first + i));
  return nodes;
}

struct Face {
  std::array<Index, 4> corners; // sorted, each once, and then -1
  std::size_t solid, place;
};

} // namespace

void add_boundary_of_solids(Mesh& mesh) {
  std::vector<Face> faces;
  for (std::size_t s = 0; s < mesh.solids.size(); ++s) {
    auto const& own = tables_of(mesh.solids[s].type.shape).faces;
    for (std::size_t f = 0; f < own.size(); ++f) {
      std::array<Index, 4> corners{-1, -1, -1, -1};
      for (std::size_t k = 0; k < own[f].size(); ++k)
        corners.at(k) = mesh.solids[s].nodes.at(own[f][k]);
      std::sort(corners.begin(), corners.end(), std::greater<>());
      std::fill(std::unique(corners.begin(), corners.end()), corners.end(), -1);
      if (corners[2] >= 0) faces.push_back({corners, s, f}); // A prism may be a collapsed brick.
    }
  }
  std::vector<Face> sorted = faces;
  auto const by_corners = [](Face const& a, Face const& b) { return a.corners < b.corners; };
  std::sort(sorted.begin(), sorted.end(), by_corners);
  for (Face const& face : faces) {
    auto const [first, last] = std::equal_range(sorted.begin(), sorted.end(), face, by_corners);
    if (last - first > 1) continue;
    Solid const& solid = mesh.solids[face.solid];
    std::vector<Index> const nodes = face_nodes(solid, face.place);
    mesh.membership = solid.membership;
    mesh.add_cell(face_type(solid.type, tables_of(solid.type.shape).faces[face.place].size()),
                  nodes, solid.label);
  }
  mesh.notices.push_back(
      fmt::format("it has no surface elements, so the boundary of its {} volume elements is taken",
                  mesh.solids.size()));
  mesh.solids.clear();
}

} // namespace kqbx::detail
