// Gmsh's formats 2.2, 4.0 and 4.1, as text or binary.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <map>
#include <set>
#include <unordered_map>

namespace kqbx::detail {
namespace {

// Gmsh's numbers for the element types of orders 1, 2, ...
using TypeNumbers = std::array<int, max_gmsh_order>;
constexpr TypeNumbers line_types{1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
constexpr TypeNumbers triangle_types{2, 9, 21, 23, 25, 42, 43, 44, 45, 46};
constexpr TypeNumbers quadrilateral_types{3, 10, 36, 37, 38, 47, 48, 49, 50, 51};
constexpr TypeNumbers tetrahedron_types{4, 11, 29, 30, 31, 71, 72, 73, 74, 75};
constexpr TypeNumbers hexahedron_types{5, 12, 92, 93, 94, 95, 96, 97, 98, -1};
constexpr TypeNumbers prism_types{6, 13, 90, 91, 106, 107, 108, 109, 110, -1};
constexpr TypeNumbers pyramid_types{7, 14, 118, 119, 120, 121, 122, 123, 124, -1};

struct ElementType {
  int nodes = 0;
  std::optional<CellType> cell; // for surface elements
};

std::map<std::int64_t, ElementType> element_types() {
  std::map<std::int64_t, ElementType> types{{15, {1, {}}},
                                            {16, {8, CellType{CellShape::serendipity, 2}}},
                                            {17, {20, {}}},
                                            {18, {15, {}}},
                                            {19, {13, {}}}};
  for (int i = 0; i < max_gmsh_order; ++i) {
    int const n = i + 2; // nodes along an edge
    types[line_types[i]] = {n, {}};
    types[triangle_types[i]] = {mode_count(i + 1), CellType{CellShape::triangle, i + 1}};
    types[quadrilateral_types[i]] = {n * n, CellType{CellShape::quadrilateral, i + 1}};
    types[tetrahedron_types[i]] = {n * (n + 1) * (n + 2) / 6, {}};
    types[hexahedron_types[i]] = {n * n * n, {}};
    types[prism_types[i]] = {n * n * (n + 1) / 2, {}};
    types[pyramid_types[i]] = {n * (n + 1) * (2 * n + 1) / 6, {}};
  }
  types.erase(-1);
  return types;
}

enum class Version { v2, v40, v41 };
using Groups = std::vector<std::int64_t>;

class GmshReader {
public:
  GmshReader(std::string_view bytes, std::vector<std::string> const& wanted)
      : in_(bytes), wanted_(wanted) {}

  Mesh read() {
    while (!in_.done()) {
      std::string const section(in_.line());
      if (section[0] != '$')
        in_.fail(fmt::format("expected a section, but found '{}'", excerpt(section)));
      std::string const end = "$End" + section.substr(1);
      if (read_section(section)) {
        in_.expect(end);
      } else {
        in_.skip_past(end);
      }
    }
    for (std::string const& name : wanted_) {
      if (found_.count(name) == 0)
        throw InputError("no surface element is in the physical group '{}'{}", name, known_names());
    }
    if (mesh_.cells.empty()) {
      throw InputError("it has no triangles or quadrilaterals; Gmsh saves those of a volume mesh "
                       "only if a physical surface has them, or with -save_all");
    }
    return std::move(mesh_);
  }

private:
  bool read_section(std::string const& section) {
    if (section == "$MeshFormat") {
      read_format();
    } else if (section == "$PhysicalNames") {
      read_names();
    } else if (section == "$Entities") {
      read_entities();
    } else if (section == "$Nodes") {
      version_ == Version::v2 ? read_nodes_v2() : read_node_blocks();
    } else if (section == "$Elements") {
      version_ == Version::v2 ? read_elements_v2() : read_element_blocks();
    } else {
      return false;
    }
    return true;
  }

  void read_format() {
    auto const words = words_of(in_.line());
    if (words.size() != 3) in_.fail("expected a version, a file type and a data size");
    double const version = in_.to_real(words[0]);
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1) {
      in_.fail(fmt::format("the format is {}, but only 2.2, 4.0 and 4.1 can be read", version));
    }
    version_ = version < 3 ? Version::v2 : Version::v40;
    if (version == 4.1) version_ = Version::v41;
    short_sizes_ = version_ == Version::v41 && in_.to_integer(words[2]) == 4;
    if (in_.to_integer(words[1]) == 0) return;
    in_.set_encoding(Encoding::little_endian);
    if (integer() != 1) in_.set_encoding(Encoding::big_endian);
  }

  void read_names() {
    for (std::size_t i = in_.plausible(in_.to_integer(in_.line()), 3, "names"); i > 0; --i) {
      std::int64_t const dimension = in_.to_integer(in_.word());
      std::int64_t const tag = in_.to_integer(in_.word());
      auto const quoted = split_at(in_.line(), '"');
      if (dimension == 2) names_[tag] = quoted[quoted.size() / 2];
    }
  }

  void read_entities() {
    std::array<std::size_t, 4> counts{};
    for (std::size_t& n : counts) n = amount(4, "entities");
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::size_t i = 0; i < counts[dimension]; ++i) {
        std::int64_t const tag = integer();
        for (int k = dimension == 0 && version_ == Version::v41 ? 3 : 6; k > 0; --k)
          in_.number<double>();
        Groups const groups = integers(amount(1, "physical groups"));
        if (dimension == 2) entity_groups_[tag] = groups;
        if (dimension > 0) integers(amount(1, "bounding entities"));
      }
    }
  }

  void read_nodes_v2() {
    for (std::size_t i = in_.plausible(in_.to_integer(in_.line()), 4, "nodes"); i > 0; --i)
      add_node(integer(), 0);
  }

  struct Block {
    std::int64_t dimension, entity, kind;
    std::size_t size;
  };

