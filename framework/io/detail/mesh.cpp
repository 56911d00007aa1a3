#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

void require_nodes(Mesh const& mesh, std::vector<Index> const& nodes, std::int64_t label) {
  for (Index const node : nodes) {
    if (node < 0 || static_cast<std::size_t>(node) >= mesh.nodes.size())
      throw InputError("face {} has the vertex {}, counted from 0, but there are only {}", label,
                       node, mesh.nodes.size());
  }
}

void append_cell(Mesh& mesh, CellType type, std::vector<Index> const& nodes, std::int64_t label) {
  mesh.cells.push_back({type, mesh.cell_nodes.size(), label, mesh.membership});
  mesh.cell_nodes.insert(mesh.cell_nodes.end(), nodes.begin(), nodes.end());
}

} // namespace

int CellType::nodes() const {
  if (is_triangle()) return mode_count(order);
  return shape == CellShape::serendipity ? 8 : (order + 1) * (order + 1);
}

void Mesh::enter_group(std::string_view name, std::optional<std::int64_t> number) {
  membership = name.empty() && !number ? 0 : groups.membership({groups.find(name, number)});
}

void Mesh::add_cell(CellType type, std::vector<Index> own, std::int64_t label) {
  require_nodes(*this, own, label);
  for (int k = 0; !type.is_triangle() && type.order <= 2 && k < 4; ++k) {
    if (max_norm(nodes[own[k]] - nodes[own[(k + 1) % 4]]) > 0) continue;
    repeated_corners.add(nodes[own[k]]);
    std::vector<Index> rest(3 * type.order);
    for (int i = 0; i < 3 * type.order; ++i) rest[i] = own[i / 3 * 4 + (k + 1 + i % 3) % 4];
    return append_cell(*this, {CellShape::triangle, type.order}, rest, label);
  }
  append_cell(*this, type, own, label);
}

void Mesh::add_strip(std::vector<Index> const& corners, std::int64_t label) {
  for (std::size_t i = 0; i + 2 < corners.size(); ++i) {
    std::vector<Index> const three{corners[i + i % 2], corners[i + 1 - i % 2], corners[i + 2]};
    // A strip repeats a corner in order to turn.
    if (three[0] != three[1] && three[1] != three[2] && three[0] != three[2])
      add_cell({}, three, label);
  }
}

void Mesh::add_solid(SolidType type, std::vector<Index> own, std::int64_t label) {
  require_nodes(*this, own, label);
  if (cells.empty()) solids.push_back({type, std::move(own), label, membership});
}

void Mesh::add_mesh(Mesh const& other, Vec3 const& shift,
                    std::function<std::string(std::string const&)> const& rename) {
  auto const first = static_cast<Index>(nodes.size());
  for (Vec3 const& x : other.nodes) nodes.push_back(x + shift);
  for (MeshCell const& cell : other.cells) {
    std::vector<Index> const& theirs = other.groups.of(cell.membership);
    enter_group(rename(theirs.empty() ? "" : other.groups.all()[theirs[0]].name));
    std::vector<Index> own(other.nodes_of(cell), other.nodes_of(cell) + cell.type.nodes());
    for (Index& node : own) node += first;
    append_cell(*this, cell.type, own, cell.label);
  }
  has_gaps = has_gaps || other.has_gaps;
  notices.insert(notices.end(), other.notices.begin(), other.notices.end());
  if (repeated_corners.count == 0) repeated_corners.where = other.repeated_corners.where + shift;
  repeated_corners.count += other.repeated_corners.count;
}

// By cutting off ears, since a fan would leave a polygon that is not convex.
void Mesh::add_polygon(std::vector<Index> corners, std::int64_t label) {
  constexpr std::size_t most_corners = 1000;
  if (corners.size() < 3 || corners.size() > most_corners) {
    throw InputError("face {} has {} corners, but must have from 3 to {}", label, corners.size(),
                     most_corners);
  }
  require_nodes(*this, corners, label);
  std::size_t const given = corners.size();
  for (std::size_t i = given; i-- > 0 && corners.size() > 3;) {
    if (max_norm(nodes[corners[i]] - nodes[corners[(i + 1) % corners.size()]]) == 0)
      corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(i));
  }
  if (corners.size() < given) repeated_corners.add(nodes[corners[0]]);
  auto const at = [&](std::size_t i) { return nodes[corners[i % corners.size()]]; };
  Vec3 normal;
  for (std::size_t i = 1; i + 1 < corners.size(); ++i)
    normal += cross(at(i) - at(0), at(i + 1) - at(0));
  double const flat = 1e-12 * dot(normal, normal);
  auto const turn = [&](Vec3 const& a, Vec3 const& b, Vec3 const& c) {
    return dot(cross(b - a, c - a), normal);
  };
  bool lies_on_a_line = true; // Its triangles then have no area, and are dropped later.
  for (std::size_t i = 1; i + 1 < corners.size(); ++i)
    lies_on_a_line = lies_on_a_line && max_norm(cross(at(i) - at(0), at(i + 1) - at(0))) == 0;
  auto const is_ear = [&](std::size_t i) {
    if (lies_on_a_line) return true;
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
    cells.push_back({{}, cell_nodes.size(), label, membership});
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

std::vector<std::array<int, 2>> quadrilateral_lattice(int order) {
  std::vector<std::array<int, 2>> nodes;
  for (int low = 0, high = order; low <= high; ++low, --high) {
    nodes.push_back({low, low});
    if (low == high) break;
    nodes.insert(nodes.end(), {{high, low}, {high, high}, {low, high}});
    for (int i = low + 1; i < high; ++i) nodes.push_back({i, low});
    for (int i = low + 1; i < high; ++i) nodes.push_back({high, i});
    for (int i = high - 1; i > low; --i) nodes.push_back({i, high});
    for (int i = high - 1; i > low; --i) nodes.push_back({low, i});
  }
  return nodes;
}

double lagrange(int order, int node, double t) {
  double value = 1;
  for (int other = 0; other <= order; ++other) {
    if (other != node) value *= (order * t - other) / (node - other);
  }
  return value;
}

} // namespace kqbx::detail
