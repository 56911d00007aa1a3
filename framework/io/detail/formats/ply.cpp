// PLY, as text or binary, with faces or strips of triangles.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <map>

namespace kqbx::detail {
namespace {

struct Property {
  std::string_view name;
  NumberReader value = nullptr;
  NumberReader length = nullptr; // for a list
};

struct PlyElement {
  std::string_view name;
  std::size_t size = 0;
  std::vector<Property> properties;
};

std::vector<PlyElement> read_header(Cursor& in) {
  static std::map<std::string_view, Encoding> const encodings{
      {"ascii", Encoding::text},
      {"binary_little_endian", Encoding::little_endian},
      {"binary_big_endian", Encoding::big_endian}};
  in.expect("ply");
  std::vector<PlyElement> elements;
  Encoding encoding = Encoding::text;
  for (std::string_view line; (line = in.line()) != "end_header";) {
    auto const w = words_of(line);
    if (w.empty() || w[0] == "comment" || w[0] == "obj_info") continue;
    if (w.size() == 3 && w[0] == "format" && encodings.count(w[1]) != 0) {
      encoding = encodings.at(w[1]);
    } else if (w.size() == 3 && w[0] == "element") {
      elements.push_back({w[1], in.plausible(in.to_integer(w[2]), 1, "elements"), {}});
    } else if (w.size() == 3 && w[0] == "property" && !elements.empty()) {
      elements.back().properties.push_back({w[2], number_reader(w[1], in), nullptr});
    } else if (w.size() == 5 && w[0] == "property" && w[1] == "list" && !elements.empty()) {
      elements.back().properties.push_back(
          {w[4], number_reader(w[3], in), number_reader(w[2], in)});
    } else {
      in.fail(fmt::format("'{}' does not belong in a PLY header", excerpt(line)));
    }
  }
  in.set_encoding(encoding);
  return elements;
}

Index to_index(double value, Cursor const& in) {
  if (!(value >= 0 && value <= std::numeric_limits<Index>::max() && value == std::floor(value))) {
    in.fail(fmt::format("{} is not a count or the number of a vertex", value));
  }
  return static_cast<Index>(value);
}

constexpr Index end_of_strip = -1;

struct Record {
  std::array<std::optional<double>, 3> position;
  std::vector<Index> corners;
};

Record read_record(PlyElement const& element, Cursor& in) {
  Record record;
  for (Property const& p : element.properties) {
    bool const has_corners = p.name == "vertex_indices" || p.name == "vertex_index";
    for (Index i = p.length == nullptr ? 1 : to_index(p.length(in), in); i > 0; --i) {
      double const value = p.value(in);
      if (has_corners && element.name == "face") record.corners.push_back(to_index(value, in));
      if (has_corners && element.name == "tristrips")
        record.corners.push_back(value == -1 ? end_of_strip : to_index(value, in));
      if (p.name == "x" || p.name == "y" || p.name == "z")
        record.position.at(p.name[0] - 'x') = value;
    }
  }
  return record;
}

} // namespace

bool is_ply(MeshFile const& file) {
  return begins_with(file.start(), "ply\n") || begins_with(file.start(), "ply\r");
}

Mesh read_ply(MeshFile const& file) {
  Cursor in(file.text());
  Mesh mesh;
  std::vector<std::vector<Index>> faces;
  std::vector<std::vector<Index>> strips(1);
  for (PlyElement const& element : read_header(in)) {
    for (std::size_t i = 0; i < element.size && !element.properties.empty(); ++i) {
      auto [x, corners] = read_record(element, in);
      if (element.name == "face") faces.push_back(corners);
      if (element.name == "tristrips") {
        corners.push_back(end_of_strip);
        for (Index const corner : corners) {
          corner == end_of_strip ? strips.push_back({}) : strips.back().push_back(corner);
        }
      }
      if (element.name != "vertex") continue;
      if (!x[0] || !x[1] || !x[2]) in.fail("the vertices lack x, y or z");
      mesh.nodes.push_back(in.finite({*x[0], *x[1], *x[2]}));
    }
  }
  if (!in.done()) in.fail("more follows than the header counts");
  std::int64_t label = 0;
  for (auto const& face : faces) mesh.add_polygon(face, label++);
  for (auto const& strip : strips) mesh.add_strip(strip, label++);
  return mesh;
}

} // namespace kqbx::detail
