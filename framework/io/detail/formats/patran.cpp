// Patran's neutral file, which FastCap's lists may name. It is a row of packets, each a line with
// its type, its number, a detail and its count of further lines. Only nodes and flat elements are
// taken.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <unordered_map>

namespace kqbx::detail {
namespace {

constexpr int node_packet = 1;
constexpr int element_packet = 2;
constexpr int names_packet = 21;
constexpr int last_packet = 99;

/// The three numbers have 16 columns each, and so need no space between them.
Vec3 patran_position(std::string_view line, Cursor const& in) {
  constexpr std::size_t width = 16;
  if (Words const words = words_of(line); words.size() == 3) return in.to_position(words, 0);
  if (line.size() <= 2 * width) in.fail("a node needs three coordinates");
  std::size_t const second = line.size() - 2 * width;
  return in.to_position(
      {line.substr(0, second), line.substr(second, width), line.substr(second + width)}, 0);
}

} // namespace

bool is_patran(MeshFile const& file) {
  Words const head = words_of(file.start().substr(0, file.start().find('\n')));
  return head.size() == 9 && head[0] == "25" && head[3] == "1";
}

Mesh read_patran(MeshFile const& file) {
  Cursor in(file.text());
  Mesh mesh;
  std::unordered_map<std::int64_t, Index> places;
  int components = 0;
  for (;;) {
    Words const head = words_of(in.line());
    if (head.size() < 4) in.fail("expected the first line of a packet");
    std::int64_t const type = in.to_integer(head[0]);
    std::int64_t const number = in.to_integer(head[1]);
    if (type == last_packet) break;
    Words lines(in.plausible(in.to_integer(head[3]), 1, "lines"));
    for (std::string_view& line : lines) line = in.line();
    components += type == names_packet ? 1 : 0;
    if (type != node_packet && type != element_packet) continue;
    if (lines.size() < 2) in.fail("this packet needs two lines");
    if (type == node_packet) {
      places[number] = static_cast<Index>(mesh.nodes.size());
      mesh.nodes.push_back(patran_position(lines[0], in));
      mesh.node_numbers.push_back(number);
      continue;
    }
    std::int64_t const corners = in.to_integer(head[2]); // A shape has the number of its corners.
    if (corners == 2) continue;
    if ((corners != 3 && corners != 4) || in.to_integer(first_word(lines[0])) != corners)
      in.fail(fmt::format("element {} is no flat triangle or quadrilateral", number));
    std::vector<Index> nodes = in.to_nodes(words_of(lines[1]), 0, corners, 0);
    for (Index& node : nodes) {
      if (places.count(node) == 0) in.fail(fmt::format("the node {} does not exist", node));
      node = places.at(node);
    }
    mesh.add_polygon(nodes, number);
  }
  if (components > 1)
    mesh.notices.push_back(fmt::format("its {} named components are taken as one", components));
  return mesh;
}

} // namespace kqbx::detail
