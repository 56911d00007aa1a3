// Several QBX orders, in a form that a Kokkos kernel can capture.
#pragma once

#include <kqbx/plugin/kernel.hpp>

namespace kqbx::spherical {

struct Truncations {
  static constexpr int max_size = 4;
  Truncation items[max_size];
  int size = 0;
  int highest = 0; // order

  static Truncations only(int order, Field const& field) { return in_groups({{order, field}})[0]; }
  static std::vector<Truncations> in_groups(std::vector<Truncation> const& all) {
    std::vector<Truncations> groups((all.size() + max_size - 1) / max_size);
    for (std::size_t i = 0; i < all.size(); ++i) {
      Truncations& group = groups[i / max_size];
      group.items[group.size++] = all[i];
      group.highest = std::max(group.highest, all[i].order);
    }
    return groups;
  }

  /// Field::add for real values, from the terms of each degree.
  template <int degrees>
  KOKKOS_INLINE_FUNCTION void add(Index target, double const (&terms)[degrees],
                                  Vec3 const& /*offset*/) const {
    for (int k = 0; k < size; ++k) {
      double total = 0;
      for (int n = 0; n <= items[k].order; ++n) total += terms[n];
      items[k].field.values(target, 0) += total;
    }
  }
};

} // namespace kqbx::spherical
