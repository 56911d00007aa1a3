#include <kqbx/io/surface_values.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>
#include <unordered_map>

namespace kqbx {
namespace {

struct Match {
  std::vector<Complex> values; // [node]
  std::optional<Vec3> missing; // a node that has no row
};

Match match_by_position(DataTable const& table, std::vector<Vec3> const& nodes) {
  double size = 0;
  for (Vec3 const& node : nodes) size = std::max(size, norm(node - nodes[0]));
  auto const rows = to_vector(detail::nearest_of(to_points(table.positions), to_points(nodes)));
  Match match;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    // Six digits, as many programs print, are enough. Nodes in one place keep their own rows.
    double const distance = norm(table.positions[rows[i]] - nodes[i]);
    if (distance > 1e-5 * size) return {{}, nodes[i]};
    bool const in_order =
        table.positions.size() == nodes.size() && norm(table.positions[i] - nodes[i]) <= distance;
    match.values.push_back(table.values[in_order ? i : rows[i]]);
  }
  return match;
}

/// `values` are those of the used nodes.
SurfaceData from_file_nodes(LoadedGeometry const& geometry, std::vector<Complex> const& values) {
  FileNodes const& nodes = geometry.file_nodes;
  std::vector<double> real(nodes.positions.size());
  std::vector<double> imaginary(nodes.positions.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    real[nodes.used[i]] = values[i].real();
    imaginary[nodes.used[i]] = values[i].imag();
  }
  real = nodes.interpolate(real);
  imaginary = nodes.interpolate(imaginary);
  std::vector<Complex> interpolated(real.size());
  for (std::size_t i = 0; i < real.size(); ++i) interpolated[i] = {real[i], imaginary[i]};
  return polynomial_data(geometry.surface.elements.degree, to_values(interpolated));
}

template <class T> std::vector<T> used_of(FileNodes const& nodes, std::vector<T> const& all) {
  std::vector<T> used;
  used.reserve(nodes.used.size());
  for (Index const node : nodes.used) used.push_back(all[node]);
  return used;
}

/// The values of the used nodes, if the rows have their numbers and those of no other nodes. Where
/// the mesh file gives no numbers, nodes are counted from 0 if a row says so, and otherwise from 1.
std::optional<std::vector<Complex>> match_by_number(DataTable const& table, FileNodes const& own,
                                                    std::filesystem::path const& file) {
  std::unordered_map<std::int64_t, std::size_t> rows;
  for (std::int64_t const number : table.nodes) {
    if (!rows.emplace(number, rows.size()).second)
      throw InputError("{}: it has two rows for the node {}", file.string(), number);
  }
  std::int64_t const base = rows.count(0) != 0 ? 0 : 1;
  auto const row_of = [&](std::size_t node) {
    return rows.find(own.numbers.empty() ? base + static_cast<std::int64_t>(node)
                                         : own.numbers[node]);
  };
  std::size_t known = 0;
  for (std::size_t node = 0; node < own.positions.size(); ++node)
    known += row_of(node) != rows.end() ? 1 : 0;
  if (known < rows.size()) return std::nullopt;
  std::vector<Complex> values;
  for (Index const node : own.used) {
    if (row_of(node) == rows.end()) return std::nullopt;
    values.push_back(table.values[row_of(node)->second]);
  }
  return values;
}

/// Numbers that are not the mesh file's have to count the rows, in any order.
void sort_by_number(DataTable& table, std::filesystem::path const& file) {
  auto const [low, high] = std::minmax_element(table.nodes.begin(), table.nodes.end());
  if (*high - *low + 1 != static_cast<std::int64_t>(table.nodes.size())) {
    throw InputError(
        "{}: its {} node numbers, from {} to {}, are not those of the surface's nodes; to take "
        "the rows in their order, leave that column out with --columns",
        file.string(), table.nodes.size(), *low, *high);
  }
  std::vector<Complex> sorted(table.values.size());
  for (std::size_t row = 0; row < sorted.size(); ++row)
    sorted[table.nodes[row] - *low] = table.values[row];
  table.values = std::move(sorted);
}

} // namespace

SurfaceData read_surface_data(std::filesystem::path const& file, LoadedGeometry const& geometry,
                              std::function<Stage1()> const& stage1, Monitor* monitor,
                              ColumnNames const& columns) {
  return detail::surface_data_of(read_data(file, monitor, columns), file, geometry, stage1);
}

SurfaceData detail::surface_data_of(DataTable table, std::filesystem::path const& file,
                                    LoadedGeometry const& geometry,
                                    std::function<Stage1()> const& stage1) {
  FileNodes const& own = geometry.file_nodes;
  if (!table.nodes.empty()) {
    if (auto const values = match_by_number(table, own, file))
      return from_file_nodes(geometry, *values);
    sort_by_number(table, file);
  }
  std::size_t const rows = table.values.size();
  if (table.positions.empty()) {
    if (rows == own.positions.size()) return from_file_nodes(geometry, used_of(own, table.values));
    if (rows == own.used.size()) return from_file_nodes(geometry, table.values);
  } else if (!own.used.empty()) {
    if (Match const match = match_by_position(table, used_of(own, own.positions)); !match.missing)
      return from_file_nodes(geometry, match.values);
  }

  Stage1 const refined = stage1();
  std::string const advice = "give values at the mesh file's nodes, or at those that 'kqbx mesh -o "
                             "nodes.csv' writes with the same kernel, tolerance and parameters";
  if (table.positions.empty()) {
    if (rows == refined.nodes.positions.extent(0))
      return nodal_data(refined, to_values(table.values));
    throw InputError(
        "{}: it has {} values, but the mesh file has {} nodes and the refined surface has {}; {}",
        file.string(), rows, own.positions.size(), refined.nodes.size(), advice);
  }
  Match const match = match_by_position(table, to_vector(refined.nodes.positions));
  if (match.missing)
    throw InputError("{}: its points are not the nodes; for example, none is at {}; {}",
                     file.string(), to_string(*match.missing), advice);
  return nodal_data(refined, to_values(match.values));
}

} // namespace kqbx
