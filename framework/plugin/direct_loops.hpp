// The near-field loops, which a plugin instantiates with a functor of its own. The functor has
//
//   using Chunk = SourceChunk<scalar, layers>;
//   static constexpr int outputs;    // the numbers that Field::add takes
//   static constexpr double factor;  // by which they still have to be multiplied
//
// and a call operator that calls emit(k, values) for each pack k of the chunk, where values is
// simd::Pack[outputs].
#pragma once

#include <kqbx/plugin/source_stream.hpp>

namespace kqbx {
namespace detail {

/// Adds to the field all that run(emit) emits in the team's threads.
template <class Pairs, class Sink, class Run>
KOKKOS_FORCEINLINE_FUNCTION void add_pairs(Team const& team, Sink const& field, Index target,
                                           Vec3 const& offset, Run const& run) {
  simd::Pack sums[Pairs::outputs] = {};
  run([&](int, simd::Pack const(&values)[Pairs::outputs]) {
    KQBX_UNROLL
    for (int i = 0; i < Pairs::outputs; ++i) sums[i] += values[i];
  });
  double row[Pairs::outputs];
  KQBX_UNROLL
  for (int i = 0; i < Pairs::outputs; ++i) row[i] = simd::lane_sum(sums[i]);
  for (double& entry : row) entry = Pairs::factor * team.sum(entry);
  if (team.rank() == 0) field.add(target, row, offset);
}

template <bool truncated, class Pairs, class Emit>
KOKKOS_FORCEINLINE_FUNCTION void call_pairs(Pairs const& pairs, typename Pairs::Chunk const& chunk,
                                            Vec3 const& centre, Vec3 const& target,
                                            Emit const& emit) {
  if constexpr (truncated) {
    pairs(chunk, centre, target - centre, emit);
  } else {
    pairs(chunk, target, emit);
  }
}

} // namespace detail

/// Calls pairs(chunk, target, emit).
template <class Pairs>
void direct_to_targets(Exec const& space, std::string const& label, Pairs const& pairs,
                       Sources const& sources, SourceBatch const& batch, Points const& targets,
                       Field const& field) {
  using Chunk = typename Pairs::Chunk;
  for_each_team(
      space, label, count(batch.tasks), {Chunk::shared_bytes, 0},
      KOKKOS_LAMBDA(Index i, Team team) {
        Task const task = batch.tasks(i);
        Chunk chunk(team);
        chunk.stream(sources, batch.inputs_of(task), [&] {
          for (Index t = task.outputs.begin; t < task.outputs.end; ++t) {
            detail::add_pairs<Pairs>(team, field, t, {}, [&](auto const& emit) {
              pairs(chunk, point(targets, t), emit);
            });
          }
        });
      });
}

/// Calls pairs(chunk, centre, target - centre, emit), for the centres with at most `max_targets`
/// targets. The field may be anything that has Field's `add`.
template <class Pairs, class Sink>
void direct_to_centres(Exec const& space, std::string const& label, Pairs const& pairs,
                       Sources const& sources, SourceBatch const& batch, Centres const& centres,
                       Sink const& field, Index max_targets = std::numeric_limits<Index>::max()) {
  using Chunk = typename Pairs::Chunk;
  for_each_team(
      space, label, count(batch.tasks), {Chunk::shared_bytes, 0},
      KOKKOS_LAMBDA(Index i, Team team) {
        Task const task = batch.tasks(i);
        Chunk chunk(team);
        chunk.stream(sources, batch.inputs_of(task), [&] {
          for (Index c = task.outputs.begin; c < task.outputs.end; ++c) {
            Range const served = centres.targets_of(c);
            if (served.size() > max_targets) continue;
            for (Index t = served.begin; t < served.end; ++t) {
              Vec3 const centre = centres.balls(c).centre;
              Vec3 const offset = point(centres.targets, t) - centre;
              detail::add_pairs<Pairs>(team, field, t, offset, [&](auto const& emit) {
                pairs(chunk, centre, offset, emit);
              });
            }
          }
        });
      });
}

/// Kernel::entries, with the functor of direct_to_centres if they are truncated, and else with that
/// of direct_to_targets.
template <bool truncated, class Pairs>
void write_entries(Exec const& space, std::string const& label, Pairs const& pairs,
                   Sources const& sources, Centres const& centres, EntryBatch const& batch) {
  using Chunk = typename Pairs::Chunk;
  constexpr int parts = Chunk::parts;
  constexpr Index rows_per_task = 32;
  Index const rows = count(batch.rows);
  for_each_team(
      space, label, (rows + rows_per_task - 1) / rows_per_task, {Chunk::shared_bytes, 0},
      KOKKOS_LAMBDA(Index task, Team team) {
        Chunk chunk(team);
        Index const last = math::min(rows, (task + 1) * rows_per_task);
        for (Index first = task * rows_per_task, end = first; first < last; first = end) {
          while (end < last && batch.rows(end).first_source == batch.rows(first).first_source)
            ++end;
          Range run{batch.rows(first).first_source, batch.rows(first).first_source + batch.length};
          int done = 0;
          chunk.stream(sources, {&run, &run + 1}, [&] {
            for (Index r = first; r < end; ++r) {
              Index const c = batch.rows(r).centre;
              Vec3 const target = point(centres.targets, centres.starts(c));
              Vec3 const offset = target - centres.balls(c).centre;
              double* const out = &batch.values(r * parts, done);
              auto const stride = static_cast<int>(batch.values.extent(1));
              detail::call_pairs<truncated>(
                  pairs, chunk, centres.balls(c).centre, target,
                  [&](int k, simd::Pack const(&v)[Pairs::outputs]) {
                    if (chunk.start(k) >= chunk.size()) return;
                    // from one component to the next
                    constexpr int next = Pairs::outputs == parts ? 0 : parts;
                    for (int i = 0; i < parts; ++i) {
                      simd::Pack const value =
                          next == 0 ? v[i]
                                    : dot(simd::broadcast(offset),
                                          {v[next + i], v[2 * next + i], v[3 * next + i]});
                      simd::store(out + i * stride + chunk.start(k), Pairs::factor * value);
                    }
                  });
            }
            done += chunk.size();
          });
        }
      });
}

} // namespace kqbx
