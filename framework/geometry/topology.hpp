// What is known of how a surface hangs together.
#pragma once

#include <kqbx/geometry/surface.hpp>

#include <optional>

namespace kqbx {

/// How often something occurs, and one place where it does.
struct Finding {
  Index count = 0;
  Vec3 where;

  void add(Vec3 const& at) {
    if (count++ == 0) where = at;
  }
};

/// A connected part of a surface.
struct Component {
  bool closed = true;
  /// The component that encloses it most tightly. Normals point out of the solid, so those of a
  /// cavity point into the space that it encloses.
  Index container = -1;
  bool is_cavity = false;
};

struct Topology {
  std::vector<Component> components;
  std::vector<Index> component_of; // [element]

  Finding boundary_edges;
  Finding branching_edges; // with more than two elements
  Finding contacts;        // where the surface touches or crosses itself
  Finding sharp_edges;     // its place is that of the sharpest
  double largest_kink = 0; // between the normals of neighbours, in degrees
  double largest_gap = 0;  // between neighbours, over the length of their edge
  Vec3 gap_location;

  /// Why the surface does not bound a region, if it does not.
  std::optional<std::string> flaw() const;
};

/// A surface, with its connected components and its flaws.
struct Geometry {
  Surface surface;
  Topology topology;
};

/// For surfaces that are known to be smooth, closed, connected, outward and apart, as the
/// generators' are. io/surface_file.hpp finds out about others.
Geometry separate_bodies(std::vector<Surface> const& bodies);

} // namespace kqbx
