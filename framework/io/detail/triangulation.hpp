// A mesh's cells as triangles of one degree. A quadrilateral of order p is two triangles of degree
// 2p, so nothing is lost.
#pragma once

#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {

class Triangulation {
public:
  explicit Triangulation(Mesh mesh);

  Mesh const& mesh() const { return mesh_; }
  std::size_t size() const { return triangles_.size(); }
  int degree() const { return degree_; }
  std::size_t cell_of(Index triangle) const { return triangles_[triangle].cell; }
  std::int64_t label(Index triangle) const { return mesh_.cells[triangles_[triangle].cell].label; }
  void turn_over(Index triangle) { triangles_[triangle].turned = !triangles_[triangle].turned; }
  /// Moves the corners of flat triangles; corner k of triangle t is number 3 t + k.
  void move_corner(std::size_t corner, Vec3 const& to);

  /// From values at the mesh's nodes, those at the triangles' Vioreanu-Rokhlin nodes.
  std::vector<double> interpolate(std::vector<double> const& nodal_values) const;
  Surface surface() const;

private:
  struct Triangle {
    std::size_t cell = 0;
    int half = 0;
    bool turned = false;
  };

  Mesh mesh_;
  std::vector<Triangle> triangles_;
  int degree_ = 1;
};

} // namespace kqbx::detail
