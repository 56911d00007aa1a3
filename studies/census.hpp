// The tree and the lists of a discretization, counted and not evaluated.
//
// They are counted as the authors' code (boxtree and pytential) does for a single layer on the
// exterior side. Where the paper's text is silent, that code differs from what kqbx evaluates:
//
// - The root has its lowest corner where the particles' bounding box has, and is 1e-4 larger.
// - The tree holds the nodes too, as targets that do not count towards n_max.
// - Every box with a node, a centre of either side or a child gets a local expansion, from Lists 2
//   and 4 far.
// - List 2 has boxes without sources too, and so has List 3 far if they have children.
// - The other lists act only on the centres that some node uses.
#pragma once

#include "sampling.hpp"

namespace kqbx::studies {

/// The factor by which a count may differ from the authors'. Rounding may move a particle across
/// the side of a box.
inline constexpr double slack_of_counts = 1.001;

struct Census {
  Offset sources = 0;
  Offset centres = 0; // of both sides
  Offset used_centres = 0;
  Offset boxes = 0;
  Offset shifts = 0; // of expansions, between parents and children
  Offset levels = 0;
  PerList<Offset> interactions;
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
  /// All calls for one geometry have to have the same refinement.
  Census take(std::string const& geometry, Parameters const& parameters);

  /// This rank's particles, moved and scaled so that the root is the unit cube.
  struct Sample {
    Particles particles;
    Indices is_used;          // [centre]
    Array<Ball> some_centres; // of all ranks
  };

private:
  Context& context_;
  std::string geometry_;
  Sample sample_;
};

} // namespace kqbx::studies
