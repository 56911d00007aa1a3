// Geomview's OFF, as text. Normals, colours and texture coordinates are passed over.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

/// The letters before "OFF" in the first word, if it is that keyword.
std::optional<std::string_view> off_prefix(std::string_view word) {
  std::size_t const at = word.find("OFF");
  if (at == std::string_view::npos || word.find_first_not_of("STCN4n") != at) return std::nullopt;
  return word.substr(0, at);
}

} // namespace

bool is_off(MeshFile const& file) { return off_prefix(first_word(file.start())).has_value(); }

Mesh read_off(MeshFile const& file) {
  Cursor in(file.text());
  Words counts = in.record();
  auto const prefix = off_prefix(counts[0]);
  if (!prefix || prefix->find_first_of("4n") != std::string_view::npos)
    in.fail("only OFF with three coordinates can be read");
  counts[0].remove_prefix(prefix->size() + 3); // The counts may follow at once, even with no space.
  if (counts[0].empty()) counts.erase(counts.begin());
  if (counts.empty()) counts = in.record();
  if (counts[0] == "BINARY") in.fail("binary OFF cannot be read; save it as text");
  if (counts.size() < 2) in.fail("expected the numbers of vertices and faces");

  Mesh mesh;
  std::size_t const faces = in.plausible(in.to_integer(counts[1]), 4, "faces");
  for (std::size_t i = in.plausible(in.to_integer(counts[0]), 3, "vertices"); i > 0; --i)
    mesh.nodes.push_back(in.to_position(in.record(), 0));
  for (std::size_t f = 0; f < faces; ++f) {
    Words const words = in.record();
    mesh.add_polygon(in.to_nodes(words, 1, in.to_integer(words[0]), 0),
                     static_cast<std::int64_t>(f));
  }
  if (in.has_record()) in.fail("more follows than the header counts");
  return mesh;
}

} // namespace kqbx::detail
