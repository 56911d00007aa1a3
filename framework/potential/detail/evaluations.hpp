// From the targets' services to what the FMM evaluates, and from its fields back to the targets.
#pragma once

#include <kqbx/fmm/fmm.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::detail {

/// A target's rows in the FMM's fields.
struct TargetRows {
  Index plain = -1;
  Index first = -1;
  Index second = -1;
};

struct Evaluations {
  Association association;
  Matrix3 conormal;
  Centres centres;
  Points plain_targets;
  Array<TargetRows> rows;     // [target]
  Points resolved;            // the points from which stage 2 has to keep its distance
  bool along_normals = false; // every target has centres, and they lie on its normal
  bool one_to_one = false;    // every target has centres, and every centre one target
};

Evaluations arrange_evaluations(Association const& association, Matrix3 const& conormal,
                                CentreSet centre_set, int qbx_order);

/// The cheapest quantity that gives the output.
Quantity quantity_for(Evaluations const& evaluations, Output output);

/// Adds `weight` times the output to [target][column].
void add_output(Evaluations const& evaluations, FmmFields const& fields, Output output,
                Value weight, Table const& result);

} // namespace kqbx::detail
