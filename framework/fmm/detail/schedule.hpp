// The interaction lists, as the batches that a kernel takes.
#pragma once

#include <kqbx/fmm/detail/essential_tree.hpp>

namespace kqbx::detail {

/// A batch for the ordinary targets, and one for the centres.
template <class Input> struct TargetBatches {
  Batch<Input> targets;
  Batch<Input> centres;
};

/// Expansions are numbered within their level. A box has a multipole if it has sources of this
/// rank's share or its lists use it, and a local if it holds targets of that share.
struct LevelSchedule {
  double radius = 0;
  Indices multipole_boxes;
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

/// [piece + 1], the tasks at which the pieces of a batch begin. Between two pieces, progress is
/// shown and messages move on.
using Cuts = std::vector<Index>;

/// Cuts a near-field batch into pieces of about equally many pairs of a source and an output.
Cuts cut_by_work(SourceBatch const& batch);

struct Schedule {
  TargetBatches<Range> near_field;   // Lists 1, 3 close and 4 close together
  std::vector<LevelSchedule> levels; // from the coarsest level that a far list of any rank uses
  Cuts near_target_cuts;
  Cuts near_centre_cuts;
};

/// Collective.
Schedule make_schedule(EssentialTree const& essential, Communicator const& ranks);

/// Tasks that give each of `outputs` all of `sources`.
SourceBatch all_pairs(Index outputs, Index sources);

} // namespace kqbx::detail
