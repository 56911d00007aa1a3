// What every solve writes: the values at its targets, its far field, and how it ended.
#pragma once

#include "inputs.hpp"
#include "summary.hpp"

namespace kqbx::app {

class SolveOutputs {
public:
  /// Reads and checks all that it can, so that mistakes show before the long work.
  explicit SolveOutputs(Invocation const& call, TargetStream::Namer namer = {});

  TargetStream const& targets() const { return targets_; }
  Points const& directions() const { return directions_; }
  Output output() const {
    return call_.arguments.gradient ? Output::value_and_gradient : Output::value;
  }
  /// The targets and the far field. This object has to outlive the result.
  Goals goals() const;

  /// Writes the files, and returns the summary. Values at the nodes are written only `with_nodes`.
  Json write(detail::SolvedProblem const& solved, Geometry const& geometry, bool with_nodes) const;

private:
  Invocation const& call_;
  TargetStream targets_;
  Points directions_;
};

void tell_of_outside(Invocation const& call, Offset outside, Offset targets);

/// `nodes` is the number of those that were written, if any were.
Json summarize_solve(Invocation const& call, detail::SolvedProblem const& solved,
                     Geometry const& geometry, std::optional<Index> nodes);
/// Tells of the iteration and of the tolerance.
ExitStatus judge_solve(Invocation const& call, detail::SolvedProblem const& solved, Json& summary);

/// With the call's kernel on the whole surface.
ExitStatus solve_with_one_condition(Invocation const& call, SolveOutputs const& outputs,
                                    LoadedGeometry const& geometry, Problem const& problem);

} // namespace kqbx::app
