// Medit's .mesh, as text. The reference number of an element is its group.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

struct MeditElement {
  std::string_view keyword;
  int nodes;
  std::optional<CellType> cell;
  SolidType solid;
};

constexpr MeditElement medit_elements[] = {
    {"triangles", 3, CellType{}, {}},
    {"quadrilaterals", 4, CellType{}, {}},
    {"trianglesp2", 6, CellType{CellShape::triangle, 2}, {}},
    {"quadrilateralsq2", 9, CellType{CellShape::quadrilateral, 2}, {}},
    {"tetrahedra", 4, {}, {SolidShape::tetrahedron}},
    {"tetrahedrap2", 10, {}, {SolidShape::tetrahedron, 2}},
    {"hexahedra", 8, {}, {SolidShape::hexahedron}},
    {"prisms", 6, {}, {SolidShape::prism}},
    {"pyramids", 5, {}, {SolidShape::pyramid}}};

class MeditReader {
public:
  explicit MeditReader(std::string_view text) : in_(text) {}

  Mesh read() {
    while (in_.has_record()) {
      std::string const keyword = lower_case(in_.word());
      if (keyword == "end") break;
      if (keyword == "dimension") dimension_ = in_.to_integer(word());
      if (keyword == "vertices") read_vertices();
      auto const* const element =
          std::find_if(std::begin(medit_elements), std::end(medit_elements),
                       [&](MeditElement const& e) { return e.keyword == keyword; });
      if (element != std::end(medit_elements)) {
        read_elements(*element);
      } else if (begins_with(keyword, "trianglesp") || begins_with(keyword, "quadrilateralsq")) {
        in_.fail(fmt::format("'{}' cannot be read, only the orders 1 and 2", excerpt(keyword)));
      } else if (!parse_real(keyword)) { // Numbers are those of a section that is passed over.
        counts_are_over_ = keyword == "vertices";
      } else if (counts_are_over_) {
        in_.fail("more numbers follow than their section counts");
      }
    }
    return std::move(mesh_);
  }

private:
  std::string_view word() {
    in_.has_record();
    return in_.word();
  }

  void read_vertices() {
    if (dimension_ != 2 && dimension_ != 3) in_.fail("the dimension has to be 2 or 3");
    for (std::size_t i = in_.plausible(in_.to_integer(word()), 3, "vertices"); i > 0; --i) {
      mesh_.nodes.push_back(in_.finite(
          {in_.to_real(word()), in_.to_real(word()), dimension_ == 3 ? in_.to_real(word()) : 0}));
      word();
    }
  }

  void read_elements(MeditElement const& element) {
    std::size_t const n = in_.plausible(in_.to_integer(word()), element.nodes, "elements");
    for (std::size_t i = 1; i <= n; ++i) {
      Words words(element.nodes);
      for (std::string_view& one : words) one = word();
      std::vector<Index> nodes = in_.to_nodes(words, 0, element.nodes, 1);
      mesh_.enter_group("", in_.to_integer(word()));
      auto const label = static_cast<std::int64_t>(i);
      if (!element.cell) {
        if (element.solid.order == 2) std::swap(nodes[8], nodes[9]);
        mesh_.add_solid(element.solid, nodes, label);
      } else if (element.cell->order == 1) {
        mesh_.add_polygon(nodes, label);
      } else {
        mesh_.add_cell(*element.cell, nodes, label);
      }
    }
    counts_are_over_ = true;
  }

  Cursor in_;
  Mesh mesh_;
  std::int64_t dimension_ = 3;
  bool counts_are_over_ = false; // whether the last section was read, and not passed over
};

} // namespace

bool is_medit(MeshFile const& file) {
  return lower_case(first_word(file.start())) == "meshversionformatted";
}

Mesh read_medit(MeshFile const& file) { return MeditReader(file.text()).read(); }

} // namespace kqbx::detail
