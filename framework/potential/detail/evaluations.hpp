// From the targets' services to what the FMM evaluates, and from its fields back to the targets.
#pragma once

#include <kqbx/fmm/fmm.hpp>
#include <kqbx/potential/detail/ownership.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::detail {

/// A target's rows in the FMM's fields; -1 if it has none on this rank.
struct TargetRows {
  Index plain = -1;
  Index first = -1;
  Index second = -1;
};

/// A rank takes the centres of its own elements, and an even part of the extra centres and of the
/// targets that have no centre.
struct Evaluations {
  Association association; // of all targets
  Matrix3 conormal;
  Centres centres;
  Points plain_targets;
  Indices targets;            // those that have a row on this rank, in ascending order
  Array<TargetRows> rows;     // [place among those]
  bool along_normals = false; // every target has centres, and they lie on its normal
  bool one_to_one = false;    // here, every target has centres, and every centre one target
};

/// Collective.
Evaluations arrange_evaluations(Association const& association, Ownership const& ownership,
                                Matrix3 const& conormal, CentreSet centre_set, int qbx_order);

/// Stage 2 of this rank's elements, which keeps its distance from the centres of all ranks.
Patches refine_own_elements(Stage1 const& stage1, Association const& association,
                            Ownership const& ownership, CentreSet centre_set, Monitor* monitor);

/// The cheapest quantity that gives the output.
Quantity quantity_for(Evaluations const& evaluations, Output output);

/// Adds `weight` times this rank's part of the output to [place among its targets][column].
void add_output(Evaluations const& evaluations, FmmFields const& fields, Output output,
                Value weight, Table const& result);

/// Collective: [target][column], from the parts of all ranks.
Table whole_output(Evaluations const& evaluations, Table const& part, Communicator const& ranks);

} // namespace kqbx::detail
