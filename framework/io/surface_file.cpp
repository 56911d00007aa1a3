#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/inspection.hpp>

namespace kqbx {
namespace {

using detail::Mesh;

bool begins_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

bool looks_like_obj(std::string_view text) {
  auto const has_line = [&](std::string const& start) {
    return begins_with(text, start) || text.find('\n' + start) != std::string_view::npos;
  };
  return has_line("v ") || has_line("v\t");
}

/// Two integers, each on a line of its own.
bool looks_like_go3(std::string_view text) {
  auto const lines = detail::split_at(text.substr(0, 400), '\n');
  return lines.size() > 2 && detail::parse_integer(lines[0]) && detail::parse_integer(lines[1]) &&
         detail::parse_real(lines[2]);
}

Mesh read_mesh(std::filesystem::path const& file, std::string const& bytes,
               MeshOptions const& options) {
  auto const through_gmsh = [&](std::string const& extension) {
    return detail::read_gmsh(detail::mesh_with_gmsh(file, extension, options),
                             options.physical_groups);
  };
  std::string_view text = bytes;
  if (begins_with(text, "\xEF\xBB\xBF")) text.remove_prefix(3);
  std::string_view const start = detail::trim(text.substr(0, 400));
  std::string const extension = detail::lower_case(file.extension().string());
  if (detail::trim(text).empty()) throw InputError("it is empty");
  if (begins_with(start, "$MeshFormat") || begins_with(start, "$Comments"))
    return detail::read_gmsh(text, options.physical_groups);
  if (begins_with(start, "ISO-10303-21")) return through_gmsh(".step");
  if (begins_with(start, "DBRep_DrawableShape") || begins_with(start, "CASCADE Topology"))
    return through_gmsh(".brep");
  if (extension == ".geo") return through_gmsh(".geo"); // A script has no mark by which to know it.
  if (!options.physical_groups.empty()) throw InputError("only Gmsh files have physical groups");
  if (begins_with(start, "ply\n") || begins_with(start, "ply\r")) return detail::read_ply(text);
  if (begins_with(start, "\xFF\xFE") || begins_with(start, "\xFE\xFF"))
    throw InputError("it is in UTF-16; save it as ASCII or UTF-8");
  if (detail::is_binary_stl(bytes)) return detail::read_stl(bytes);
  if (begins_with(detail::lower_case(start), "solid")) return detail::read_stl(text);
  if (looks_like_go3(text)) return detail::read_go3(text);
  if (looks_like_obj(text)) return detail::read_obj(text);
  throw InputError("it is not a Gmsh mesh, which begins with $MeshFormat, nor .go3, STL, OBJ, PLY, "
                   "STEP or BREP; it begins with '{}'",
                   detail::excerpt(detail::split_at(start, '\n')[0]));
}

FileNodes file_nodes(detail::Triangulation triangles) {
  FileNodes nodes{triangles.mesh().nodes, triangles.mesh().cell_nodes, {}};
  std::sort(nodes.used.begin(), nodes.used.end());
  nodes.used.erase(std::unique(nodes.used.begin(), nodes.used.end()), nodes.used.end());
  nodes.interpolate =
      [shared = std::make_shared<detail::Triangulation const>(std::move(triangles))](
          std::vector<double> const& values) { return shared->interpolate(values); };
  return nodes;
}

} // namespace

LoadedGeometry read_geometry(std::filesystem::path const& file, MeshOptions const& options,
                             Monitor* monitor) {
  Stage const timer(monitor, "read");
  std::string const bytes = detail::read_file(file);
  try {
    detail::Triangulation triangles(read_mesh(file, bytes, options));
    Topology topology = detail::inspect_and_repair(triangles, monitor);
    Surface surface = triangles.surface();
    return {{std::move(surface), std::move(topology)}, file_nodes(std::move(triangles))};
  } catch (InputError const& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
}

} // namespace kqbx
