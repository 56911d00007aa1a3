// VTK's .vtp and .vtu, with arrays as text, in base64 or appended, and packed with zlib, xz or not.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/formats/vtk_cells.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <pugixml.hpp>

namespace kqbx::detail {
namespace {

using Node = pugi::xml_node;

/// Before any parsing, so that a hostile file takes neither time nor memory.
void require_plain_xml(std::string_view xml) {
  constexpr int deepest = 32;
  constexpr int most_tags = 1'000'000;
  int depth = 0;
  int tags = 0;
  for (std::size_t at = 0; (at = xml.find('<', at)) != std::string_view::npos; ++at) {
    std::string_view const tag = xml.substr(at, xml.find_first_of("<>", at + 1) - at);
    if (begins_with(tag, "<!DOCTYPE") || begins_with(tag, "<!ENTITY"))
      throw InputError("it declares a document type or an entity, which kqbx never loads");
    if (begins_with(tag, "</")) {
      depth = std::max(depth - 1, 0);
    } else if (!begins_with(tag, "<?") && !begins_with(tag, "<!") && tag.back() != '/') {
      ++depth;
    }
    if (depth > deepest) throw LimitError("its XML is nested more than {} deep", deepest);
    if (++tags > most_tags) throw LimitError("its XML has more than {} tags", most_tags);
  }
}

/// The bytes of an array, as they are or in base64. There, padding may end any group of four
/// digits.
class ArrayBytes {
public:
  ArrayBytes(std::string_view stored, bool is_base64) : stored_(stored), is_base64_(is_base64) {}

  std::string take(std::size_t n) {
    if (n > stored_.size() + pending_.size()) fail();
    if (!is_base64_) return std::string(std::exchange(stored_, stored_.substr(n)).substr(0, n));
    while (pending_.size() < n) decode_group();
    std::string rest = pending_.substr(n);
    pending_.resize(n);
    return std::exchange(pending_, std::move(rest));
  }

private:
  [[noreturn]] static void fail() {
    throw InputError("an array ends too early; the file may be truncated");
  }

  void decode_group() {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    std::uint32_t group = 0;
    int bytes = 3;
    for (int k = 0; k < 4; stored_.remove_prefix(1)) {
      if (stored_.empty()) fail();
      std::size_t const digit = digits.find(stored_[0]);
      if (digit == std::string_view::npos && static_cast<unsigned char>(stored_[0]) > ' ') fail();
      if (digit == std::string_view::npos) continue;
      group = group << 6U | (digit & 63U);
      bytes -= digit == 64 ? 1 : 0;
      ++k;
    }
    for (int k = 0; k < bytes; ++k) pending_ += static_cast<char>(group >> (16 - 8 * k) & 255U);
  }

  std::string_view stored_;
  bool is_base64_;
  std::string pending_;
};

class XmlVtkReader {
public:
  explicit XmlVtkReader(MeshFile const& file) : allowance_(file.reading().allowance) {
    // Appended bytes are no XML, so they are cut off.
    std::string_view const text = file.text();
    std::size_t const tag = text.find("<AppendedData");
    std::size_t const mark = text.find('_', text.find('>', tag));
    std::string xml(text.substr(0, mark));
    if (mark != std::string_view::npos) {
      appended_ = text.substr(mark + 1);
      xml += "</AppendedData></VTKFile>";
    }
    require_plain_xml(xml);
    if (auto const result = document_.load_buffer(xml.data(), xml.size()); !result) {
      auto const end =
          xml.begin() + std::min<std::ptrdiff_t>(result.offset, xml.end() - xml.begin());
      throw InputError("line {}: its XML is damaged or truncated: {}",
                       1 + std::count(xml.begin(), end, '\n'), result.description());
    }
    root_ = document_.child("VTKFile");
  }

  Mesh read() {
    std::string const type(attribute(root_, "type"));
    if (type != "PolyData" && type != "UnstructuredGrid")
      throw InputError(
          "it is VTK's {}, but only PolyData and UnstructuredGrid in one file are read; "
          "ParaView's Extract Surface and Merge Blocks make those",
          excerpt(type));
    Node const data = root_.child(type.c_str());
    Mesh mesh;
    GroupNames names;
    for (Node const array : data.child("FieldData").children("DataArray")) {
      mesh.has_gaps = mesh.has_gaps || attribute(array, "Name") == mark_of_gaps;
      if (is_of_integers(array)) note_group_name(attribute(array, "Name"), numbers(array), names);
    }
    for (Node const piece : data.children("Piece")) add_piece(read_piece(piece), names, mesh);
    return mesh;
  }

private:
  static std::string_view attribute(Node const& node, char const* name) {
    return node.attribute(name).value();
  }
  static bool is_of_integers(Node const& array) {
    return attribute(array, "type").find("Int") != std::string_view::npos;
  }

