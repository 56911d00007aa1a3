// Lower orders for translations between boxes that are farther apart.
#pragma once

#include <kqbx/core/team.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <algorithm>

namespace kqbx::spherical {

/// The order at which an expansion of 1 / r has, across an ExpansionShape::gap, the error that the
/// paper's lists have at `fmm_order`. The constants are fitted to random points.
inline double static_order(int fmm_order, double gap) {
  if (gap == 0) return fmm_order;
  // The error falls like (reach / gap)^degrees, and the paper's translations have a gap of 5. At
  // high orders its error is that of Lists 3 and 4, which is larger.
  constexpr double reach = 1.55;
  double const degrees = std::min(fmm_order + 1.0, 0.65 * fmm_order + 2.8);
  return degrees * std::log(reach / 5) / std::log(reach / gap) - 1;
}

/// The order of each translation within one level.
class Taper {
public:
  Taper(Kernel const& kernel, Expansions const& locals) : per_radius_(1 / locals.radius) {
    ExpansionShape shape = locals;
    for (int squared = 0; squared < size; ++squared) {
      shape.gap = std::max(locals.gap, std::sqrt(squared));
      orders_[squared] = std::min(kernel.expansion_order(locals.fmm_order, shape), locals.order);
    }
  }

  /// For this displacement from one centre to the other.
  KOKKOS_INLINE_FUNCTION int order_at(Vec3 const& displacement) const {
    double squared = 0.5;
    for (int k = 0; k < 3; ++k)
      squared += math::square(math::max(math::fabs(displacement[k]) * per_radius_ - 1, 0.0));
    return orders_[static_cast<int>(math::min(squared, size - 1.0))];
  }

private:
  static constexpr int size = 76; // Boxes three apart in all directions have a gap of root 75.
  double per_radius_;
  int orders_[size] = {}; // [the square of the gap]
};

/// Some of a task's inputs, sorted so that those which share a team's lanes have like orders.
class InputsByOrder {
public:
  static constexpr int capacity = 192;

  static std::size_t shared_bytes(int highest) {
    return 3 * Scratch::bytes<Index>(capacity) + Scratch::bytes<Index>(highest + 1);
  }
  KOKKOS_INLINE_FUNCTION InputsByOrder(Team& team, int highest)
      : highest_(highest), unsorted_(team.take_shared<Index>(capacity)),
        inputs_(team.take_shared<Index>(capacity)), orders_(team.take_shared<Index>(capacity)),
        places_(team.take_shared<Index>(highest + 1)) {}

  KOKKOS_INLINE_FUNCTION Index const* orders() const { return orders_; }

  /// The whole team takes as many as fit, from `first` on.
  template <class OrderOf>
  KOKKOS_INLINE_FUNCTION Span<Index> take(Team const& team, Span<Index> all, Index first,
                                          OrderOf const& order_of) const {
    int const n = math::min(all.size() - first, int{capacity});
    team.for_each(n, [&](int k) { unsorted_[k] = order_of(all[first + k]); });
    team.for_each(highest_ + 1, [&](int order) { places_[order] = 0; });
    team.barrier();
    if (team.rank() == 0) {
      for (int k = 0; k < n; ++k) ++places_[unsorted_[k]];
      for (int order = highest_; order > 0; --order) places_[order - 1] += places_[order];
      for (int k = n - 1; k >= 0; --k) {
        Index const place = --places_[unsorted_[k]];
        inputs_[place] = all[first + k];
        orders_[place] = unsorted_[k];
      }
    }
    team.barrier();
    return {inputs_, inputs_ + n};
  }

private:
  int highest_;
  Index* unsorted_; // the orders as they come
  Index* inputs_;
  Index* orders_;
  Index* places_; // [order]
};

} // namespace kqbx::spherical
