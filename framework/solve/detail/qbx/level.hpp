// One discretization of QBX.
#pragma once

#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

/// One discretization, with all that sets its accuracy.
struct Level {
  DensitySpace space;
  Parameters parameters;
  double tolerance = 0; // for which the parameters were chosen
  /// Whether its parameters obey all of the user's overrides, so that it may give the result.
  bool may_be_result = true;
  /// Whether some of its balls were made smaller than its parameters say, to differ from a coarser
  /// level's.
  bool has_halved_balls = false;
  /// The user's GMRES tolerance, if there is one, is multiplied by this.
  double gmres_factor = 1;
  /// Panels at targets get a tolerance that is so many times tighter.
  double target_margin = 1;
};

/// The same elements with many more nodes, since sampling the data is cheap. It has no centres.
DensitySpace for_integrating_data(DensitySpace space);

Formulation formulation_on(Job const& job, DensitySpace const& space,
                           Coupling coupling = Coupling::by_body);

} // namespace kqbx::detail
