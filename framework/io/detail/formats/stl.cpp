// STL, as text or binary. Each solid of a text file is a group.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

constexpr std::size_t stl_header = 80;
constexpr std::size_t stl_start = stl_header + 4;
constexpr std::size_t stl_facet = 50;

template <class Read> void add_facet(Mesh& mesh, Read const& read_corner) {
  auto const first = static_cast<Index>(mesh.nodes.size());
  for (int i = 0; i < 3; ++i) mesh.nodes.push_back(read_corner());
  mesh.add_polygon({first, first + 1, first + 2}, first / 3 + 1);
}

std::size_t claimed_facets(std::string_view bytes) {
  Cursor in(bytes.substr(stl_header));
  in.set_encoding(Encoding::little_endian);
  return in.number<std::uint32_t>();
}

bool is_padding(std::string_view bytes) {
  return bytes.size() < stl_facet ||
         bytes.find_first_not_of(std::string_view("\0 \r\n", 4)) == std::string_view::npos;
}

// Many binary files begin with "solid" too, but text has no zero byte so early.
bool is_binary_stl(MeshFile const& file) {
  std::string_view const bytes = file.bytes();
  if (bytes.size() < stl_start) return false;
  std::size_t const claimed = claimed_facets(bytes) * stl_facet;
  std::size_t const found = bytes.size() - stl_start;
  if (claimed == found) return true;
  if (bytes[stl_start - 1] != '\0' || found == 0) return false;
  if (claimed == 0) return found % stl_facet == 0 || file.ending() == ".stl";
  return file.ending() == ".stl" || (claimed < 2 * found && claimed > found) ||
         (claimed < found && is_padding(bytes.substr(stl_start + claimed)));
}

Mesh read_binary_stl(std::string_view bytes) {
  Cursor in(bytes);
  in.set_encoding(Encoding::little_endian);
  in.skip(stl_header);
  Mesh mesh;
  std::size_t facets = in.plausible(in.number<std::uint32_t>(), stl_facet, "facets");
  if (facets == 0) {
    facets = in.remaining() / stl_facet;
    mesh.notices.push_back(fmt::format("its header counts no facets, but {} follow", facets));
  }
  for (; facets > 0; --facets) {
    in.skip(3 * sizeof(float)); // The order of the corners counts, not the normal.
    add_facet(mesh, [&] { return in.position<float>(); });
    in.skip(2);
  }
  if (!is_padding(in.rest())) in.fail("more facets follow than the header counts");
  return mesh;
}

/// Some programs write "endloop" and its like as two words.
std::string stl_keyword(Cursor& in) {
  std::string const word = lower_case(in.word());
  return word == "end" ? word + lower_case(in.word()) : word;
}

void expect_stl_keyword(Cursor& in, std::string const& keyword) {
  if (std::string const word = stl_keyword(in); word != keyword)
    in.fail(fmt::format("expected '{}', but found '{}'", keyword, excerpt(word)));
}

Mesh read_text_stl(std::string_view text) {
  Cursor in(text.substr(0, text.find_last_not_of(std::string_view("\0\x1A", 2)) + 1));
  Mesh mesh;
  do {
    in.expect("solid");
    mesh.enter_group(in.line());
    for (std::string word; (word = stl_keyword(in)) != "endsolid";) {
      if (word == "color") {
        in.line();
        continue;
      }
      if (word != "facet")
        in.fail(fmt::format("expected 'facet' or 'endsolid', but found '{}'", excerpt(word)));
      while (lower_case(in.word()) != "loop") {
      }
      add_facet(mesh, [&] {
        in.expect("vertex");
        return in.position<double>();
      });
      expect_stl_keyword(in, "endloop");
      expect_stl_keyword(in, "endfacet");
    }
    if (in.remaining() > 0) in.line();
  } while (!in.done());
  return mesh;
}

} // namespace

bool is_stl(MeshFile const& file) {
  return is_binary_stl(file) || lower_case(file.start().substr(0, 5)) == "solid";
}

Mesh read_stl(MeshFile const& file) {
  return is_binary_stl(file) ? read_binary_stl(file.bytes()) : read_text_stl(file.text());
}

} // namespace kqbx::detail
