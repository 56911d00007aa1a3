// The tree and the lists of a discretization, counted and not evaluated.
#pragma once

#include "sampling.hpp"

namespace kqbx::studies {

/// With the centres of both sides in the tree, as in the paper.
struct Census {
  Offset sources = 0;
  Offset centres = 0;
  Offset boxes = 0;
  Offset levels = 0;
  PerList<Offset> interactions;
  /// With the centres of one side only, and with a local expansion for every box, as the paper's
  /// table has them.
  PerList<Offset> paper_interactions;
  PerList<Offset> longest_rows;
  Offset longest_leaf_list3 = 0; // close and far together
  double neighbourhood = 0;      // the paper's M_C, from about a thousand centres

  /// The paper's modelled operations, for one list and for the whole algorithm.
  double cost(List list, int qbx_order, int fmm_order) const;
  double total_cost(int qbx_order, int fmm_order) const;
};

/// Keeps the particles of one geometry at a time, since they are large.
class CensusTaker {
public:
  explicit CensusTaker(Context& context) : context_(context) {}

  /// The study's parameters, with n_mpole set.
  Parameters parameters() const;
  Census take(std::string const& geometry, Parameters const& parameters);

private:
  Context& context_;
  std::string geometry_;
  SampledSurface sampled_;
};

} // namespace kqbx::studies
