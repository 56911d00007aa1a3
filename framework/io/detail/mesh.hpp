// A mesh as its file has it.
#pragma once

#include <kqbx/geometry/triangle.hpp>
#include <kqbx/io/surface_file.hpp>

#include <array>
#include <map>
#include <string_view>

namespace kqbx::detail {

enum class CellShape {
  triangle,      // equally spaced nodes, in Gmsh's order
  quadrilateral, // likewise
  serendipity,   // a quadrilateral of order 2 without its middle node
  nodal_triangle // Vioreanu-Rokhlin nodes
};

struct CellType {
  CellShape shape = CellShape::triangle;
  int order = 1;

  int nodes() const;
  int corners() const { return is_triangle() ? 3 : 4; }
  bool is_triangle() const {
    return shape == CellShape::triangle || shape == CellShape::nodal_triangle;
  }
  bool is_flat_triangle() const { return shape == CellShape::triangle && order == 1; }
};

struct MeshCell {
  CellType type;
  std::size_t first_node = 0; // in Mesh::cell_nodes
  std::int64_t label = 0;     // its number in the file
  Index membership = 0;       // in Groups
};

struct MeshGroup {
  std::string name; // it may be empty if there is a number
  std::optional<std::int64_t> number;
};

/// The groups of a file, and the sets of them that its cells belong to. Set 0 is empty.
class Groups {
public:
  /// The place of this group, which is added if it is new. A name that is not UTF-8 is Latin-1.
  Index find(std::string_view name, std::optional<std::int64_t> number = {});
  /// The number of this set of groups.
  Index membership(std::vector<Index> groups);

  std::vector<MeshGroup> const& all() const { return groups_; }
  std::vector<Index> const& of(Index membership) const { return sets_[membership]; }

private:
  std::vector<MeshGroup> groups_;
  std::map<std::pair<std::string, std::optional<std::int64_t>>, Index> places_;
  std::vector<std::vector<Index>> sets_{1};
  std::map<std::vector<Index>, Index> set_numbers_{{{}, 0}};
};

/// Their nodes are in Gmsh's order.
enum class SolidShape { tetrahedron, hexahedron, prism, pyramid };
enum class FaceNodes { all, only_on_edges };

struct SolidType {
  SolidShape shape = SolidShape::tetrahedron;
  int order = 1;
  FaceNodes face_nodes = FaceNodes::all;
};

struct Solid {
  SolidType type;
  std::vector<Index> nodes;
  std::int64_t label = 0;
  Index membership = 0;
};

struct Mesh {
  std::vector<Vec3> nodes;                // in the file's order
  std::vector<std::int64_t> node_numbers; // empty if the file does not number them
  std::vector<MeshCell> cells;
  std::vector<Index> cell_nodes;
  std::vector<Solid> solids; // of use only if there are no cells
  Groups groups;
  Index membership = 0; // of the cells and solids that are added from now on
  /// Whether neighbours meet only as closely as they are resolved, and not in common nodes.
  bool has_gaps = false;
  bool has_unit = false; // whether the file names one, so that lengths could be converted
  std::vector<std::string> notices;
  Finding repeated_corners; // the faces that had one

  Index const* nodes_of(MeshCell const& cell) const { return &cell_nodes[cell.first_node]; }

  /// What is added from now on belongs to this group alone.
  void enter_group(std::string_view name, std::optional<std::int64_t> number = {});
  // These four throw if a node does not exist. A corner that repeats the one before it is left out.
  void add_cell(CellType type, std::vector<Index> own, std::int64_t label);
  /// As flat triangles.
  void add_polygon(std::vector<Index> corners, std::int64_t label);
  /// Each three corners in a row make a triangle.
  void add_strip(std::vector<Index> const& corners, std::int64_t label);
  void add_solid(SolidType type, std::vector<Index> own, std::int64_t label);
  /// The cells of another file, moved by `shift`. A group of it becomes the one named rename(name),
  /// where cells that are in none have the empty name.
  void add_mesh(Mesh const& other, Vec3 const& shift,
                std::function<std::string(std::string const&)> const& rename);
};

/// Makes a cell of each face that only one solid has.
void add_boundary_of_solids(Mesh& mesh);

/// Keeps the cells of the groups with these names or numbers.
void select_groups(Mesh& mesh, std::vector<std::string> const& wanted);

/// Gmsh's nodes of a triangle, which are VTK's too: the corners, the edges, and
/// then the triangle inside in the same way.
std::vector<Uv> triangle_lattice(int order);
/// Gmsh's nodes of a quadrilateral: the corners, the edges, and then the quadrilateral inside.
std::vector<std::array<int, 2>> quadrilateral_lattice(int order);
/// The polynomial that is 1 at node / order, and 0 at the other multiples of 1 / order up to 1.
double lagrange(int order, int node, double t);

} // namespace kqbx::detail
