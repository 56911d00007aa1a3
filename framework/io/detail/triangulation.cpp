#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/triangulation.hpp>

#include <array>
#include <map>
#include <tuple>

namespace kqbx::detail {
namespace {

using Weights = std::vector<double>; // [triangle's node][cell's node]

Weights quadrilateral_weights(CellType const& type, std::vector<Uv> const& places) {
  Weights weights;
  for (Uv const& at : places) {
    Weights row;
    for (auto const& [i, j] : quadrilateral_lattice(type.order))
      row.push_back(lagrange(type.order, i, at.u) * lagrange(type.order, j, at.v));
    if (type.shape ==
        CellShape::serendipity) { // Its middle is half the edges less a quarter of the corners.
      for (int k = 0; k < 8; ++k) row[k] += (k < 4 ? -0.25 : 0.5) * row[8];
    }
    weights.insert(weights.end(), row.begin(), row.begin() + type.nodes());
  }
  return weights;
}

Weights triangle_weights(CellType const& type, std::vector<Uv> const& places) {
  auto const own = type.shape == CellShape::triangle ? triangle_lattice(type.order)
                                                     : vioreanu_rokhlin(type.order).nodes;
  auto const table = on_host(interpolation_table(type.order, own, places));
  Weights weights;
  for (std::size_t i = 0; i < places.size(); ++i) {
    for (std::size_t j = 0; j < own.size(); ++j) weights.push_back(table(j, i));
  }
  return weights;
}

Weights cell_weights(CellType const& type, int half, bool turned, int degree) {
  auto places = vioreanu_rokhlin(degree).nodes;
  for (Uv& at : places) {
    if (turned) std::swap(at.u, at.v);
    if (half == 1) at = {1 - at.u, 1 - at.v};
  }
  return type.is_triangle() ? triangle_weights(type, places) : quadrilateral_weights(type, places);
}

} // namespace

Triangulation::Triangulation(Mesh mesh) : mesh_(std::move(mesh)) {
  if (mesh_.cells.empty()) throw InputError("it has no elements");
  for (std::size_t c = 0; c < mesh_.cells.size(); ++c) {
    CellType const& type = mesh_.cells[c].type;
    int const halves = type.is_triangle() ? 1 : 2;
    for (int half = 0; half < halves; ++half) triangles_.push_back({c, half, false});
    degree_ = std::max(degree_, halves * type.order);
  }
}

void Triangulation::move_corner(std::size_t corner, Vec3 const& to) {
  MeshCell const& cell = mesh_.cells[triangles_[corner / 3].cell];
  if (degree_ == 1 && cell.type.shape == CellShape::triangle)
    mesh_.nodes[mesh_.cell_nodes[cell.first_node + corner % 3]] = to;
}

std::vector<double> Triangulation::interpolate(std::vector<double> const& nodal_values) const {
  std::map<std::tuple<CellShape, int, int, bool>, Weights> tables;
  std::vector<double> values;
  values.reserve(size() * mode_count(degree_));
  for (Triangle const& triangle : triangles_) {
    MeshCell const& cell = mesh_.cells[triangle.cell];
    Weights& weights = tables[{cell.type.shape, cell.type.order, triangle.half, triangle.turned}];
    if (weights.empty()) weights = cell_weights(cell.type, triangle.half, triangle.turned, degree_);
    auto const n = static_cast<std::size_t>(cell.type.nodes());
    auto const nodal = [&](std::size_t j) {
      return nodal_values[mesh_.cell_nodes[cell.first_node + j]];
    };
    for (std::size_t row = 0; row < weights.size(); row += n) {
      double change = 0; // relative to the first node, so that an offset is rounded only once
      for (std::size_t j = 1; j < n; ++j) change += weights[row + j] * (nodal(j) - nodal(0));
      values.push_back(nodal(0) + change);
    }
  }
  return values;
}

Surface Triangulation::surface() const {
  std::array<std::vector<double>, 3> coordinates;
  for (int axis = 0; axis < 3; ++axis) {
    for (Vec3 const& node : mesh_.nodes) coordinates[axis].push_back(node[axis]);
    coordinates[axis] = interpolate(coordinates[axis]);
  }
  std::vector<Vec3> positions(coordinates[0].size());
  for (std::size_t i = 0; i < positions.size(); ++i)
    positions[i] = {coordinates[0][i], coordinates[1][i], coordinates[2][i]};
  return interpolate_surface(degree_, vioreanu_rokhlin(degree_).nodes, positions);
}

} // namespace kqbx::detail
