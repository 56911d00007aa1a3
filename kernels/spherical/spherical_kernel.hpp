// The expansion operators of a kernel, from its Family of solutions.
#pragma once

#include "launches.hpp"

#include <mutex>
#include <optional>

namespace kqbx::spherical {

/// All of a Kernel but its near field.
template <class Family> class SphericalKernel : public Kernel {
public:
  Index expansion_length(int order) const override { return Basis<Family>::length(order); }
  void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override;
  void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Points const& targets, Field const& field) const override;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Centres const& centres, Field const& field) const override;

  void evaluate_orders(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                       Centres centres, std::vector<Truncation> const& truncations) const override;

protected:
  /// With tables for all orders up to this one.
  virtual Family make_family(int max_order) const = 0;

  /// Kernel::quick_costs, but for the cost of a pair.
  UnitCosts tapered_costs(int fmm_order, double radius) const {
    auto const across = [&](double gap) {
      return costs(0,
                   expansion_order(fmm_order, {ExpansionKind::local, radius, sqrt3 * radius, gap}));
    };
    UnitCosts result = across(3);
    result.multipole_to_local = (result.multipole_to_local + 2 * across(5).multipole_to_local) / 3;
    return result;
  }

  /// The near field by coefficients, for the centres with at least `min_targets` targets.
  void direct_by_coefficients(Exec const& space, Sources const& sources, SourceBatch const& batch,
                              Centres centres, Index min_targets,
                              Truncations const& truncations) const;

private:
  Translator<Family> translator(int order) const;

  mutable std::mutex mutex_;
  mutable std::optional<Translator<Family>> tables_;
  mutable int table_order_ = -1;
};

// Outside the class, so that a plugin can compile them in one file of their own.

template <class Family> Translator<Family> SphericalKernel<Family>::translator(int order) const {
  std::lock_guard const lock(mutex_);
  if (order > table_order_) {
    tables_ = Translator<Family>{{make_family(order), Harmonics(order)}, SwapMatrices(order)};
    table_order_ = order;
  }
  return *tables_;
}

template <class Family>
void SphericalKernel<Family>::form(Exec const& space, Sources const& sources,
                                   SourceBatch const& batch, Expansions const& to) const {
  with_layers(sources, [&](auto layers) {
    launch_form<decltype(layers)::value>(space, translator(to.order).basis, sources, batch, to);
  });
}

template <class Family>
void SphericalKernel<Family>::translate(Exec const& space, Expansions const& from,
                                        ExpansionBatch const& batch, Expansions const& to) const {
  Translator<Family> const tables = translator(std::max(from.order, to.order));
  if (from.kind != to.kind && to.gap > 0)
    return launch_tapered(space, tables, from, batch, to, Taper(*this, to));
  launch_translate(space, tables, from, batch, to);
}

template <class Family>
void SphericalKernel<Family>::evaluate(Exec const& space, Expansions const& from,
                                       ExpansionBatch const& batch, Points const& targets,
                                       Field const& field) const {
  with_quantity(field.quantity, [&](auto quantity) {
    launch_evaluate<decltype(quantity)::value>(space, translator(from.order).basis, from, batch,
                                               targets, field);
  });
}

template <class Family>
void SphericalKernel<Family>::evaluate(Exec const& space, Expansions const& from,
                                       ExpansionBatch const& batch, Centres const& centres,
                                       Field const& field) const {
  evaluate_orders(space, from, batch, centres, {{centres.order, field}});
}

template <class Family>
void SphericalKernel<Family>::evaluate_orders(Exec const& space, Expansions const& from,
                                              ExpansionBatch const& batch, Centres centres,
                                              std::vector<Truncation> const& truncations) const {
  for (Truncations const& group : Truncations::in_groups(truncations)) {
    centres.order = group.highest;
    launch_translate(space, translator(std::max(from.order, centres.order)), from, batch, centres,
                     group);
  }
}

template <class Family>
void SphericalKernel<Family>::direct_by_coefficients(Exec const& space, Sources const& sources,
                                                     SourceBatch const& batch, Centres centres,
                                                     Index min_targets,
                                                     Truncations const& truncations) const {
  centres.order = truncations.highest;
  with_layers(sources, [&](auto layers) {
    launch_form<decltype(layers)::value>(space, translator(centres.order).basis, sources, batch,
                                         centres, min_targets, truncations);
  });
}

} // namespace kqbx::spherical
