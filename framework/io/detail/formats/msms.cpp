// A molecular surface of MSMS or NanoShaper: NAME.vert and NAME.face, of which either is given.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

/// add(cursor, words) for each row. If comments come first, a line that counts the rows follows
/// them.
template <class Add> void read_msms_rows(MeshFile const& file, Add const& add) {
  try {
    Cursor in(file.text());
    std::optional<std::int64_t> claimed;
    if (begins_with(file.start(), "#")) claimed = in.to_integer(in.record()[0]);
    std::int64_t rows = 0;
    for (; in.has_record(); ++rows) add(in, in.record());
    if (claimed.value_or(rows) != rows)
      throw InputError("its header counts {} rows, but {} follow", *claimed, rows);
  } catch (InputError const& error) {
    throw InputError("in the {} file, {}", file.ending(), error.what());
  }
}

} // namespace

bool is_msms(MeshFile const& file) { return file.ending() == ".vert" || file.ending() == ".face"; }

Mesh read_msms(MeshFile const& file) {
  bool const has_vertices = file.ending() == ".vert";
  std::string const name = file.path().filename().string();
  MeshFile const other = file.companion(name.substr(0, lower_case(name).rfind(file.ending())) +
                                        (has_vertices ? ".face" : ".vert"));
  Mesh mesh;
  read_msms_rows(has_vertices ? file : other, [&](Cursor const& in, Words const& words) {
    mesh.nodes.push_back(in.to_position(words, 0));
  });
  std::int64_t label = 0;
  read_msms_rows(has_vertices ? other : file, [&](Cursor const& in, Words const& words) {
    mesh.add_polygon(in.to_nodes(words, 0, 3, 1), ++label);
  });
  return mesh;
}

} // namespace kqbx::detail
