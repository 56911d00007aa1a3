#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <map>

namespace kqbx::detail {
namespace {

using ReadNumber = double (*)(Cursor&);

template <class T> double read_as(Cursor& in) { return static_cast<double>(in.number<T>()); }

ReadNumber reader_of(std::string_view type, Cursor const& in) {
  static std::map<std::string_view, ReadNumber> const readers{
      {"char", read_as<std::int8_t>},     {"int8", read_as<std::int8_t>},
      {"uchar", read_as<std::uint8_t>},   {"uint8", read_as<std::uint8_t>},
      {"short", read_as<std::int16_t>},   {"int16", read_as<std::int16_t>},
      {"ushort", read_as<std::uint16_t>}, {"uint16", read_as<std::uint16_t>},
      {"int", read_as<std::int32_t>},     {"int32", read_as<std::int32_t>},
      {"uint", read_as<std::uint32_t>},   {"uint32", read_as<std::uint32_t>},
      {"float", read_as<float>},          {"float32", read_as<float>},
      {"double", read_as<double>},        {"float64", read_as<double>}};
  auto const found = readers.find(type);
  if (found == readers.end()) in.fail(fmt::format("'{}' is no PLY type", excerpt(type)));
  return found->second;
}

struct Property {
  std::string_view name;
  ReadNumber value = nullptr;
  ReadNumber length = nullptr; // for a list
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
      elements.back().properties.push_back({w[2], reader_of(w[1], in), nullptr});
    } else if (w.size() == 5 && w[0] == "property" && w[1] == "list" && !elements.empty()) {
      elements.back().properties.push_back({w[4], reader_of(w[3], in), reader_of(w[2], in)});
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
      if (p.name == "x" || p.name == "y" || p.name == "z")
        record.position.at(p.name[0] - 'x') = value;
    }
  }
  return record;
}

} // namespace

Mesh read_ply(std::string_view bytes) {
  Cursor in(bytes);
  Mesh mesh;
  std::vector<std::vector<Index>> faces;
  for (PlyElement const& element : read_header(in)) {
    for (std::size_t i = 0; i < element.size && !element.properties.empty(); ++i) {
      auto [x, corners] = read_record(element, in);
      if (element.name == "face") faces.push_back(std::move(corners));
      if (element.name != "vertex") continue;
      if (!x[0] || !x[1] || !x[2]) in.fail("the vertices lack x, y or z");
      mesh.nodes.push_back(in.finite({*x[0], *x[1], *x[2]}));
    }
  }
  if (!in.done()) in.fail("more follows than the header counts");
  for (std::size_t f = 0; f < faces.size(); ++f) {
    for (Index const corner : faces[f]) {
      if (static_cast<std::size_t>(corner) >= mesh.nodes.size()) {
        throw InputError("face {} has the vertex {}, but there are only {}", f, corner,
                         mesh.nodes.size());
      }
    }
    mesh.add_polygon(faces[f], static_cast<std::int64_t>(f));
  }
  return mesh;
}

} // namespace kqbx::detail
