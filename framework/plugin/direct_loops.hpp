// The near-field loops, which a plugin instantiates with a functor of its own. The functor has
//
//   using Chunk = SourceChunk<scalar, layers>;
//   static constexpr int outputs;   // the numbers that Field::add takes
//
// and a call operator that adds the field of all the chunk's sources to simd::Pack sums[outputs].
#pragma once

#include <kqbx/plugin/source_stream.hpp>

namespace kqbx {
namespace detail {

template <int outputs>
KOKKOS_FORCEINLINE_FUNCTION void add_lanes(simd::Pack const (&sums)[outputs], Field const& field,
                                           Index target, Vec3 const& offset = {}) {
  double row[outputs];
  for (int k = 0; k < outputs; ++k) row[k] = simd::lane_sum(sums[k]);
  field.add(target, row, offset);
}

} // namespace detail

/// Calls pairs(chunk, target, sums).
template <class Pairs>
void direct_to_targets(Exec const& space, std::string const& label, Pairs const& pairs,
                       Sources const& sources, SourceBatch const& batch, Points const& targets,
                       Field const& field) {
  using Chunk = typename Pairs::Chunk;
  for_each_task(
      space, label, count(batch.tasks), Chunk::scratch_bytes,
      KOKKOS_LAMBDA(Index i, Scratch scratch) {
        Task const task = batch.tasks(i);
        Chunk chunk(scratch);
        chunk.stream(sources, batch.inputs_of(task), [&] {
          for (Index t = task.outputs.begin; t < task.outputs.end; ++t) {
            simd::Pack sums[Pairs::outputs] = {};
            pairs(chunk, point(targets, t), sums);
            detail::add_lanes(sums, field, t);
          }
        });
      });
}

/// Calls pairs(chunk, centre, target - centre, sums), for the centres with at most `max_targets`
/// targets.
template <class Pairs>
void direct_to_centres(Exec const& space, std::string const& label, Pairs const& pairs,
                       Sources const& sources, SourceBatch const& batch, Centres const& centres,
                       Field const& field, Index max_targets = std::numeric_limits<Index>::max()) {
  using Chunk = typename Pairs::Chunk;
  for_each_task(
      space, label, count(batch.tasks), Chunk::scratch_bytes,
      KOKKOS_LAMBDA(Index i, Scratch scratch) {
        Task const task = batch.tasks(i);
        Chunk chunk(scratch);
        chunk.stream(sources, batch.inputs_of(task), [&] {
          for (Index c = task.outputs.begin; c < task.outputs.end; ++c) {
            Range const served = centres.targets_of(c);
            if (served.size() > max_targets) continue;
            for (Index t = served.begin; t < served.end; ++t) {
              simd::Pack sums[Pairs::outputs] = {};
              Vec3 const offset = point(centres.targets, t) - centres.balls(c).centre;
              pairs(chunk, centres.balls(c).centre, offset, sums);
              detail::add_lanes(sums, field, t, offset);
            }
          }
        });
      });
}

} // namespace kqbx
