// The Kokkos kernels of the expansion operators. A team takes one task at a time.
#pragma once

#include "taper.hpp"
#include "translation.hpp"
#include "truncations.hpp"

namespace kqbx::spherical {

template <Layers layers, class Family>
void launch_form(Exec const& space, Basis<Family> const& basis, Sources const& sources,
                 SourceBatch const& batch, Expansions const& to) {
  for_each_team(
      space, "kqbx::spherical::form", count(batch.tasks), basis.bytes(to.order),
      KOKKOS_LAMBDA(Index i, Team const& team) {
        Task const task = batch.tasks(i);
        for (Index e = task.outputs.begin; e < task.outputs.end; ++e) {
          basis.template form<layers>(team, sources, batch.inputs_of(task), site_of(to, e),
                                      &to.coefficients(e, 0));
        }
      });
}

template <class Family>
void launch_translate(Exec const& space, Translator<Family> const& translator,
                      Expansions const& from, ExpansionBatch const& batch, Expansions const& to) {
  for_each_team(
      space, "kqbx::spherical::translate", count(batch.tasks),
      translator.bytes(from.order, to.order), KOKKOS_LAMBDA(Index i, Team const& team) {
        Task const task = batch.tasks(i);
        for (Index e = task.outputs.begin; e < task.outputs.end;) {
          Destinations group{site_of(to, e), 0, {}, &to.coefficients(e, 0)};
          while (e < task.outputs.end && group.size < Destinations::max_size)
            group.centres[group.size++] = point(to.centres, e++);
          translator.add(team, from, batch.inputs_of(task), group);
        }
      });
}

/// Multipoles to locals, each at the order that the taper gives it.
template <class Family>
void launch_tapered(Exec const& space, Translator<Family> const& translator, Expansions const& from,
                    ExpansionBatch const& batch, Expansions const& to, Taper const& taper) {
  TeamBytes bytes = translator.bytes(from.order, to.order);
  bytes.shared += InputsByOrder::shared_bytes(to.order);
  for_each_team(
      space, "kqbx::spherical::translate_tapered", count(batch.tasks), bytes,
      KOKKOS_LAMBDA(Index i, Team team) {
        InputsByOrder sorted(team, to.order);
        Span<Index> const inputs = batch.inputs_of(batch.tasks(i));
        for (Index e = batch.tasks(i).outputs.begin; e < batch.tasks(i).outputs.end; ++e) {
          Destinations one{site_of(to, e), 1, {}, &to.coefficients(e, 0), sorted.orders()};
          one.centres[0] = point(to.centres, e);
          for (Index first = 0; first < inputs.size(); first += InputsByOrder::capacity) {
            Span<Index> const some = sorted.take(team, inputs, first, [&](Index input) {
              return taper.order_at(one.centres[0] - point(from.centres, input));
            });
            translator.add(team, from, some, one);
          }
        }
      });
}

template <Quantity quantity, class Family>
void launch_evaluate(Exec const& space, Basis<Family> const& basis, Expansions const& from,
                     ExpansionBatch const& batch, Points const& targets, Field const& field) {
  for_each_team(
      space, "kqbx::spherical::evaluate", count(batch.tasks), {0, basis.bytes(from.order).own},
      KOKKOS_LAMBDA(Index i, Team const& team) {
        Task const task = batch.tasks(i);
        for (Index const e : batch.inputs_of(task)) {
          basis.template evaluate<quantity>(team, site_of(from, e), &from.coefficients(e, 0),
                                            from.order, targets, task.outputs, field);
        }
      });
}

/// The centres that get QBX expansions.
struct ChosenCentres {
  Centres centres;
  Index min_targets;
  int at_once; // They share the largest of their radii, which only scales their coefficients.
};

/// Has fill(team, task, destinations) make the QBX expansions, and evaluates them at their targets.
template <class Family, class Fill>
void launch_at_centres(Exec const& space, Basis<Family> const& basis, Array<Task> const& tasks,
                       ChosenCentres const& chosen, Truncations const& truncations,
                       TeamBytes const& fill_bytes, Fill const& fill) {
  Centres const centres = chosen.centres;
  Index const min_targets = chosen.min_targets;
  int const at_once = chosen.at_once;
  int const length = basis.length(centres.order);
  TeamBytes const bytes{Scratch::bytes<double>(at_once * length) + fill_bytes.shared,
                        std::max(fill_bytes.own, basis.bytes(centres.order).own)};
  for_each_team(
      space, "kqbx::spherical::qbx_expansions", count(tasks), bytes,
      KOKKOS_LAMBDA(Index i, Team team) {
        auto* const coefficients = team.take_shared<double>(at_once * length);
        for (Index c = tasks(i).outputs.begin; c < tasks(i).outputs.end;) {
          Destinations group{{ExpansionKind::local, centres.order, {}}, 0, {}, coefficients};
          Range served[Destinations::max_size];
          for (; c < tasks(i).outputs.end && group.size < at_once; ++c) {
            if (centres.targets_of(c).size() < min_targets) continue;
            served[group.size] = centres.targets_of(c);
            group.site.ball = {centres.balls(c).centre,
                               math::max(group.site.ball.radius, centres.balls(c).radius)};
            group.centres[group.size++] = centres.balls(c).centre;
          }
          if (group.size == 0) break;
          team.for_each(group.size * length, [&](int k) { coefficients[k] = 0; });
          team.barrier();
          fill(team, tasks(i), group);
          for (int k = 0; k < group.size * truncations.size; ++k) {
            int const d = k / truncations.size;
            Truncation const& t = truncations.items[k % truncations.size];
            Site const site{
                ExpansionKind::local, t.order, {group.centres[d], group.site.ball.radius}};
            if (t.field.quantity == Quantity::value) {
              basis.template evaluate<Quantity::value>(team, site, coefficients + d * length,
                                                       centres.order, centres.targets, served[d],
                                                       t.field);
            } else {
              basis.template evaluate<Quantity::value_and_gradient>(
                  team, site, coefficients + d * length, centres.order, centres.targets, served[d],
                  t.field);
            }
            team.barrier(); // With another order, a thread's arrays lie on those of others.
          }
        }
      });
}

template <class Family>
void launch_translate(Exec const& space, Translator<Family> const& translator,
                      Expansions const& from, ExpansionBatch const& batch, Centres const& centres,
                      Truncations const& truncations) {
  launch_at_centres(
      space, translator.basis, batch.tasks, {centres, 1, Destinations::max_size}, truncations,
      translator.bytes(from.order, centres.order),
      KOKKOS_LAMBDA(Team const& team, Task const& task, Destinations const& group) {
        translator.add(team, from, batch.inputs_of(task), group);
      });
}

template <Layers layers, class Family>
void launch_form(Exec const& space, Basis<Family> const& basis, Sources const& sources,
                 SourceBatch const& batch, Centres const& centres, Index min_targets,
                 Truncations const& truncations) {
  launch_at_centres(
      space, basis, batch.tasks, {centres, min_targets, 1}, truncations, basis.bytes(centres.order),
      KOKKOS_LAMBDA(Team const& team, Task const& task, Destinations const& one) {
        basis.template form<layers>(team, sources, batch.inputs_of(task), one.site,
                                    one.coefficients);
      });
}

} // namespace kqbx::spherical
