// What the panels add to an FMM over the coarse rule.
#pragma once

#include <kqbx/potential/detail/evaluations.hpp>
#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/refine/panels.hpp>

namespace kqbx::detail {

/// The centres with the distance of their farthest target, then the plain targets.
Array<Ball> evaluation_balls(Evaluations const& evaluations);

class NearCorrection {
public:
  /// `panels` are those of evaluation_balls.
  NearCorrection(Stage1 const& stage1, Evaluations const& evaluations, Panels const& panels);

  Offset sources() const;
  /// The layers are from density_modes.
  void add(Kernel const& kernel, Rows const& single_layer, Rows const& double_layer, int qbx_order,
           FmmFields const& fields, Monitor* monitor);

private:
  struct Part {
    Quadrature quadrature;
    SourceBatch centres;
    SourceBatch targets;
  };
  std::vector<Part> parts_;
  Centres centres_;
  Points targets_;
};

} // namespace kqbx::detail
