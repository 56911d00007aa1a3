// The three formats that end in .tri. Each lists vertices, and then triangles.
//
// - OpenMEEG has "- N" before either list, and counts vertices from 0.
// - MNE has N before either list, may number the rows, and counts from 1.
// - Cart3D has both sizes first, counts from 1, and may end with the group of each triangle.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

/// Each list has its size before it, in the word `place` of a line.
Mesh read_counted_lists(Cursor in, std::size_t place) {
  Mesh mesh;
  auto const read_list = [&](std::string_view things, auto const& add) {
    Words const head = in.record();
    if (head.size() <= place || (place == 1 ? head[0] != "-" : head.size() > 1))
      in.fail(fmt::format("expected the number of {}", things));
    std::size_t const n = in.plausible(in.to_integer(head[place]), 3, things);
    for (std::size_t i = 0; i < n; ++i) {
      Words const words = in.record();
      add(words, place == 0 && words.size() % 3 == 1 ? 1 : 0,
          static_cast<std::int64_t>(i + 1 - place));
    }
  };
  read_list("vertices", [&](Words const& words, std::size_t first, std::int64_t) {
    mesh.nodes.push_back(in.to_position(words, first));
  });
  read_list("triangles", [&](Words const& words, std::size_t first, std::int64_t label) {
    mesh.add_polygon(in.to_nodes(words, first, 3, place == 1 ? 0 : 1), label);
  });
  if (in.has_record()) in.fail("more follows than it counts");
  return mesh;
}

Mesh read_cart3d(Cursor in) {
  Words const sizes = in.record();
  if (sizes.size() != 2) in.fail("expected the numbers of vertices and triangles");
  Mesh mesh;
  std::vector<std::vector<Index>> triangles(in.plausible(in.to_integer(sizes[1]), 6, "triangles"));
  for (std::size_t i = in.plausible(in.to_integer(sizes[0]), 3, "vertices"); i > 0; --i)
    mesh.nodes.push_back(in.position<double>());
  for (auto& corners : triangles) corners = in.to_nodes({in.word(), in.word(), in.word()}, 0, 3, 1);
  bool const has_groups = !in.done();
  std::int64_t label = 0;
  for (auto const& corners : triangles) {
    if (has_groups) mesh.enter_group("", in.number<int>());
    mesh.add_polygon(corners, ++label);
  }
  if (!in.done()) in.fail("more follows than it counts");
  return mesh;
}

} // namespace

bool is_tri(MeshFile const& file) {
  Cursor in(file.start());
  if (!in.has_record()) return false;
  Words const head = in.record();
  if (head.size() == 2 && head[0] == "-") return parse_integer(head[1]).has_value();
  return file.ending() == ".tri" && parse_integer(head[0]);
}

Mesh read_tri(MeshFile const& file) {
  Cursor const in(file.text());
  Words const head = Cursor(in).record();
  if (head[0] == "-") return read_counted_lists(in, 1);
  return head.size() == 1 ? read_counted_lists(in, 0) : read_cart3d(in);
}

} // namespace kqbx::detail
