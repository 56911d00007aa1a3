// The expansion operators of a kernel, from its Family of solutions.
#pragma once

#include "translation.hpp"

#include <mutex>
#include <optional>

namespace kqbx::spherical {

template <Layers layers, class Family>
void launch_form(Exec const& space, Basis<Family> const& basis, Sources const& sources,
                 SourceBatch const& batch, Expansions const& to) {
  for_each_task(
      space, "kqbx::spherical::form", count(batch.tasks), basis.scratch_bytes(to.order),
      KOKKOS_LAMBDA(Index i, Scratch scratch) {
        Task const task = batch.tasks(i);
        for (Index e = task.outputs.begin; e < task.outputs.end; ++e) {
          basis.template form<layers>(sources, batch.inputs_of(task), site_of(to, e),
                                      &to.coefficients(e, 0), scratch);
        }
      });
}

template <class Family>
void launch_translate(Exec const& space, Translator<Family> const& translator,
                      Expansions const& from, ExpansionBatch const& batch, Expansions const& to) {
  for_each_task(
      space, "kqbx::spherical::translate", count(batch.tasks),
      translator.scratch_bytes(from.order, to.order), KOKKOS_LAMBDA(Index i, Scratch scratch) {
        Task const task = batch.tasks(i);
        for (Index e = task.outputs.begin; e < task.outputs.end; ++e) {
          translator.add(from, batch.inputs_of(task), site_of(to, e), &to.coefficients(e, 0),
                         scratch);
        }
      });
}

template <Quantity quantity, class Family>
void launch_evaluate(Exec const& space, Basis<Family> const& basis, Expansions const& from,
                     ExpansionBatch const& batch, Points const& targets, Field const& field) {
  for_each_task(
      space, "kqbx::spherical::evaluate", count(batch.tasks), basis.scratch_bytes(from.order),
      KOKKOS_LAMBDA(Index i, Scratch scratch) {
        Task const task = batch.tasks(i);
        for (Index const e : batch.inputs_of(task)) {
          basis.template evaluate<quantity>(site_of(from, e), &from.coefficients(e, 0), targets,
                                            task.outputs, field, scratch);
        }
      });
}

/// For each centre with at least `min_targets` targets, has fill(task, site, coefficients, scratch)
/// make its QBX expansion, and evaluates that at the targets.
template <class Family, class Fill>
void launch_at_centres(Exec const& space, Basis<Family> const& basis, Array<Task> const& tasks,
                       Centres const& centres, Index min_targets, Field const& field,
                       std::size_t fill_bytes, Fill const& fill) {
  int const length = basis.length(centres.order);
  std::size_t const bytes =
      Scratch::bytes<double>(length) + std::max(fill_bytes, basis.scratch_bytes(centres.order));
  for_each_task(
      space, "kqbx::spherical::qbx_expansions", count(tasks), bytes,
      KOKKOS_LAMBDA(Index i, Scratch scratch) {
        auto* const coefficients = scratch.take<double>(length);
        for (Index c = tasks(i).outputs.begin; c < tasks(i).outputs.end; ++c) {
          Range const served = centres.targets_of(c);
          if (served.size() < min_targets) continue;
          Site const site{ExpansionKind::local, centres.order, centres.balls(c)};
          for (int k = 0; k < length; ++k) coefficients[k] = 0;
          fill(tasks(i), site, coefficients, scratch);
          if (field.quantity == Quantity::value) {
            basis.template evaluate<Quantity::value>(site, coefficients, centres.targets, served,
                                                     field, scratch);
          } else {
            basis.template evaluate<Quantity::value_and_gradient>(
                site, coefficients, centres.targets, served, field, scratch);
          }
        }
      });
}

template <class Family>
void launch_translate(Exec const& space, Translator<Family> const& translator,
                      Expansions const& from, ExpansionBatch const& batch, Centres const& centres,
                      Field const& field) {
  launch_at_centres(
      space, translator.basis, batch.tasks, centres, 1, field,
      translator.scratch_bytes(from.order, centres.order),
      KOKKOS_LAMBDA(Task const& task, Site const& site, double* coefficients, Scratch scratch) {
        translator.add(from, batch.inputs_of(task), site, coefficients, scratch);
      });
}

template <Layers layers, class Family>
void launch_form(Exec const& space, Basis<Family> const& basis, Sources const& sources,
                 SourceBatch const& batch, Centres const& centres, Index min_targets,
                 Field const& field) {
  launch_at_centres(
      space, basis, batch.tasks, centres, min_targets, field, 0,
      KOKKOS_LAMBDA(Task const& task, Site const& site, double* coefficients, Scratch scratch) {
        basis.template form<layers>(sources, batch.inputs_of(task), site, coefficients, scratch);
      });
}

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

protected:
  /// With tables for all orders up to this one.
  virtual Family make_family(int max_order) const = 0;

  /// The near field by coefficients, for the centres with at least `min_targets` targets.
  void direct_by_coefficients(Exec const& space, Sources const& sources, SourceBatch const& batch,
                              Centres const& centres, Index min_targets, Field const& field) const;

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
  launch_translate(space, translator(std::max(from.order, to.order)), from, batch, to);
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
  launch_translate(space, translator(std::max(from.order, centres.order)), from, batch, centres,
                   field);
}

template <class Family>
void SphericalKernel<Family>::direct_by_coefficients(Exec const& space, Sources const& sources,
                                                     SourceBatch const& batch,
                                                     Centres const& centres, Index min_targets,
                                                     Field const& field) const {
  with_layers(sources, [&](auto layers) {
    launch_form<decltype(layers)::value>(space, translator(centres.order).basis, sources, batch,
                                         centres, min_targets, field);
  });
}

} // namespace kqbx::spherical
