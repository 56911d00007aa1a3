#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/detail/repairs.hpp>
#include <kqbx/io/detail/units.hpp>

#include <algorithm>
#include <set>

namespace kqbx {
namespace {

namespace fs = std::filesystem;
using detail::Mesh;

FileNodes file_nodes(detail::Triangulation triangles, std::vector<Index> used) {
  FileNodes nodes{triangles.mesh().nodes, std::move(used), {}, triangles.mesh().node_numbers};
  nodes.interpolate =
      [shared = std::make_shared<detail::Triangulation const>(std::move(triangles))](
          std::vector<double> const& values) { return shared->interpolate(values); };
  return nodes;
}

std::vector<Index> nodes_in_use(Mesh const& mesh) {
  std::vector<bool> is_used(mesh.nodes.size());
  for (detail::MeshCell const& cell : mesh.cells) {
    for (int k = 0; k < cell.type.nodes(); ++k) is_used[mesh.nodes_of(cell)[k]] = true;
  }
  std::vector<Index> used;
  for (Index node = 0; node < static_cast<Index>(is_used.size()); ++node) {
    if (is_used[node]) used.push_back(node);
  }
  return used;
}

std::vector<SurfacePart> parts_of(detail::Triangulation const& triangles) {
  Mesh const& mesh = triangles.mesh();
  std::vector<SurfacePart> parts;
  for (auto const& [name, number] : mesh.groups.all())
    parts.push_back({name.empty() ? std::to_string(number.value_or(0)) : name, number, {}});
  for (Index t = 0; t < static_cast<Index>(triangles.size()); ++t) {
    for (Index const g : mesh.groups.of(mesh.cells[triangles.cell_of(t)].membership))
      parts[g].elements.push_back(t);
  }
  parts.erase(std::remove_if(parts.begin(), parts.end(),
                             [](SurfacePart const& part) { return part.elements.empty(); }),
              parts.end());
  return parts;
}

void scale(Mesh& mesh, MeshOptions const& options) {
  if (options.unit && !mesh.has_unit)
    mesh.notices.emplace_back("it names no unit, so --unit changes no length; --scale does");
  for (Vec3& x : mesh.nodes) {
    x = options.scale * x;
    if (max_norm(x) > 1e30) throw InputError("the node {} lies beyond 1e30", to_string(x));
  }
}

} // namespace

LoadedGeometry detail::make_geometry(MeshFile const& file) {
  return make_geometry(read_mesh(file), file.reading(), file.path().string());
}

LoadedGeometry detail::make_geometry(Mesh mesh, Reading const& reading, std::string const& name) {
  if (mesh.cells.empty()) throw InputError("it has no triangles, polygons or volume elements");
  select_groups(mesh, reading.options.physical_groups);
  scale(mesh, reading.options);
  std::vector<Index> used = nodes_in_use(mesh); // Users' tables have those of dropped facets too.
  repair_facets(mesh);
  std::set<std::string> told;
  for (std::string const& notice : mesh.notices) {
    if (told.insert(notice).second) notify(reading.monitor, fmt::format("{}: {}", name, notice));
  }
  if (mesh.cells.empty()) throw InputError("none of its elements has any area");
  Triangulation triangles(std::move(mesh));
  Topology topology = inspect_and_repair(triangles, reading.monitor);
  Surface surface = triangles.surface();
  std::vector<SurfacePart> parts = parts_of(triangles);
  return {{std::move(surface), std::move(topology)},
          file_nodes(std::move(triangles), std::move(used)),
          std::move(parts)};
}

void detail::validate(MeshOptions const& options) {
  require_between("the scale (--scale)", options.scale, 1e-30, 1e30);
  if (options.unit) metres_in(*options.unit);
}

LoadedGeometry read_geometry(fs::path const& file, MeshOptions const& options, Monitor* monitor) {
  StageTimer const timer(monitor, "read");
  detail::validate(options);
  // The two files of MSMS go by their common name.
  fs::path const vertices = file.string() + ".vert";
  std::error_code ignored;
  fs::path const& path =
      !fs::exists(file, ignored) && fs::exists(vertices, ignored) ? vertices : file;
  std::string bytes = detail::read_file(path);
  try {
    detail::Reading reading{options, monitor};
    reading.allowance.earn(bytes.size());
    return detail::make_geometry({path, std::move(bytes), reading});
  } catch (InputError const& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
}

} // namespace kqbx
