#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/curved_output.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/detail/vtu_file.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace kqbx::detail {
namespace {

/// Element after element. With a shape, the points of an edge are the same from both sides.
std::vector<Vec3> lattice_points(Surface const& surface, int degree) {
  TriangleRule lattice{triangle_lattice(degree), {}};
  lattice.weights.resize(lattice.nodes.size());
  if (!surface.shape) return to_vector(sample_nodes(surface.elements, lattice).positions);
  return shape_positions(*surface.shape, surface.charts, lattice.nodes);
}

/// Parts keep their numbers if all have one of their own. Otherwise they are counted from 1.
struct PartNumbers {
  std::map<int, std::string> names;          // of those that have more than a number
  std::vector<std::vector<int>> of_elements; // of stage 1; just 0 for one that is in none

  PartNumbers(Stage1 const& stage1, LoadedGeometry const& input) {
    std::set<std::int64_t> own;
    for (SurfacePart const& part : input.parts) {
      std::int64_t const number = part.number.value_or(0);
      if (number > 0 && number < 1'000'000'000) own.insert(number);
    }
    std::vector<std::vector<int>> of_input(stage1.input.size());
    int counted = 0;
    for (SurfacePart const& part : input.parts) {
      int const number =
          own.size() == input.parts.size() ? static_cast<int>(*part.number) : ++counted;
      if (part.name != std::to_string(number)) names[number] = part.name;
      for (Index const e : part.elements) of_input.at(e).push_back(number);
    }
    for (Patch const& origin : to_vector(stage1.origins)) {
      of_elements.push_back(of_input[origin.element]);
      if (of_elements.back().empty()) of_elements.back() = {0};
    }
  }
};

bool has_gaps(Stage1 const& stage1, LoadedGeometry const& input) {
  return !stage1.surface.shape && input.topology.largest_gap > 1e-8;
}

} // namespace

std::vector<std::string> names_of(PointColumns const& columns) {
  std::vector<std::string> names;
  for (PointColumn const& column : columns) names.push_back(column.name);
  return names;
}

std::vector<double> rows_of(std::vector<Vec3> const& points, PointColumns const& columns) {
  for (PointColumn const& column : columns) {
    if (column.values.size() != points.size())
      throw InputError("the column '{}' has {} values for {} points", column.name,
                       column.values.size(), points.size());
  }
  std::vector<double> rows;
  rows.reserve(points.size() * (3 + columns.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    rows.insert(rows.end(), {points[i].x, points[i].y, points[i].z});
    for (PointColumn const& column : columns) rows.push_back(column.values[i]);
  }
  return rows;
}

void write_curved_cells(std::filesystem::path const& path, Stage1 const& stage1,
                        PointColumns columns, LoadedGeometry const& input) {
  int const own = stage1.parameters.target_degree;
  int const degree = std::max(own, stage1.surface.elements.degree);
  auto const table =
      on_host(interpolation_table(own, vioreanu_rokhlin(own).nodes, triangle_lattice(degree)));
  std::size_t const from = table.extent(0);
  std::size_t const to = table.extent(1);
  for (PointColumn& column : columns) {
    std::vector<double> values(column.values.size() / from * to);
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t j = 0; j < from; ++j)
        values[i] += column.values[i / to * from + j] * table(j, i % to);
    }
    column.values = values;
  }
  auto const points = lattice_points(stage1.surface, degree);
  PartNumbers const parts(stage1, input);
  VtuNotes notes;
  for (auto const& [number, name] : parts.names) notes.fields.push_back({name, {number, 2}});
  if (has_gaps(stage1, input)) notes.fields.push_back({mark_of_gaps, {1}});
  for (std::size_t e = 0; !input.parts.empty() && e < parts.of_elements.size(); ++e)
    notes.parts.push_back(parts.of_elements[e][0]);
  VtuFile file(path, static_cast<Offset>(points.size()),
               lagrange_triangles(stage1.surface.size(), degree), names_of(columns), notes);
  file.append(rows_of(points, columns));
  file.commit();
}

void write_gmsh(std::filesystem::path const& path, Stage1 const& stage1,
                LoadedGeometry const& input) {
  int const own = stage1.surface.elements.degree;
  if (own > max_gmsh_order && !stage1.surface.shape) {
    throw InputError(
        "cannot write {}: the surface has the degree {}, but Gmsh's triangles end at {}; use .vtu",
        path.string(), own, max_gmsh_order);
  }
  int const degree = std::min(own, max_gmsh_order);
  auto const n = static_cast<std::size_t>(mode_count(degree));
  auto const resolution = to_vector(stage1.resolution);
  std::vector<Ball> nodes;
  for (Vec3 const& x : lattice_points(stage1.surface, degree))
    nodes.push_back({x, 1e-11 * resolution[nodes.size() / n].stretch + 64 * epsilon * max_norm(x)});
  std::vector<Index> tags = merge_points(nodes);

  std::string text;
  Index distinct = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    bool const is_first = static_cast<std::size_t>(tags[i]) == i;
    tags[i] = is_first ? ++distinct : tags[tags[i]];
    if (is_first)
      text += fmt::format("{} {} {} {}\n", distinct, nodes[i].centre.x, nodes[i].centre.y,
                          nodes[i].centre.z);
  }
  PartNumbers const parts(stage1, input);
  std::string elements;
  int rows = 0;
  for (std::size_t e = 0; e < resolution.size(); ++e) {
    for (int const part : parts.of_elements[e]) {
      elements += fmt::format("{0} {1} 2 {2} {3} {4}\n", ++rows, gmsh_triangle_type(degree),
                              input.parts.empty() ? 1 : part, std::max(part, 1),
                              fmt::join(&tags[e * n], &tags[e * n] + n, " "));
    }
  }
  std::string names;
  for (auto [number, name] : parts.names) {
    std::replace_if(
        name.begin(), name.end(), [](char c) { return c == '\n' || c == '\r' || c == '"'; }, ' ');
    names += fmt::format("2 {} \"{}\"\n", number, name);
  }
  auto const section = [](char const* name, std::size_t size, std::string const& lines) {
    return size == 0 ? "" : fmt::format("${0}\n{1}\n{2}$End{0}\n", name, size, lines);
  };
  write_file(path, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" +
                       section("PhysicalNames", parts.names.size(), names) +
                       section("Nodes", distinct, text) + section("Elements", rows, elements) +
                       section(mark_of_gaps, has_gaps(stage1, input) ? 1 : 0, ""));
}

} // namespace kqbx::detail
