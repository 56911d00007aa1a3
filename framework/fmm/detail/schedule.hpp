// The interaction lists, as the batches that a kernel takes.
#pragma once

#include <kqbx/lists/lists.hpp>
#include <kqbx/plugin/kernel.hpp>

namespace kqbx::detail {

/// A batch for the ordinary targets, and one for the centres.
template <class Input> struct TargetBatches {
  Batch<Input> targets;
  Batch<Input> centres;
};

/// Expansions are numbered within their level. Only boxes with sources have a multipole, and only
/// boxes that hold targets have a local.
struct LevelSchedule {
  double radius = 0;
  Points multipole_centres;
  Points local_centres;

  SourceBatch form_multipoles;
  ExpansionBatch merge_multipoles; // from the next finer level
  ExpansionBatch multipoles_to_locals;
  TargetBatches<Index> evaluate_multipoles;
  SourceBatch form_locals;
  ExpansionBatch refine_locals; // from the next coarser level
  TargetBatches<Index> evaluate_locals;
};

struct Schedule {
  TargetBatches<Range> near_field;   // Lists 1, 3 close and 4 close together
  std::vector<LevelSchedule> levels; // from the coarsest level that a far list uses
};

/// `centre_starts` is Centres::starts in tree order: centres without targets get no work.
Schedule make_schedule(Tree const& tree, InteractionLists const& lists,
                       Indices const& centre_starts);

/// Tasks that give each of `outputs` all of `sources`.
SourceBatch all_pairs(Index outputs, Index sources);

} // namespace kqbx::detail
