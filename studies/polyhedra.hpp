// Bodies of flat facets, for studies and benchmarks.
#pragma once

#include <kqbx/io/surface_file.hpp>

#include <array>

namespace kqbx::studies {

/// Its facets may face either way.
struct Polyhedron {
  std::vector<Vec3> vertices;
  std::vector<std::array<Index, 3>> facets;

  /// Adds another body.
  void append(Polyhedron const& other);
  /// Cuts the edge of a facet from this corner on, and both its facets, at this share of its
  /// length.
  void cut_edge(std::size_t facet, int corner, double share);

  LoadedGeometry geometry() const;
  std::string obj_text() const;
};

/// From z = -height / 2 to height / 2. All of the outline has to be seen from its first corner, and
/// its own z is ignored.
Polyhedron make_prism(std::vector<Vec3> const& outline, double height);
/// With 12 facets, about the origin.
Polyhedron make_box(Vec3 const& sides);
/// With edges of length 1, about the origin.
Polyhedron make_tetrahedron();
/// An icosahedron whose edges are cut into so many pieces, with its vertices on the unit sphere.
Polyhedron make_faceted_sphere(int pieces);

// Over 4 pi epsilon_0, for edges of length 1.
inline constexpr double cube_capacitance = 0.66067815409957; // Helsing and Perfekt, 2013
inline constexpr double tetrahedron_capacitance = 0.3567973; // by graded collocation; 7 digits

} // namespace kqbx::studies
