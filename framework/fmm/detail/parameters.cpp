#include <kqbx/fmm/detail/parameters.hpp>

#include <algorithm>

namespace kqbx::detail {

// A leaf's direct work grows with the square of n_max and its translations do not, so the best
// n_max goes with the root of their ratio. The factor is from the n_max sweep in bench/.
FmmParameters balanced(FmmParameters p, UnitCosts const& costs, double sources, double served,
                       double plain) {
  double const targets = served + plain;
  auto const mean = [&](double for_centre, double for_target) {
    return targets == 0 ? for_target : (served * for_centre + plain * for_target) / targets;
  };
  double const pair = mean(costs.source_to_centre, costs.source_to_target);
  double const sources_per_target = std::clamp(sources / std::max(targets, 1.0), 1.0 / 16, 64.0);
  double const leaf = 5 * std::sqrt(costs.multipole_to_local / pair) * (1 + sources_per_target) /
                      std::sqrt(sources_per_target);
  if (!p.max_particles) p.max_particles = static_cast<Index>(std::clamp(leaf, 16.0, 16384.0));
  if (!p.min_multipole_sources) {
    p.min_multipole_sources = static_cast<Index>(
        std::min(mean(costs.multipole_to_centre, costs.multipole_to_target) / pair, 1e6));
  }
  return p;
}

TreeParameters tree_parameters(FmmParameters const& p) {
  return {p.max_particles.value(), p.confinement_factor, p.confinement, p.balance};
}

} // namespace kqbx::detail
