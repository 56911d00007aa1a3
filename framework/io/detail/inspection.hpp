// The checks and repairs that every surface from outside goes through.
#pragma once

#include <kqbx/io/detail/triangulation.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

namespace kqbx::detail {

/// Straightens folds, merges vertices, turns the triangles outward, and tells the monitor what it
/// did and found.
Topology inspect_and_repair(Triangulation& triangles, Monitor* monitor);

/// The places where elements with no vertex in common meet, and the vertices at which the surface
/// is pinched.
Finding find_contacts(Elements const& elements, Adjacency const& adjacency);

/// Sets the containers and cavities of closed components, given all with their normals pointing
/// away from what they enclose.
void find_nesting(Elements const& elements, Topology& topology);

} // namespace kqbx::detail