  VtkPiece read_piece(Node const& node) {
    auto const require_count = [&](std::string const& things, std::size_t found, std::size_t each) {
      auto const claimed = node.attribute(("NumberOf" + things).c_str()).as_ullong();
      if (found % each != 0 || found / each != claimed)
        throw InputError("it counts {} {}, but has {} numbers for them", claimed, things, found);
    };
    auto const named = [&](char const* parent, char const* name) {
      return numbers(node.child(parent).find_child_by_attribute("Name", name));
    };
    VtkPiece piece;
    piece.points = numbers(node.child("Points").child("DataArray"));
    require_count("Points", piece.points.size(), 3);
    piece.connectivity = named("Cells", "connectivity");
    piece.ends = named("Cells", "offsets");
    piece.types = named("Cells", "types");
    require_count("Cells", piece.ends.size(), 1);
    // In this order, polygonal data number their cells.
    for (auto const& [name, type] :
         {std::pair{"Verts", vtk_type::vertices}, std::pair{"Lines", vtk_type::lines},
          std::pair{"Polys", vtk_type::polygon}, std::pair{"Strips", vtk_type::strip}}) {
      VtkNumbers const ends = named(name, "offsets");
      require_count(name, ends.size(), 1);
      piece.add_cells(type, named(name, "connectivity"), ends);
    }
    for (Node const array : node.child("CellData").children()) {
      if (attribute(array, "type") == "String") {
        if (piece.group_names.empty()) piece.group_names = strings(array);
      } else if (names_groups(attribute(array, "Name")) && piece.group_numbers.empty()) {
        piece.group_numbers = numbers(array);
      }
    }
    return piece;
  }

  Encoding byte_order() const {
    return attribute(root_, "byte_order") == "BigEndian" ? Encoding::big_endian
                                                         : Encoding::little_endian;
  }

  /// Each array has its size before it, or if it is packed, those of its blocks.
  std::string bytes(Node const& array) {
    bool const is_appended = attribute(array, "format") == "appended";
    std::size_t const offset = array.attribute("offset").as_ullong();
    ArrayBytes stored(
        is_appended ? appended_.substr(std::min(offset, appended_.size())) : array.text().get(),
        !is_appended || attribute(root_.child("AppendedData"), "encoding") == "base64");
    bool const is_wide = attribute(root_, "header_type") == "UInt64";
    auto const size = [&] {
      std::string const word = stored.take(is_wide ? 8 : 4);
      Cursor in(word);
      in.set_encoding(byte_order());
      return static_cast<std::size_t>(is_wide ? in.number<std::uint64_t>()
                                              : in.number<std::uint32_t>());
    };
    std::string_view const packing = attribute(root_, "compressor");
    if (packing.empty()) return stored.take(size());
    if (packing != "vtkZLibDataCompressor" && packing != "vtkLZMADataCompressor")
      throw InputError("it is packed with {}; save it with ZLib, LZMA or none", excerpt(packing));
    std::vector<std::size_t> blocks;
    for (std::size_t n = size() + 2; n > 0; --n) blocks.push_back(size());
    std::string all;
    for (std::size_t b = 2; b < blocks.size(); ++b) // The first two are unpacked sizes.
      all += unpack(stored.take(blocks[b]),
                    packing == "vtkZLibDataCompressor" ? Codec::deflate : Codec::xz, allowance_);
    return all;
  }

  /// None if there is no such array.
  VtkNumbers numbers(Node const& array) {
    if (!array) return {};
    bool const is_text =
        attribute(array, "format") == "ascii" || attribute(array, "format").empty();
    std::string const raw = is_text ? std::string(array.text().get()) : bytes(array);
    allowance_.spend(raw.size()); // Many arrays may name the same appended bytes.
    Cursor in(raw);
    if (!is_text) in.set_encoding(byte_order());
    VtkNumbers values;
    try {
      std::string_view const type = attribute(array, "type");
      NumberReader const next = number_reader(type == "String" ? "uint8" : type, in);
      while (is_text ? !in.done() : in.remaining() > 0) values.push_back(next(in));
    } catch (InputError const& error) {
      throw InputError("in the array '{}', {}", excerpt(attribute(array, "Name")), error.what());
    }
    return values;
  }

  /// They are stored as the codes of their bytes, and each ends with 0.
  std::vector<std::string> strings(Node const& array) {
    std::vector<std::string> texts(1);
    for (double const code : numbers(array)) {
      if (code == 0) {
        texts.emplace_back();
      } else {
        texts.back() += static_cast<char>(static_cast<int>(std::clamp(code, -128.0, 255.0)));
      }
    }
    texts.pop_back();
    return texts;
  }

  Allowance& allowance_;
  pugi::xml_document document_;
  Node root_;
  std::string_view appended_;
};

} // namespace

bool is_xml_vtk(MeshFile const& file) {
  return begins_with(file.start(), "<") && file.start().find("VTKFile") != std::string_view::npos;
}

Mesh read_xml_vtk(MeshFile const& file) { return XmlVtkReader(file).read(); }

} // namespace kqbx::detail
