#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {

int CellType::nodes() const {
  if (is_triangle()) return mode_count(order);
  return shape == CellShape::serendipity ? 8 : (order + 1) * (order + 1);
}

// By cutting off ears, since a fan would leave a polygon that is not convex.
void Mesh::add_polygon(std::vector<Index> corners, std::int64_t label) {
  constexpr std::size_t most_corners = 1000;
  if (corners.size() < 3 || corners.size() > most_corners) {
    throw InputError("face {} has {} corners, but must have from 3 to {}", label, corners.size(),
                     most_corners);
  }
  auto const at = [&](std::size_t i) { return nodes[corners[i % corners.size()]]; };
  Vec3 normal;
  for (std::size_t i = 1; i + 1 < corners.size(); ++i)
    normal += cross(at(i) - at(0), at(i + 1) - at(0));
  double const flat = 1e-12 * dot(normal, normal);
  auto const turn = [&](Vec3 const& a, Vec3 const& b, Vec3 const& c) {
    return dot(cross(b - a, c - a), normal);
  };
  auto const is_ear = [&](std::size_t i) {
    if (turn(at(i), at(i + 1), at(i + 2)) <= flat) return false;
    for (std::size_t j = i + 3; j < i + corners.size(); ++j) {
      if (turn(at(i), at(i + 1), at(j)) >= -flat && turn(at(i + 1), at(i + 2), at(j)) >= -flat &&
          turn(at(i + 2), at(i), at(j)) >= -flat)
        return false;
    }
    return true;
  };
  while (corners.size() >= 3) {
    std::size_t ear = 0;
    while (corners.size() > 3 && !is_ear(ear)) {
      if (++ear == corners.size())
        throw InputError("face {}, near {}, is degenerate or crosses itself", label,
                         to_string(at(0)));
    }
    cells.push_back({{}, cell_nodes.size(), label});
    for (std::size_t k = 0; k < 3; ++k) cell_nodes.push_back(corners[(ear + k) % corners.size()]);
    corners.erase(corners.begin() + static_cast<std::ptrdiff_t>((ear + 1) % corners.size()));
  }
}

std::vector<Uv> triangle_lattice(int order) {
  std::vector<Uv> nodes;
  for (int inset = 0, n = order; n >= 0; ++inset, n -= 3) {
    auto const add = [&](int i, int j) {
      nodes.push_back(
          {static_cast<double>(inset + i) / order, static_cast<double>(inset + j) / order});
    };
    add(0, 0);
    if (n == 0) break;
    add(n, 0);
    add(0, n);
    for (int i = 1; i < n; ++i) add(i, 0);
    for (int i = 1; i < n; ++i) add(n - i, i);
    for (int i = 1; i < n; ++i) add(0, n - i);
  }
  return nodes;
}

} // namespace kqbx::detail
