#include <kqbx/geometry/generators.hpp>
#include <kqbx/geometry/topology.hpp>

#include <fmt/core.h>

namespace kqbx {

std::optional<std::string> Topology::flaw() const {
  if (branching_edges.count > 0) {
    return fmt::format(
        "the surface is non-manifold: {} edges have more than two elements, as near {}",
        branching_edges.count, to_string(branching_edges.where));
  }
  if (boundary_edges.count > 0) {
    return fmt::format("the surface is open: it has {} boundary edges, as near {}",
                       boundary_edges.count, to_string(boundary_edges.where));
  }
  if (contacts.count > 0)
    return fmt::format("the surface touches or crosses itself near {}", to_string(contacts.where));
  return std::nullopt;
}

Geometry separate_bodies(std::vector<Surface> const& bodies) {
  Topology topology;
  for (Surface const& body : bodies) {
    topology.component_of.insert(topology.component_of.end(), body.size(),
                                 static_cast<Index>(topology.components.size()));
    topology.components.emplace_back();
  }
  return {bodies.size() == 1 ? bodies[0] : join_surfaces(bodies), topology};
}

} // namespace kqbx
