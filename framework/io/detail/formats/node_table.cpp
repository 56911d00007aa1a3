// The nodes, normals and weights that `kqbx mesh` writes as .csv or .npy, read back as the surface
// that passes through them.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/detail/raw_table.hpp>

#include <numeric>

namespace kqbx::detail {
namespace {

constexpr std::size_t node_columns = 7;

/// How far the table's weights are from those of elements of this degree, on the first few.
double misfit_of_weights(RawTable const& table, std::vector<Vec3> nodes, int degree) {
  auto const per_element = static_cast<std::size_t>(mode_count(degree));
  if (nodes.size() % per_element != 0) return infinity;
  nodes.resize(std::min(nodes.size(), 20 * per_element));
  TriangleRule const rule = vioreanu_rokhlin(degree);
  auto const weights = to_vector(
      sample_nodes(interpolate_surface(degree, rule.nodes, nodes).elements, rule).weights);
  double misfit = 0;
  for (std::size_t i = 0; i < weights.size(); ++i)
    misfit += std::abs(weights[i] / table.cells[node_columns * i + 6].real() - 1);
  return math::nan_to_infinity(misfit / static_cast<double>(weights.size()));
}

} // namespace

bool is_node_table(MeshFile const& file) {
  return begins_with(file.start(), "x,y,z,nx,ny,nz,weight") ||
         begins_with(file.bytes(), "\x93NUMPY");
}

Mesh read_node_table(MeshFile const& file) {
  RawTable const table = parse_table(file.bytes());
  if (table.columns != node_columns || table.rows() == 0 || !table.faults.empty())
    throw InputError(
        "a table is a surface only if it has the seven columns that 'kqbx mesh' writes");
  Mesh mesh;
  for (std::size_t i = 0; i < table.cells.size(); i += node_columns) {
    mesh.nodes.push_back(
        {table.cells[i].real(), table.cells[i + 1].real(), table.cells[i + 2].real()});
    if (!(max_norm(mesh.nodes.back()) <= 1e30)) throw InputError("a node lies beyond 1e30");
  }
  CellType type{CellShape::nodal_triangle, 0};
  double least = 0.2;
  for (int degree = 1; degree <= max_node_degree; ++degree) {
    double const misfit = misfit_of_weights(table, mesh.nodes, degree);
    if (misfit < least) type.order = degree;
    least = std::min(least, misfit);
  }
  if (type.order == 0)
    throw InputError("its rows are not the nodes of elements, in the order of 'kqbx mesh'");
  mesh.cell_nodes.resize(mesh.nodes.size());
  std::iota(mesh.cell_nodes.begin(), mesh.cell_nodes.end(), 0);
  for (std::size_t first = 0; first < mesh.nodes.size(); first += type.nodes())
    mesh.cells.push_back({type, first, static_cast<std::int64_t>(mesh.cells.size() + 1)});
  mesh.has_gaps = true;
  mesh.notices.push_back(fmt::format(
      "its nodes are joined by elements of degree {}; .msh and .vtu keep a surface more exactly",
      type.order));
  return mesh;
}

} // namespace kqbx::detail
