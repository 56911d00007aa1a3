// A layer potential to a tolerance, at any points.
#pragma once

#include <kqbx/potential/accuracy.hpp>

namespace kqbx {

namespace detail {
struct Job;
}

/// A layer potential at some targets, with its estimated error.
struct Evaluation {
  Table values;
  Estimate estimate;     // zero with Adaptivity::none
  Stage1 stage1;         // the last that was used
  Parameters parameters; // as they were used, with every choice filled in
  PlanSize size;
};

/// Evaluates one operator of one density, and refines until the tolerance is met.
class Evaluator {
public:
  /// `side` is for targets on the surface. The monitor has to outlive the object.
  Evaluator(std::shared_ptr<Kernel const> kernel, Geometry const& geometry, Operator const& op,
            Side side, SurfaceData density, Accuracy accuracy, Monitor* monitor = nullptr);

  /// At the nodes of the result's stage1. If the density was given at nodes, those are kept.
  Evaluation at_nodes() const;
  /// Each call refines for its own targets, so batches of them take no more memory than one.
  /// The tolerance is relative to the largest value here, or to `scale` if that is larger.
  Evaluation at(Points const& targets, double scale = 0) const;

private:
  std::shared_ptr<detail::Job const> job_;
};

} // namespace kqbx
