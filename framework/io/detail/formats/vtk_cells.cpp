#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/formats/vtk_cells.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using NodeList = std::vector<Index>;

/// VTK runs along the third and fourth edge the other way, and has the inner nodes row by row.
NodeList quadrilateral_in_gmshs_order(NodeList const& nodes, int order) {
  int const along = order - 1;
  NodeList ordered;
  for (auto const& [i, j] : quadrilateral_lattice(order)) {
    bool const is_at_end[2] = {i % order == 0, j % order == 0};
    int place = 4 + 4 * along + (i - 1) + along * (j - 1);
    if (is_at_end[1]) place = 4 + (j == 0 ? 0 : 2 * along) + (i - 1);
    if (is_at_end[0]) place = 4 + (i == 0 ? 3 * along : along) + (j - 1);
    if (is_at_end[0] && is_at_end[1]) place = j == 0 ? i / order : 3 - i / order;
    ordered.push_back(nodes[place]);
  }
  return ordered;
}

/// That of a Lagrange cell with so many nodes.
CellType lagrange_type(CellShape shape, std::size_t nodes, std::int64_t label) {
  for (CellType type{shape, 1}; type.order * (type.corners() - 2) <= max_node_degree;
       ++type.order) {
    if (static_cast<std::size_t>(type.nodes()) == nodes) return type;
  }
  throw InputError("cell {} has {} points, which fits no order that can be read", label, nodes);
}

/// Tells whether it knows the type.
bool add_vtk_cell(std::size_t type, NodeList const& nodes, std::int64_t label, Mesh& mesh) {
  auto const require = [&](std::size_t size) {
    if (nodes.size() != size)
      throw InputError("cell {} has {} points, but its type {} needs {}", label, nodes.size(), type,
                       size);
    return nodes;
  };
  auto const ordered = [&](NodeList places) {
    require(places.size());
    for (Index& place : places) place = nodes[place];
    return places;
  };
  switch (type) {
  case 0:
  case 1:
  case 2:
  case 3:
  case 4:
  case 21:
  case 35:
  case 68:
  case 75: break; // points and lines
  case 5: mesh.add_polygon(require(3), label); break;
  case vtk_type::strip: mesh.add_strip(nodes, label); break;
  case vtk_type::polygon: mesh.add_polygon(nodes, label); break;
  case 8: mesh.add_polygon(ordered({0, 1, 3, 2}), label); break;
  case 9: mesh.add_polygon(require(4), label); break;
  case 22: mesh.add_cell({CellShape::triangle, 2}, require(6), label); break;
  case 23: mesh.add_cell({CellShape::serendipity, 2}, require(8), label); break;
  case 28: mesh.add_cell({CellShape::quadrilateral, 2}, require(9), label); break;
  case 69:
    mesh.add_cell(lagrange_type(CellShape::triangle, nodes.size(), label), nodes, label);
    break;
  case 70: {
    CellType const own = lagrange_type(CellShape::quadrilateral, nodes.size(), label);
    mesh.add_cell(own, quadrilateral_in_gmshs_order(nodes, own.order), label);
    break;
  }
  case 10: mesh.add_solid({SolidShape::tetrahedron}, require(4), label); break;
  case 11:
    mesh.add_solid({SolidShape::hexahedron}, ordered({0, 1, 3, 2, 4, 5, 7, 6}), label);
    break;
  case 12: mesh.add_solid({SolidShape::hexahedron}, require(8), label); break;
  case 13: mesh.add_solid({SolidShape::prism}, ordered({0, 2, 1, 3, 5, 4}), label); break;
  case 14: mesh.add_solid({SolidShape::pyramid}, require(5), label); break;
  case 24:
    mesh.add_solid({SolidShape::tetrahedron, 2}, ordered({0, 1, 2, 3, 4, 5, 6, 7, 9, 8}), label);
    break;
  case 25:
    mesh.add_solid({SolidShape::hexahedron, 2, FaceNodes::only_on_edges},
                   ordered({0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14}),
                   label);
    break;
  default: return false;
  }
  return true;
}

} // namespace

std::size_t to_count(double number) {
  if (!(number >= 0 && number <= std::numeric_limits<Index>::max() && number == std::floor(number)))
    throw InputError("{} is not a count or the number of a point", number);
  return static_cast<std::size_t>(number);
}

void VtkPiece::add_cells(int type, VtkNumbers const& own_connectivity, VtkNumbers const& own_ends) {
  for (double const end : own_ends) ends.push_back(end + static_cast<double>(connectivity.size()));
  connectivity.insert(connectivity.end(), own_connectivity.begin(), own_connectivity.end());
  types.resize(ends.size(), type);
}

bool names_groups(std::string_view array) {
  constexpr std::string_view names[] = {
      "part",   "partid",    "gmsh:physical", "cellentityids",   "medit:ref",   "regionid",
      "region", "material",  "materialid",    "materialids",     "modelfaceid", "group",
      "label",  "attribute", "objectid",      "stlsolidlabeling"};
  return std::count(std::begin(names), std::end(names), lower_case(array)) > 0;
}

void note_group_name(std::string_view name, VtkNumbers const& array, GroupNames& names) {
  if (array.size() == 2 && array[1] == 2 && std::abs(array[0]) < 1e15)
    names[static_cast<std::int64_t>(array[0])] = name;
}

void add_piece(VtkPiece const& piece, GroupNames const& names, Mesh& mesh) {
  std::size_t const cells = piece.types.size();
  std::size_t const points = piece.points.size() / 3;
  if (piece.ends.size() != cells)
    throw InputError("it has {} cells, but {} types of cells", piece.ends.size(), cells);
  if ((cells == 0 ? 0 : to_count(piece.ends.back())) != piece.connectivity.size())
    throw InputError("its offsets do not fit its connectivity");
  auto const first = static_cast<Index>(mesh.nodes.size());
  for (std::size_t i = 0; i < points; ++i) {
    Vec3 const x{piece.points[3 * i], piece.points[3 * i + 1], piece.points[3 * i + 2]};
    if (!is_finite(x) || max_norm(x) > 1e30) throw InputError("point {} is {}", i, to_string(x));
    mesh.nodes.push_back(x);
  }
  mesh.membership = 0;
  for (std::size_t c = 0, begin = 0; c < cells; ++c) {
    std::size_t const end = to_count(piece.ends[c]);
    if (end < begin || end > piece.connectivity.size())
      throw InputError("the offset of cell {} does not fit its connectivity", c);
    NodeList nodes;
    for (; begin < end; ++begin) {
      std::size_t const point = to_count(piece.connectivity[begin]);
      if (point >= points)
        throw InputError("cell {} has the point {}, but there are only {}", c, point, points);
      nodes.push_back(first + static_cast<Index>(point));
    }
    if (piece.group_names.size() == cells) {
      mesh.enter_group(piece.group_names[c]);
    } else if (piece.group_numbers.size() == cells && std::abs(piece.group_numbers[c]) < 1e15) {
      auto const number = static_cast<std::int64_t>(piece.group_numbers[c]);
      mesh.enter_group(names.count(number) != 0 ? names.at(number) : "", number);
    }
    if (!add_vtk_cell(to_count(piece.types[c]), nodes, static_cast<std::int64_t>(c), mesh))
      throw InputError(
          "cell {} has VTK's type {}, which cannot be read; ParaView's Extract Surface "
          "turns it into triangles",
          c, piece.types[c]);
  }
}

} // namespace kqbx::detail
