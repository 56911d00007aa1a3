// VTK's legacy format, as text or binary: polygonal data and unstructured grids.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/formats/vtk_cells.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <charconv>

namespace kqbx::detail {
namespace {

/// The format writes spaces and other special bytes as %XX.
std::string without_escapes(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned code = 0;
    bool const is_escape =
        text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(&text[i + 1], &text[i + 1] + 2, code, 16).ptr == &text[i + 1] + 2;
    plain += is_escape ? static_cast<char>(code) : text[i];
    i += is_escape ? 2 : 0;
  }
  return plain;
}

class LegacyVtkReader {
public:
  explicit LegacyVtkReader(std::string_view bytes) : in_(bytes) {}

  Mesh read() {
    read_head();
    while (!in_.done()) read_section(words_of(in_.line()));
    for (auto const& [type, cells] : polygonal_) piece_.add_cells(type, cells.first, cells.second);
    Mesh mesh;
    add_piece(piece_, group_names_, mesh);
    return mesh;
  }

private:
  enum class Owner { file, points, cells };        // of the arrays that follow
  using Cells = std::pair<VtkNumbers, VtkNumbers>; // the connectivity and the ends

  void read_head() {
    in_.line();
    in_.line(); // the title
    std::string const encoding = lower_case(in_.word());
    if (encoding != "ascii" && encoding != "binary") in_.fail("expected ASCII or BINARY");
    in_.expect("dataset");
    std::string const kind = lower_case(in_.word());
    if (kind != "polydata" && kind != "unstructured_grid")
      in_.fail(fmt::format("it is a {}; ParaView's Extract Surface makes a surface of that",
                           excerpt(kind)));
    if (encoding == "binary") in_.set_encoding(Encoding::big_endian);
  }

  void read_section(Words const& head) {
    static std::map<std::string, int> const polygonal_types{{"vertices", vtk_type::vertices},
                                                            {"lines", vtk_type::lines},
                                                            {"polygons", vtk_type::polygon},
                                                            {"triangle_strips", vtk_type::strip}};
    std::string const keyword = lower_case(head[0]);
    if (keyword == "points") {
      piece_.points = numbers(word(head, 2), 3 * size(head, 1));
    } else if (polygonal_types.count(keyword) != 0) {
      polygonal_.emplace_back(polygonal_types.at(keyword), read_cells(head));
    } else if (keyword == "cells") {
      std::tie(piece_.connectivity, piece_.ends) = read_cells(head);
    } else if (keyword == "cell_types") {
      piece_.types = numbers("int", size(head, 1));
    } else if (keyword == "cell_data" || keyword == "point_data") {
      owner_ = keyword == "cell_data" ? Owner::cells : Owner::points;
      tuples_ = size(head, 1);
    } else if (keyword == "field") {
      for (std::size_t n = size(head, 2); n > 0; --n) read_field_array();
    } else if (keyword == "metadata") {
      skip_metadata();
    } else {
      read_attribute(keyword, head);
    }
  }

