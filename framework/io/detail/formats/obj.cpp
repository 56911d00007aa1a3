// Wavefront OBJ. Its objects and its groups are groups.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

/// Without its comment, and with the lines that a backslash joins to it.
std::string obj_statement(Cursor& in) {
  std::string statement;
  for (;;) {
    std::string_view const line = in.line();
    statement += line.substr(0, line.find('#'));
    if (line.empty() || line.back() != '\\' || line.find('#') != std::string_view::npos)
      return statement;
    statement.back() = ' ';
  }
}

std::vector<Index> obj_corners(Words const& words, Mesh const& mesh, Cursor const& in) {
  auto const known = static_cast<std::int64_t>(mesh.nodes.size());
  std::vector<Index> corners;
  for (std::size_t i = 1; i < words.size(); ++i) {
    std::int64_t const number = in.to_integer(words[i].substr(0, words[i].find('/')));
    if (number == 0 || number > known || number < -known)
      in.fail(fmt::format("the vertex {} does not exist; there are {} so far", number, known));
    corners.push_back(static_cast<Index>(number > 0 ? number - 1 : known + number));
  }
  return corners;
}

} // namespace

bool is_obj(MeshFile const& file) {
  for (Cursor in(file.text()); !in.done();) {
    std::string_view const line = in.line();
    if (begins_with(line, "v ") || begins_with(line, "v\t")) return true;
  }
  return false;
}

Mesh read_obj(MeshFile const& file) {
  Mesh mesh;
  std::int64_t faces = 0;
  std::optional<Index> object;
  for (Cursor in(file.text()); !in.done();) {
    std::string const statement = obj_statement(in);
    Words const words = words_of(statement);
    if (words.empty()) continue;
    if (words[0] == "v") {
      mesh.nodes.push_back(in.to_position(words, 1));
    } else if (words[0] == "f") {
      mesh.add_polygon(obj_corners(words, mesh, in), ++faces);
    } else if (words[0] == "o" || words[0] == "g") {
      if (words[0] == "o")
        object = words.size() > 1 ? std::optional(mesh.groups.find(trim(statement).substr(1)))
                                  : std::nullopt;
      std::vector<Index> groups;
      if (object) groups.push_back(*object);
      for (std::size_t i = 1; words[0] == "g" && i < words.size(); ++i)
        groups.push_back(mesh.groups.find(words[i]));
      mesh.membership = mesh.groups.membership(groups);
    } else if (words[0] == "surf") {
      in.fail("free-form surfaces cannot be read; export polygons, or STEP");
    }
  }
  return mesh;
}

} // namespace kqbx::detail
