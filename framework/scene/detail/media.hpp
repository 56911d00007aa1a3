// Which medium fills each region that a scene's bodies cut out.
#pragma once

#include <kqbx/scene/detail/layout.hpp>

namespace kqbx::detail {

/// Region 0 reaches to infinity, and region b + 1 is what the closed body b encloses.
struct RegionMedia {
  std::vector<std::optional<Medium>> media; // [region]
  std::vector<double> outward;              // [body], 1 if n points out of it, and else -1
};

/// `around` has the region around each piece's body.
RegionMedia media_of_regions(Scene const& scene, Topology const& topology,
                             std::vector<ScenePiece> const& pieces,
                             std::vector<Index> const& around);

} // namespace kqbx::detail
