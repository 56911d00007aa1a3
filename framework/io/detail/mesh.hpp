// A mesh as its file has it, and the readers of the formats.
#pragma once

#include <kqbx/geometry/triangle.hpp>
#include <kqbx/io/surface_file.hpp>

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
  bool is_triangle() const {
    return shape == CellShape::triangle || shape == CellShape::nodal_triangle;
  }
};

struct MeshCell {
  CellType type;
  std::size_t first_node = 0; // in Mesh::cell_nodes
  std::int64_t label = 0;     // its number in the file
};

struct Mesh {
  std::vector<Vec3> nodes; // in the file's order
  std::vector<MeshCell> cells;
  std::vector<Index> cell_nodes;

  /// A polygon of these nodes, which have to exist, as flat triangles.
  void add_polygon(std::vector<Index> corners, std::int64_t label);
};

// Each takes a whole file. Their errors say where in it the fault is, but not which file it is.
Mesh read_gmsh(std::string_view bytes, std::vector<std::string> const& physical_groups);
Mesh read_go3(std::string_view bytes);
Mesh read_stl(std::string_view bytes);
Mesh read_obj(std::string_view bytes);
Mesh read_ply(std::string_view bytes);
bool is_binary_stl(std::string_view bytes);

/// Gmsh's nodes of a triangle, which are VTK's too: the corners, the edges, and
/// then the triangle inside in the same way.
std::vector<Uv> triangle_lattice(int order);
/// Gmsh's number for the complete triangle of this order.
int gmsh_triangle_type(int order);
inline constexpr int max_gmsh_order = 10;

/// Has the Gmsh program mesh a CAD file, and returns the bytes of the mesh. `extension` is the
/// one by which Gmsh knows the format.
std::string mesh_with_gmsh(std::filesystem::path const& file, std::string const& extension,
                           MeshOptions const& options);

} // namespace kqbx::detail
