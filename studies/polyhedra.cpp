#include "polyhedra.hpp"

#include <kqbx/io/detail/inspection.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace kqbx::studies {
namespace {

/// Adds a face of the icosahedron, cut into pieces^2 facets.
void add_spherical_face(Polyhedron& body, std::array<Vec3, 3> const& corners, int pieces) {
  auto const first = static_cast<Index>(body.vertices.size());
  auto const number = [&](int i, int j) { return first + i * (2 * pieces + 3 - i) / 2 + j; };
  for (int i = 0; i <= pieces; ++i) {
    for (int j = 0; i + j <= pieces; ++j) {
      body.vertices.push_back(normalized(1.0 * i * corners[0] + 1.0 * j * corners[1] +
                                         1.0 * (pieces - i - j) * corners[2]));
      if (i + j < pieces) body.facets.push_back({number(i, j), number(i + 1, j), number(i, j + 1)});
      if (i + j + 1 < pieces)
        body.facets.push_back({number(i + 1, j), number(i + 1, j + 1), number(i, j + 1)});
    }
  }
}

} // namespace

void Polyhedron::append(Polyhedron const& other) {
  auto const first = static_cast<Index>(vertices.size());
  vertices.insert(vertices.end(), other.vertices.begin(), other.vertices.end());
  for (auto const& f : other.facets) facets.push_back({first + f[0], first + f[1], first + f[2]});
}

void Polyhedron::cut_edge(std::size_t facet, int corner, double share) {
  Index const from = facets[facet][corner];
  Index const to = facets[facet][(corner + 1) % 3];
  auto const added = static_cast<Index>(vertices.size());
  vertices.push_back(vertices[from] + share * (vertices[to] - vertices[from]));
  for (std::size_t f = 0, end = facets.size(); f < end; ++f) {
    auto second = facets[f];
    if (std::count(second.begin(), second.end(), from) +
            std::count(second.begin(), second.end(), to) <
        2)
      continue;
    std::replace(facets[f].begin(), facets[f].end(), to, added);
    std::replace(second.begin(), second.end(), from, added);
    facets.push_back(second);
  }
}

LoadedGeometry Polyhedron::geometry() const {
  detail::Mesh mesh;
  mesh.nodes = vertices;
  for (auto const& f : facets)
    mesh.add_polygon({f[0], f[1], f[2]}, static_cast<std::int64_t>(mesh.cells.size()) + 1);
  detail::Triangulation triangles(std::move(mesh));
  Topology topology = detail::inspect_and_repair(triangles, nullptr);
  return {{triangles.surface(), std::move(topology)}, {}};
}

std::string Polyhedron::obj_text() const {
  std::string text;
  for (Vec3 const& x : vertices) text += fmt::format("v {} {} {}\n", x.x, x.y, x.z);
  for (auto const& f : facets) text += fmt::format("f {} {} {}\n", f[0] + 1, f[1] + 1, f[2] + 1);
  return text;
}

Polyhedron make_prism(std::vector<Vec3> const& outline, double height) {
  Polyhedron body;
  auto const n = static_cast<Index>(outline.size());
  for (Index i = 0; i < n; ++i) {
    Index const next = (i + 1) % n;
    for (double const z : {-height / 2, height / 2})
      body.vertices.push_back({outline[i].x, outline[i].y, z});
    body.facets.push_back({2 * i, 2 * next, 2 * next + 1});
    body.facets.push_back({2 * i, 2 * next + 1, 2 * i + 1});
    for (Index cap = 0; cap < 2 && i > 0 && next > 0; ++cap)
      body.facets.push_back({cap, 2 * i + cap, 2 * next + cap});
  }
  return body;
}

Polyhedron make_box(Vec3 const& sides) {
  Vec3 const h = 0.5 * sides;
  return make_prism({{-h.x, -h.y, 0}, {h.x, -h.y, 0}, {h.x, h.y, 0}, {-h.x, h.y, 0}}, sides.z);
}

Polyhedron make_tetrahedron() {
  double const s = 1 / std::sqrt(8.0);
  return {{{s, s, s}, {s, -s, -s}, {-s, s, -s}, {-s, -s, s}},
          {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}}};
}

Polyhedron make_faceted_sphere(int pieces) {
  double const golden = (1 + std::sqrt(5.0)) / 2;
  std::vector<Vec3> corners;
  for (double const a : {1.0, -1.0}) {
    for (double const b : {golden, -golden})
      corners.insert(corners.end(), {{0, a, b}, {a, b, 0}, {b, 0, a}});
  }
  auto const adjoin = [&](std::size_t i, std::size_t j) {
    return norm(corners[i] - corners[j]) < 2.1;
  };
  Polyhedron body;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t k = 0; k < j; ++k) {
        if (adjoin(i, j) && adjoin(j, k) && adjoin(i, k))
          add_spherical_face(body, {corners[i], corners[j], corners[k]}, pieces);
      }
    }
  }
  return body;
}

} // namespace kqbx::studies
