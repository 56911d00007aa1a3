// Decides, round after round, what to refine, and when to give up.
#pragma once

#include <kqbx/solve/detail/qbx/examiner.hpp>
#include <kqbx/solve/detail/qbx/levels.hpp>

namespace kqbx::detail {

/// Splits the elements on which the density of a first solve has a peak that they do not resolve,
/// as in a thin gap. Nothing if there are none.
std::optional<Step> resolve_peaks(Job const& job, Formulation const& formulation,
                                  Approximation const& first);

class Steering {
public:
  /// The job has to outlive it.
  Steering(Job const& job, Level const& first);

  /// Nothing if every output is good enough, or if refining does not pay.
  std::optional<Step> next(Examination const& m, Approximation const& coarser,
                           Approximation const& finer);

private:
  std::optional<Step> resolve_resonance(Level const& level, Approximation const& finer) const;
  bool keep_to_budget(std::vector<double>& urgencies, Level const& level,
                      Advice const& worst) const;

  Job const& job_;
  Index rough_budget_; // the most elements that an edge or a jump is followed with
  Patience patience_;
};

} // namespace kqbx::detail
