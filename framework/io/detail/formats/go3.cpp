// The format of fmm3dbie: the degree, the number of patches, and twelve blocks of values at all
// Vioreanu-Rokhlin nodes: the position, its two derivatives and the normal, each as x, y, z.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <numeric>

namespace kqbx::detail {

// Two integers, each on a line of its own.
bool is_go3(MeshFile const& file) {
  auto const lines = split_at(file.text().substr(0, 400), '\n');
  return lines.size() > 2 && parse_integer(lines[0]) && parse_integer(lines[1]) &&
         parse_real(lines[2]);
}

Mesh read_go3(MeshFile const& file) {
  constexpr std::size_t blocks = 12;
  Cursor in(file.text());
  std::int64_t const degree = in.number<int>();
  if (degree < 1 || degree > max_node_degree)
    in.fail(fmt::format("the degree is {}, but must be between 1 and {}", degree, max_node_degree));
  CellType const type{CellShape::nodal_triangle, static_cast<int>(degree)};
  auto const per_patch = static_cast<std::size_t>(type.nodes());
  std::size_t const patches = in.plausible(in.number<int>(), blocks * per_patch, "patches");
  std::size_t const n = patches * per_patch;
  std::vector<double> values(blocks * n);
  for (double& value : values) value = in.number<double>();
  if (!in.done()) in.fail("more numbers follow than the header counts");

  Mesh mesh;
  for (std::size_t i = 0; i < n; ++i) {
    Vec3 const x{values[i], values[n + i], values[2 * n + i]};
    if (!(is_finite(x) && max_norm(x) <= 1e30))
      throw InputError("node {} of patch {} is {}", i % per_patch + 1, i / per_patch + 1,
                       to_string(x));
    mesh.nodes.push_back(x);
  }
  for (std::size_t p = 0; p < patches; ++p)
    mesh.cells.push_back({type, p * per_patch, static_cast<std::int64_t>(p + 1)});
  mesh.cell_nodes.resize(n);
  std::iota(mesh.cell_nodes.begin(), mesh.cell_nodes.end(), 0);
  mesh.has_gaps = true;
  return mesh;
}

} // namespace kqbx::detail
