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

Topology separate_bodies(std::vector<Index> const& sizes) {
  Topology topology;
  for (Index const size : sizes) {
    topology.component_of.insert(topology.component_of.end(), size,
                                 static_cast<Index>(topology.components.size()));
    topology.components.emplace_back();
  }
  return topology;
}

} // namespace kqbx
