// STL and OBJ.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {
namespace {

constexpr std::size_t stl_header = 80;
constexpr std::size_t stl_facet = 50;

template <class Read> void add_facet(Mesh& mesh, Read const& read_corner) {
  auto const first = static_cast<Index>(mesh.nodes.size());
  for (int i = 0; i < 3; ++i) mesh.nodes.push_back(read_corner());
  mesh.add_polygon({first, first + 1, first + 2}, first / 3 + 1);
}

Mesh read_binary_stl(Cursor in) {
  in.set_encoding(Encoding::little_endian);
  in.skip(stl_header);
  Mesh mesh;
  for (std::size_t i = in.plausible(in.number<std::uint32_t>(), stl_facet, "facets"); i > 0; --i) {
    in.skip(3 * sizeof(float)); // The order of the corners counts, not the normal.
    add_facet(mesh, [&] { return in.position<float>(); });
    in.skip(2);
  }
  if (in.remaining() >= stl_facet) in.fail("more facets follow than the header counts");
  return mesh;
}

Mesh read_text_stl(Cursor in) {
  Mesh mesh;
  do {
    in.expect("solid");
    in.line();
    for (std::string word; (word = lower_case(in.word())) != "endsolid";) {
      if (word != "facet")
        in.fail(fmt::format("expected 'facet' or 'endsolid', but found '{}'", excerpt(word)));
      while (lower_case(in.word()) != "loop") {
      }
      add_facet(mesh, [&] {
        in.expect("vertex");
        return in.position<double>();
      });
      in.expect("endloop");
      in.expect("endfacet");
    }
    if (in.remaining() > 0) in.line();
  } while (!in.done());
  return mesh;
}

} // namespace

// Many binary files begin with "solid" too, but text has no zero bytes.
bool is_binary_stl(std::string_view bytes) {
  if (bytes.size() < stl_header + 4) return false;
  Cursor in(bytes);
  in.set_encoding(Encoding::little_endian);
  in.skip(stl_header);
  auto const facets = static_cast<std::size_t>(in.number<std::uint32_t>());
  return facets * stl_facet == in.remaining() || bytes[stl_header + 3] == '\0';
}

Mesh read_stl(std::string_view bytes) {
  return is_binary_stl(bytes) ? read_binary_stl(Cursor(bytes)) : read_text_stl(Cursor(bytes));
}

Mesh read_obj(std::string_view bytes) {
  Mesh mesh;
  std::int64_t faces = 0;
  for (Cursor in(bytes); !in.done();) {
    std::string line(in.line());
    while (!line.empty() && line.back() == '\\') {
      line.back() = ' ';
      line += in.line();
    }
    auto const words = words_of(split_at(line, '#')[0]);
    if (words.empty()) continue;
    if (words[0] == "v") {
      if (words.size() < 4) in.fail("a vertex needs three coordinates");
      mesh.nodes.push_back(
          in.finite({in.to_real(words[1]), in.to_real(words[2]), in.to_real(words[3])}));
    } else if (words[0] == "f") {
      auto const known = static_cast<std::int64_t>(mesh.nodes.size());
      std::vector<Index> corners;
      for (std::size_t i = 1; i < words.size(); ++i) {
        std::int64_t const number = in.to_integer(split_at(words[i], '/')[0]);
        if (number == 0 || number > known || number < -known)
          in.fail(fmt::format("the vertex {} does not exist; there are {} so far", number, known));
        corners.push_back(static_cast<Index>(number > 0 ? number - 1 : known + number));
      }
      mesh.add_polygon(corners, ++faces);
    } else if (words[0] == "surf") {
      in.fail("free-form surfaces cannot be read; export polygons, or STEP");
    }
  }
  return mesh;
}

} // namespace kqbx::detail
