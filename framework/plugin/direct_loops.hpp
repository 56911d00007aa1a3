// The near-field loops, which a plugin instantiates with a functor of its own. The functor has
//
//   using Chunk = SourceChunk<scalar, layers>;
//   static constexpr int outputs;    // the numbers that Field::add takes
//   static constexpr double factor;  // by which they still have to be multiplied
//
// and a call operator that calls emit(k, values) for each pack k of the chunk, where values is
// simd::Pack[outputs].
#pragma once

#include <kqbx/core/detail/block_product.hpp>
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

/// Walks through runs of sources, as a SourceChunk does.
struct RunCursor {
  Span<Range> runs;
  Index run = 0;
  Index done = 0; // of that run

  /// Writes the numbers of the next `size` sources.
  KOKKOS_INLINE_FUNCTION void write(Team const& team, int size, Index* numbers) {
    for (int filled = 0; filled < size;) {
      int const n = math::min(runs[run].size() - done, size - filled);
      team.for_each(n, [&](int k) { numbers[filled + k] = runs[run].begin + done + k; });
      filled += n;
      done += n;
      if (done < runs[run].size()) continue;
      ++run;
      done = 0;
    }
  }
};

template <class Pairs>
void launch_block(Exec const& space, std::string const& label, Pairs const& pairs,
                  DensityBlock const& block, SourceBatch const& batch, Points const& targets) {
  using Chunk = typename Pairs::Chunk;
  constexpr int parts = Chunk::parts;
  constexpr int room = Chunk::room;
  constexpr int at_once = on_gpu ? 1 : 3; // targets
  auto const width = static_cast<int>(block.strengths.extent(1));
  std::size_t const bytes = Chunk::shared_bytes + Scratch::bytes<Index>(room) +
                            Scratch::bytes<double>(at_once * parts * room) +
                            BlockSums::bytes(at_once * parts, width);
  for_each_team(
      space, label, count(batch.tasks), {bytes, 0}, KOKKOS_LAMBDA(Index i, Team team) {
        Task const task = batch.tasks(i);
        Chunk chunk(team);
        auto* const numbers = team.take_shared<Index>(room);
        auto* const terms = team.take_shared<double>(at_once * parts * room);
        BlockSums sums(team, at_once * parts, width);
        RunCursor cursor{batch.inputs_of(task)};
        double const* const strengths = block.strengths.data();
        chunk.stream(block.units, batch.inputs_of(task), [&] {
          cursor.write(team, chunk.size(), numbers);
          for (Index first = task.outputs.begin; first < task.outputs.end; first += at_once) {
            int const n = math::min(task.outputs.end - first, int{at_once});
            for (int t = 0; t < n; ++t) {
              pairs(chunk, point(targets, first + t), [&](int k, simd::Pack const(&v)[parts]) {
                for (int a = 0; a < parts; ++a)
                  simd::store(terms + (t * parts + a) * room + chunk.start(k),
                              Pairs::factor * v[a]);
              });
            }
            sums.begin(n * parts);
            sums.add(EntryRows<double>{terms, room, chunk.size()},
                     [&](int k) { return strengths + Offset{numbers[k]} * width; });
            sums.end();
            for (int t = 0; t < n; ++t)
              sums.add_folded_to(&block.values(first + t, 0), t * parts, parts);
          }
        });
      });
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

/// Kernel::direct_block. `pairs_for(layers)` gives the functor of direct_to_targets for the values
/// of the layer that it gets as a std::integral_constant.
template <class PairsFor>
void direct_to_block(Exec const& space, std::string const& label, PairsFor const& pairs_for,
                     DensityBlock const& block, SourceBatch const& batch, Points const& targets) {
  if (block.units.has_charges()) {
    detail::launch_block(space, label, pairs_for(std::integral_constant<Layers, Layers::charges>{}),
                         block, batch, targets);
  } else {
    detail::launch_block(space, label, pairs_for(std::integral_constant<Layers, Layers::dipoles>{}),
                         block, batch, targets);
  }
}

/// Kernel::entries, with the functor of direct_to_centres if they are truncated, and else with that
/// of direct_to_targets.
template <bool truncated, class Pairs>
void write_entries(Exec const& space, std::string const& label, Pairs const& pairs,
                   Sources const& sources, Centres const& centres, EntryBatch const& batch) {
  using Chunk = typename Pairs::Chunk;
  constexpr int parts = Chunk::width;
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
