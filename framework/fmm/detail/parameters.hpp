// From the parameters that were given to those that a plan uses.
#pragma once

#include <kqbx/fmm/fmm.hpp>

namespace kqbx::detail {

/// Chooses n_max and n_mpole, unless they are given, for so many sources, so many targets that
/// centres serve, and so many plain targets. n_mpole depends only on the ratio of the last two.
FmmParameters balanced(FmmParameters p, UnitCosts const& costs, double sources, double served,
                       double plain);

/// What the choices of a plan depend on, over all ranks.
struct SumSize {
  double sources = 0;
  double served = 0; // targets that centres serve
  double plain = 0;  // other targets
  double radius = 0; // half the longest side of the box around the sources
  int qbx_order = 0;
  int densities = 1; // that share the near field
};

struct SumChoices {
  FmmParameters parameters; // with nothing left to choose
  UnitCosts costs;
  ListShortcuts shortcuts;
};
SumChoices choose_for_sum(Kernel const& kernel, FmmParameters const& given, SumSize const& size);

/// Collective. The centre and half the longest side of the box around the points of all ranks.
Ball bounding_cube(Points const& points, Communicator const& ranks);

/// n_max has to be given, or chosen already.
TreeParameters tree_parameters(FmmParameters const& p);

} // namespace kqbx::detail