  template <class Read> void read_blocks(std::string_view things, Read const& read_block) {
    std::size_t const blocks = amount(4, "blocks");
    amount(2, things);
    if (version_ == Version::v41) {
      size();
      size();
    }
    for (std::size_t b = 0; b < blocks; ++b) {
      Block block{integer(), integer(), integer(), amount(2, things)};
      if (version_ == Version::v40) std::swap(block.dimension, block.entity);
      read_block(block);
    }
  }

  void read_node_blocks() {
    read_blocks("nodes", [&](Block const& block) {
      std::int64_t const parameters =
          block.kind == 0 ? 0 : std::clamp<std::int64_t>(block.dimension, 0, 3);
      std::vector<std::int64_t> tags;
      for (std::size_t i = 0; version_ == Version::v41 && i < block.size; ++i)
        tags.push_back(size());
      for (std::size_t i = 0; i < block.size; ++i)
        add_node(tags.empty() ? integer() : tags[i], parameters);
    });
  }

  void add_node(std::int64_t tag, std::int64_t parameters) {
    if (!node_of_tag_.emplace(tag, static_cast<Index>(mesh_.nodes.size())).second)
      in_.fail(fmt::format("there are two nodes {}", tag));
    mesh_.nodes.push_back(in_.position<double>());
    for (; parameters > 0; --parameters) in_.number<double>();
  }

  void read_elements_v2() {
    bool const text = in_.encoding() == Encoding::text;
    for (std::size_t left = in_.plausible(in_.to_integer(in_.line()), 2, "elements"); left > 0;) {
      // Text has a label, a type and a count of tags on each line. Binary has the last two once
      // for a run of elements.
      std::int64_t const first = integer();
      std::int64_t const second = integer();
      std::size_t const tags = in_.plausible(integer(), 1, "tags");
      std::size_t const run = text ? 1 : in_.plausible(second, 2, "elements");
      if (run == 0 || run > left) in_.fail("the runs of elements do not add up to their count");
      for (std::size_t i = 0; i < run; ++i) {
        std::int64_t const label = text ? first : integer();
        Groups groups = integers(tags);
        groups.resize(1);
        add_element(text ? second : first, label, groups);
      }
      left -= run;
    }
  }

  void read_element_blocks() {
    read_blocks("elements", [&](Block const& block) {
      Groups const& groups = entity_groups_[block.entity];
      for (std::size_t i = 0; i < block.size; ++i) add_element(block.kind, tag(), groups);
    });
  }

  void add_element(std::int64_t type_number, std::int64_t label, Groups const& groups) {
    auto const type = types_.find(type_number);
    if (type == types_.end()) {
      in_.fail(fmt::format(
          "element {} has the type {}, which is incomplete, of an order above {}, or unknown",
          label, type_number, max_gmsh_order));
    }
    bool const keep = type->second.cell && is_wanted(groups);
    std::vector<Index> nodes;
    for (int i = 0; i < type->second.nodes; ++i) {
      std::int64_t const node_tag = tag();
      if (!keep) continue;
      auto const node = node_of_tag_.find(node_tag);
      if (node == node_of_tag_.end())
        in_.fail(fmt::format("element {} has the node {}, which does not exist", label, node_tag));
      nodes.push_back(node->second);
    }
    if (!keep) return;
    if (version_ == Version::v2) { // It repeats an element for each of its physical groups.
      auto const [seen, is_new] =
          first_group_.emplace(std::array<Index, 3>{nodes[0], nodes[1], nodes[2]}, groups[0]);
      if (!is_new && seen->second != groups[0]) return;
    }
    mesh_.cells.push_back({*type->second.cell, mesh_.cell_nodes.size(), label});
    mesh_.cell_nodes.insert(mesh_.cell_nodes.end(), nodes.begin(), nodes.end());
  }

  bool is_wanted(Groups const& groups) {
    bool wanted = wanted_.empty();
    for (std::string const& name : wanted_) {
      for (std::int64_t const group : groups) {
        auto const named = names_.find(group);
        if (name != std::to_string(group) && (named == names_.end() || name != named->second))
          continue;
        found_.insert(name);
        wanted = true;
      }
    }
    return wanted;
  }

  std::string known_names() const {
    std::string text;
    for (auto const& [number, name] : names_)
      text += (text.empty() ? "; the named ones are " : ", ") + excerpt(name);
    return text;
  }

  std::int64_t integer() { return in_.number<std::int32_t>(); }
  std::int64_t size() {
    return short_sizes_ ? in_.number<std::uint32_t>() : in_.number<std::uint64_t>();
  }
  std::int64_t tag() { return version_ == Version::v41 ? size() : integer(); }
  std::size_t amount(std::size_t numbers_each, std::string_view things) {
    return in_.plausible(size(), numbers_each, things);
  }
  Groups integers(std::size_t n) {
    Groups values(n);
    for (std::int64_t& value : values) value = integer();
    return values;
  }

  Cursor in_;
  std::vector<std::string> const& wanted_;
  std::set<std::string> found_;
  Version version_ = Version::v2;
  bool short_sizes_ = false;
  std::map<std::int64_t, ElementType> types_ = element_types();
  std::map<std::int64_t, std::string> names_;
  std::map<std::int64_t, Groups> entity_groups_;
  std::unordered_map<std::int64_t, Index> node_of_tag_;
  std::map<std::array<Index, 3>, std::int64_t> first_group_;
  Mesh mesh_;
};

} // namespace

Mesh read_gmsh(std::string_view bytes, std::vector<std::string> const& physical_groups) {
  return GmshReader(bytes, physical_groups).read();
}

int gmsh_triangle_type(int order) { return triangle_types.at(order - 1); }

} // namespace kqbx::detail
