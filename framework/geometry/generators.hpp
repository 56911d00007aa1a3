// Surfaces given by formulas. All have outward normals.
#pragma once

#include <kqbx/geometry/surface.hpp>

namespace kqbx {

/// A similarity that puts a generated surface in its place: x -> centre + scale x.
struct Placement {
  Vec3 centre;
  double scale = 1;
};

/// The unit sphere, from an icosahedron whose faces are split `splits` times.
Surface make_sphere(int splits, Placement const& placement = {});

struct TorusSize {
  double major_radius = 2;
  double minor_radius = 1;
  int major_cells = 12; // each cell is two triangles
  int minor_cells = 6;
};
/// A torus about the z axis.
Surface make_torus(TorusSize const& size, Placement const& placement = {});

/// With these edges along the axes, about the origin. Its elements come in pairs, for the faces at
/// the low and the high end of x, then of y and of z.
Surface make_box(Vec3 const& edges, Placement const& placement = {});
Surface make_ellipsoid(Vec3 const& semi_axes, Placement const& placement = {});
/// The unit sphere. The first half of its elements are the cap within this angle of the z axis.
Surface make_capped_sphere(double cap_degrees, Placement const& placement = {});
/// A generated surface with its normals turned inward.
Surface as_cavity(Surface const& body);

/// The exact urchin gamma_k, on the 20 faces of an icosahedron: refinement has to resolve it.
Surface make_urchin(int k, Placement const& placement = {});

enum class UrchinRecipe {
  runs, // the highest degree, in the worst coordinate: it gives the published element counts
  text  // the two highest degrees of all coordinates together, as the paper's text says
};
/// The paper's gamma_k: polynomials of degree 8, split until their tails are below 1e-10.
Surface make_paper_urchin(int k, UrchinRecipe recipe = UrchinRecipe::runs);

/// The elements of several surfaces, as one surface. All have a shape, or none has.
Surface join_surfaces(std::vector<Surface> const& surfaces);

} // namespace kqbx
