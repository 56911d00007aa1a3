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
