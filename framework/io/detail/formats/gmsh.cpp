// Gmsh's formats 2.0 to 2.2, 4.0 and 4.1, as text or binary, whole or in partitions.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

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
  std::optional<CellType> cell{};
  std::optional<SolidType> solid{};
};

std::map<std::int64_t, ElementType> element_types() {
  auto const solid = [](int nodes, SolidShape shape, int order, FaceNodes faces = FaceNodes::all) {
    return ElementType{nodes, {}, SolidType{shape, order, faces}};
  };
  std::map<std::int64_t, ElementType> types{
      {15, {1}},
      {16, {8, CellType{CellShape::serendipity, 2}}},
      {17, solid(20, SolidShape::hexahedron, 2, FaceNodes::only_on_edges)},
      {18, solid(15, SolidShape::prism, 2, FaceNodes::only_on_edges)},
      {19, solid(13, SolidShape::pyramid, 2, FaceNodes::only_on_edges)}};
  for (int i = 0; i < max_gmsh_order; ++i) {
    int const n = i + 2; // nodes along an edge
    types[line_types[i]] = {n};
    types[triangle_types[i]] = {mode_count(i + 1), CellType{CellShape::triangle, i + 1}};
    types[quadrilateral_types[i]] = {n * n, CellType{CellShape::quadrilateral, i + 1}};
    types[tetrahedron_types[i]] = solid(n * (n + 1) * (n + 2) / 6, SolidShape::tetrahedron, i + 1);
    types[hexahedron_types[i]] = solid(n * n * n, SolidShape::hexahedron, i + 1);
    types[prism_types[i]] = solid(n * n * (n + 1) / 2, SolidShape::prism, i + 1);
    types[pyramid_types[i]] = solid(n * (n + 1) * (2 * n + 1) / 6, SolidShape::pyramid, i + 1);
  }
  types.erase(-1);
  return types;
}

enum class Version { v2, v40, v41 };
using Tags = std::vector<std::int64_t>;
using Entity = std::pair<std::int64_t, std::int64_t>; // a dimension and a tag
constexpr std::int64_t any_dimension = -1;

class GmshReader {
public:
  explicit GmshReader(std::string_view bytes) : in_(bytes) {}

  Mesh read() {
    while (!in_.done()) {
      std::string const section(in_.line());
      if (section[0] != '$') continue; // Gmsh passes over text between sections too.
      std::string const end = "$End" + section.substr(1);
      if (read_section(section)) {
        in_.expect(end);
      } else {
        in_.skip_past(end);
      }
    }
    if (between_partitions_ > 0)
      mesh_.notices.push_back(fmt::format("left out {} elements that only lie between partitions",
                                          between_partitions_));
    return std::move(mesh_);
  }

private:
  bool read_section(std::string const& section) {
    if (section == "$MeshFormat") {
      read_format();
    } else if (section == "$PhysicalNames") {
      read_names();
    } else if (section == "$Entities") {
      read_entities(Partitions::none);
    } else if (section == "$PartitionedEntities") {
      size(); // of the partitions
      integers(2 * amount(2, "ghost entities"));
      read_entities(Partitions::some);
    } else if (section == "$Nodes") {
      version_ == Version::v2 ? read_nodes_v2() : read_node_blocks();
    } else if (section == "$ParametricNodes") {
      read_parametric_nodes_v2();
    } else if (section == "$Elements") {
      version_ == Version::v2 ? read_elements_v2() : read_element_blocks();
    } else {
      mesh_.has_gaps = mesh_.has_gaps || section.substr(1) == mark_of_gaps;
      return false;
    }
    return true;
  }

