#include <kqbx/core/team.hpp>
#include <kqbx/fmm/detail/stages.hpp>

namespace kqbx::detail {
namespace {

KOKKOS_INLINE_FUNCTION Offset size_of(Span<Index> expansions) { return expansions.size(); }
KOKKOS_INLINE_FUNCTION Offset size_of(Span<Range> runs) {
  Offset total = 0;
  for (Range const& run : runs) total += run.size();
  return total;
}

template <class Input>
KOKKOS_INLINE_FUNCTION Offset pairs_in(Batch<Input> const& batch, Index task) {
  return batch.tasks(task).outputs.size() * size_of(batch.inputs_of(batch.tasks(task)));
}

template <class Input> void add_work(Batch<Input> const& batch, Offset& pairs, Offset& loads) {
  loads += sum<Offset>(
      "kqbx::work::loads", count(batch.tasks),
      KOKKOS_LAMBDA(Index i) { return size_of(batch.inputs_of(batch.tasks(i))); });
  pairs += sum<Offset>(
      "kqbx::work::pairs", count(batch.tasks),
      KOKKOS_LAMBDA(Index i) { return pairs_in(batch, i); });
}

} // namespace

Cuts cut_by_work(SourceBatch const& batch) {
  // A team's part of a piece takes some tenths of a second, and is at least two tasks.
  Offset const teams = concurrent_teams();
  Offset const enough_pairs = teams << (on_gpu ? 21U : 26U);
  Index const tasks = count(batch.tasks);
  auto const pairs = on_host(generate<Offset>(
      "kqbx::work::pairs", tasks, KOKKOS_LAMBDA(Index i) { return pairs_in(batch, i); }));
  Cuts cuts{0};
  Offset in_piece = 0;
  for (Index end = 1; end <= tasks; ++end) {
    in_piece += pairs(end - 1);
    if (end == tasks || (in_piece >= enough_pairs && end - cuts.back() >= 2 * teams)) {
      cuts.push_back(end);
      in_piece = 0;
    }
  }
  return cuts;
}

std::map<std::string, StageWork> count_work(Schedule const& schedule) {
  std::map<std::string, StageWork> work;
  auto const form = [](StageWork& w, SourceBatch const& batch) {
    add_work(batch, w.sources_to_expansions, w.source_loads);
  };
  auto const translate = [](StageWork& w, ExpansionBatch const& batch) {
    add_work(batch, w.translations, w.expansion_loads);
  };
  auto const evaluate = [](StageWork& w, TargetBatches<Index> const& batches) {
    add_work(batches.targets, w.expansions_to_targets, w.expansion_loads);
    add_work(batches.centres, w.expansions_to_centres, w.expansion_loads);
  };
  StageWork& near = work["near_field"];
  add_work(schedule.near_field.targets, near.sources_to_targets, near.source_loads);
  add_work(schedule.near_field.centres, near.sources_to_centres, near.source_loads);
  for (LevelSchedule const& level : schedule.levels) {
    form(work["form_multipoles"], level.form_multipoles);
    translate(work["form_multipoles"], level.merge_multipoles);
    translate(work["multipoles_to_locals"], level.multipoles_to_locals);
    evaluate(work["evaluate_multipoles"], level.evaluate_multipoles);
    form(work["form_locals"], level.form_locals);
    if (&level != schedule.levels.data()) translate(work["refine_locals"], level.refine_locals);
    evaluate(work["evaluate_locals"], level.evaluate_locals);
  }
  return work;
}

} // namespace kqbx::detail
