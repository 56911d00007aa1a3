#include <kqbx/core/parallel.hpp>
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

SumChoices choose_for_sum(Kernel const& kernel, FmmParameters const& given, SumSize const& size) {
  KernelTraits const traits = kernel.traits();
  SumChoices chosen{given, kernel.costs(size.qbx_order, given.fmm_order), {}};
  auto const settle = [&] {
    if (double& pair = chosen.costs.source_to_target; size.densities > 1)
      pair = std::min(pair, pair / size.densities + 1.5 * math::square(traits.strength_width()));
    chosen.parameters = balanced(given, chosen.costs, size.sources, size.served, size.plain);
  };
  settle();
  if (!given.shortcuts) return chosen;
  // A wave's orders grow with the leaves, and the leaves with the orders. The particles are taken
  // to lie on a surface.
  for (int round = 0; round < 4; ++round) {
    double const share =
        *chosen.parameters.max_particles / std::max(size.sources + size.plain, 1.0);
    double const leaf = size.radius * std::min(1.0, 1.2 * std::sqrt(share));
    auto const quick = kernel.quick_costs(given.fmm_order, std::min(leaf, traits.max_box_radius),
                                          size.densities > 1 ? 0 : given.shortcuts->rounding);
    if (!quick) break;
    chosen.costs = *quick;
    chosen.shortcuts.colleague_rings = 1;
    settle();
  }
  auto const in_pairs = [&](double cost) {
    return static_cast<Index>(std::min(cost / chosen.costs.source_to_target, 1e9));
  };
  chosen.shortcuts.min_local_targets = in_pairs(chosen.costs.source_to_expansion);
  chosen.shortcuts.min_translated_pairs = in_pairs(0.5 * chosen.costs.multipole_to_local);
  return chosen;
}

Ball bounding_cube(Points const& points, Communicator const& ranks) {
  double ends[6] = {};
  for (int k = 0; k < 6; ++k) {
    double const sign = k < 3 ? 1 : -1;
    double const farthest = ranks.maximum(maximum(
        "kqbx::fmm::extent", count(points),
        KOKKOS_LAMBDA(Index i) { return sign * points(i, k % 3); }));
    if (std::isfinite(farthest)) ends[k] = sign * farthest / 2;
  }
  Vec3 const high{ends[0], ends[1], ends[2]};
  Vec3 const low{ends[3], ends[4], ends[5]};
  return {high + low, max_norm(high - low)};
}

TreeParameters tree_parameters(FmmParameters const& p) {
  return {p.max_particles.value(), p.confinement_factor, p.confinement, p.balance};
}

} // namespace kqbx::detail
