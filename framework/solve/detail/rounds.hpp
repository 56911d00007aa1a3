// What every method's refinement goes by: which elements to take, and when to give up.
#pragma once

#include <kqbx/core/math.hpp>

#include <vector>

namespace kqbx::detail {

/// Refinement aims this far below the tolerance, since a round that just misses is wasted.
inline constexpr double refinement_aim = 2;
/// By so much the finer of two discretizations tightens the tolerance of its parameters.
inline constexpr double tolerance_step = 10;
/// No parameters are chosen for a tighter tolerance.
inline constexpr double least_inner_tolerance = 1e-13;

/// The indicator above which elements have to be refined for the error to fall by `factor`, whether
/// the worst element sets the error or all add to it.
double threshold_for(std::vector<double> indicators, double factor);

class Patience {
public:
  /// Takes note of a round that missed the tolerance by this factor, at a cost in any unit.
  bool is_over(double miss, double cost);
  bool last_round_was_poor() const { return poor_rounds_ > 0; }

private:
  int rounds_ = 0;
  int poor_rounds_ = 0;
  double best_miss_ = infinity;
  double previous_cost_ = 0;
};

} // namespace kqbx::detail