  void read_attribute(std::string const& keyword, Words const& head) {
    static std::map<std::string, std::size_t> const widths{
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    std::string_view const colour = in_.encoding() == Encoding::text ? "float" : "unsigned_char";
    if (keyword == "scalars") {
      if (lower_case(first_word(in_.rest().substr(0, 100))) == "lookup_table") next_line();
      read_array(word(head, 1), word(head, 2), tuples_ * (head.size() > 3 ? size(head, 3) : 1));
    } else if (widths.count(keyword) != 0) {
      read_array(word(head, 1), word(head, 2), tuples_ * widths.at(keyword));
    } else if (keyword == "texture_coordinates") {
      numbers(word(head, 3), tuples_ * size(head, 2));
    } else if (keyword == "color_scalars") {
      numbers(colour, tuples_ * size(head, 2));
    } else if (keyword == "lookup_table") {
      numbers(colour, 4 * size(head, 2));
    } else {
      in_.fail(fmt::format("expected a section, but found '{}'", excerpt(head[0])));
    }
  }

  /// Up to version 4, each cell has its size before its points. Later there are two arrays.
  Cells read_cells(Words const& head) {
    if (lower_case(first_word(in_.rest().substr(0, 100))) == "offsets") {
      VtkNumbers ends = numbers(word(next_line(), 1), size(head, 1));
      if (!ends.empty()) ends.erase(ends.begin());
      return {numbers(word(next_line(), 1), size(head, 2)), ends};
    }
    VtkNumbers const all = numbers("int", size(head, 2));
    Cells cells;
    for (auto at = all.begin(); at != all.end();) {
      auto const points = static_cast<std::ptrdiff_t>(to_count(*at++));
      if (points > all.end() - at) in_.fail("a cell has more points than its section");
      cells.first.insert(cells.first.end(), at, at + points);
      cells.second.push_back(static_cast<double>(cells.first.size()));
      at += points;
    }
    if (cells.second.size() != size(head, 1))
      in_.fail("the cells are not as many as their section says");
    return cells;
  }

  void read_field_array() {
    Words head = next_line();
    if (lower_case(head[0]) == "metadata") {
      skip_metadata();
      head = next_line();
    }
    if (head[0] != "NULL_ARRAY") read_array(head[0], word(head, 3), size(head, 1) * size(head, 2));
  }

  void read_array(std::string_view escaped_name, std::string_view type, std::size_t n) {
    std::string const name = without_escapes(escaped_name);
    if (lower_case(type) == "string" || lower_case(type) == "utf8_string") {
      std::vector<std::string> texts(in_.plausible(static_cast<std::int64_t>(n), 1, "strings"));
      for (std::string& text : texts) text = read_string();
      if (owner_ == Owner::cells && piece_.group_names.empty()) piece_.group_names = texts;
      return;
    }
    VtkNumbers const values = numbers(type, n);
    if (owner_ == Owner::file) note_group_name(name, values, group_names_);
    if (owner_ == Owner::cells && names_groups(name) && piece_.group_numbers.empty())
      piece_.group_numbers = values;
  }

  /// In a binary file, the first two bits tell whether its length takes 8, 4, 2 or 1 bytes.
  std::string read_string() {
    if (in_.encoding() == Encoding::text) return without_escapes(in_.line());
    auto const first = static_cast<std::uint64_t>(in_.number<std::uint8_t>());
    std::uint64_t length = first & 63U;
    for (unsigned more = (8U >> (first >> 6U)) - 1; more > 0; --more)
      length = length << 8U | static_cast<std::uint64_t>(in_.number<std::uint8_t>());
    std::string_view const text = in_.rest().substr(0, length);
    in_.skip(length);
    return std::string(text);
  }

  void skip_metadata() {
    while (in_.remaining() > 0 && !in_.line().empty()) {
    }
  }

  VtkNumbers numbers(std::string_view type, std::size_t n) {
    NumberReader const next = number_reader(type == "vtkIdType" ? "int" : type, in_);
    VtkNumbers values(in_.plausible(static_cast<std::int64_t>(n), 1, "numbers"));
    for (double& value : values) value = next(in_);
    return values;
  }

  Words next_line() {
    in_.done();
    return words_of(in_.line());
  }
  std::string_view word(Words const& head, std::size_t i) const {
    if (i >= head.size()) in_.fail("this line lacks a count or a type");
    return head[i];
  }
  std::size_t size(Words const& head, std::size_t i) const {
    return to_count(in_.to_real(word(head, i)));
  }

  Cursor in_;
  VtkPiece piece_;
  std::vector<std::pair<int, Cells>> polygonal_;
  GroupNames group_names_;
  Owner owner_ = Owner::file;
  std::size_t tuples_ = 0;
};

} // namespace

bool is_legacy_vtk(MeshFile const& file) {
  return lower_case(file.start().substr(0, 14)) == "# vtk datafile";
}

Mesh read_legacy_vtk(MeshFile const& file) { return LegacyVtkReader(file.text()).read(); }

} // namespace kqbx::detail