  void read_format() {
    auto const words = words_of(in_.line());
    if (words.size() != 3) in_.fail("expected a version, a file type and a data size");
    double const version = in_.to_real(words[0]);
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1) {
      in_.fail(
          fmt::format("the format is {}, but only 2.0 to 2.2, 4.0 and 4.1 can be read", version));
    }
    version_ = version < 3 ? Version::v2 : Version::v40;
    if (version == 4.1) version_ = Version::v41;
    short_sizes_ = version_ == Version::v41 && in_.to_integer(words[2]) == 4;
    if (in_.to_integer(words[1]) == 0) return;
    in_.set_encoding(Encoding::little_endian);
    if (integer() != 1) in_.set_encoding(Encoding::big_endian);
  }

  /// Version 2.0 gives no dimension.
  void read_names() {
    for (std::size_t i = in_.plausible(in_.to_integer(in_.line()), 3, "names"); i > 0; --i) {
      in_.done();
      std::string_view const line = in_.line();
      std::size_t const open = line.find('"');
      Words const words = words_of(line.substr(0, open));
      if (words.empty() || (open == std::string_view::npos && words.size() != 3))
        in_.fail("expected a dimension, a number and a name");
      Entity const group = words.size() == 1
                               ? Entity{any_dimension, in_.to_integer(words[0])}
                               : Entity{in_.to_integer(words[0]), in_.to_integer(words[1])};
      names_[group] = open == std::string_view::npos
                          ? words[2]
                          : line.substr(open + 1, line.rfind('"') - open - 1);
    }
  }

  enum class Partitions { none, some };

  /// An entity of a partition has a parent. If that has a higher dimension, it is a cut through it.
  void read_entities(Partitions partitions) {
    std::array<std::size_t, 4> counts{};
    for (std::size_t& n : counts) n = amount(4, "entities");
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::size_t i = 0; i < counts[dimension]; ++i) {
        std::int64_t const tag = integer();
        if (partitions == Partitions::some) {
          if (integers(2)[0] == 3 && dimension == 2) cuts_.insert(tag);
          integers(amount(1, "partitions"));
        }
        for (int k = dimension == 0 && version_ == Version::v41 ? 3 : 6; k > 0; --k)
          in_.number<double>();
        entity_groups_[{dimension, tag}] = integers(amount(1, "physical groups"));
        if (dimension > 0) integers(amount(1, "bounding entities"));
      }
    }
  }

  /// Each has the dimension and the tag of its entity, and its parameters on a curve or a surface.
  void read_parametric_nodes_v2() {
    for (std::size_t i = in_.plausible(in_.to_integer(in_.line()), 6, "nodes"); i > 0; --i) {
      add_node(integer(), 0);
      for (std::int64_t k = integers(2)[0] % 3; k > 0; --k) in_.number<double>();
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
    mesh_.node_numbers.push_back(tag);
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
        Tags groups = integers(tags);
        groups.resize(1);
        ElementType const& type = type_of(text ? second : first);
        enter_groups(type, groups);
        add_element(type, label);
      }
      left -= run;
    }
  }

  void read_element_blocks() {
    read_blocks("elements", [&](Block const& block) {
      ElementType type = type_of(block.kind);
      enter_groups(type, entity_groups_[{block.dimension, block.entity}]);
      if (type.cell && cuts_.count(block.entity) != 0) {
        between_partitions_ += block.size;
        type.cell.reset();
      }
      for (std::size_t i = 0; i < block.size; ++i) add_element(type, tag());
    });
  }

  ElementType const& type_of(std::int64_t number) const {
    auto const type = types_.find(number);
    if (type == types_.end()) {
      in_.fail(fmt::format(
          "an element has the type {}, which is incomplete, of an order above {}, or unknown",
          number, max_gmsh_order));
    }
    return type->second;
  }

  /// The sign of a tag only turns the elements over, and 0 is no group.
  void enter_groups(ElementType const& type, Tags const& tags) {
    std::int64_t const dimension = type.cell ? 2 : 3;
    if ((!type.cell && !type.solid) || (dimension == entered_.first && tags == entered_.second))
      return;
    std::vector<Index> groups;
    for (std::int64_t const signed_tag : tags) {
      std::int64_t const tag = std::abs(std::max<std::int64_t>(signed_tag, -1e18));
      auto named = names_.find({dimension, tag});
      if (named == names_.end()) named = names_.find({any_dimension, tag});
      if (tag != 0)
        groups.push_back(mesh_.groups.find(named == names_.end() ? "" : named->second, tag));
    }
    mesh_.membership = mesh_.groups.membership(groups);
    entered_ = {dimension, tags};
  }

  void add_element(ElementType const& type, std::int64_t label) {
    bool const keep = type.cell || (type.solid && mesh_.cells.empty());
    std::vector<Index> nodes;
    for (int i = 0; i < type.nodes; ++i) {
      std::int64_t const node_tag = tag();
      if (!keep) continue;
      auto const node = node_of_tag_.find(node_tag);
      if (node == node_of_tag_.end())
        in_.fail(fmt::format("element {} has the node {}, which does not exist", label, node_tag));
      nodes.push_back(node->second);
    }
    if (!keep || (version_ == Version::v2 && joins_earlier_copy(type, nodes))) return;
    type.cell ? mesh_.add_cell(*type.cell, nodes, label)
              : mesh_.add_solid(*type.solid, nodes, label);
  }

  /// Version 2 repeats an element for each of its physical groups.
  bool joins_earlier_copy(ElementType const& type, std::vector<Index> const& nodes) {
    std::array<Index, 5> key{-1, -1, -1, -1, type.cell ? 2 : 3};
    std::copy_n(nodes.begin(), type.cell ? type.cell->corners() : 4, key.begin());
    std::sort(key.begin(), key.begin() + 4);
    std::size_t const next = type.cell ? mesh_.cells.size() : mesh_.solids.size();
    auto const [first, is_new] = first_copies_.try_emplace(key, next);
    if (is_new || (type.solid && mesh_.solids[first->second].nodes != nodes)) return false;
    Index& theirs =
        type.cell ? mesh_.cells[first->second].membership : mesh_.solids[first->second].membership;
    if (theirs == mesh_.membership) return false;
    std::vector<Index> both = mesh_.groups.of(theirs);
    for (Index const group : mesh_.groups.of(mesh_.membership)) both.push_back(group);
    theirs = mesh_.groups.membership(both);
    return true;
  }

  std::int64_t integer() { return in_.number<std::int32_t>(); }
  std::int64_t size() {
    return short_sizes_ ? in_.number<std::uint32_t>() : in_.number<std::uint64_t>();
  }
  std::int64_t tag() { return version_ == Version::v41 ? size() : integer(); }
  std::size_t amount(std::size_t numbers_each, std::string_view things) {
    return in_.plausible(size(), numbers_each, things);
  }
  Tags integers(std::size_t n) {
    Tags values(n);
    for (std::int64_t& value : values) value = integer();
    return values;
  }

  Cursor in_;
  Version version_ = Version::v2;
  bool short_sizes_ = false;
  std::map<std::int64_t, ElementType> types_ = element_types();
  std::map<Entity, std::string> names_; // of physical groups
  std::map<Entity, Tags> entity_groups_;
  std::pair<std::int64_t, Tags> entered_; // the dimension and the groups of the last element
  std::set<std::int64_t> cuts_;
  std::size_t between_partitions_ = 0;
  std::unordered_map<std::int64_t, Index> node_of_tag_;
  std::map<std::array<Index, 5>, std::size_t> first_copies_;
  Mesh mesh_;
};

} // namespace

bool is_gmsh(MeshFile const& file) {
  return begins_with(file.start(), "$MeshFormat") || begins_with(file.start(), "$Comments");
}

Mesh read_gmsh(MeshFile const& file) { return GmshReader(file.text()).read(); }

int gmsh_triangle_type(int order) { return triangle_types.at(order - 1); }

} // namespace kqbx::detail
