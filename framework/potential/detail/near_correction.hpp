// What the panels add to an FMM over the coarse rule.
#pragma once

#include <kqbx/potential/detail/evaluations.hpp>
#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/refine/panels.hpp>

namespace kqbx::detail {

/// The centres with the distance of their farthest target, then the plain targets.
Array<Ball> evaluation_balls(Evaluations const& evaluations);

/// Adds the field at the targets of the centres, taken as plain points, to that of the centres.
void fold_points(Centres const& centres, FmmFields const& fields);

class NearCorrection {
public:
  /// One set of panels. The first takes the coarse rule away, and so has every near element.
  struct Part {
    Quadrature quadrature;
    Csr<Index> used;
    SourceBatch centres;
    SourceBatch targets;
  };

  /// `panels` are those of evaluation_balls.
  NearCorrection(Stage1 const& stage1, Matrix3 const& conormal, Evaluations const& evaluations,
                 Panels const& panels, FarField far_field);

  std::vector<Part>& parts() { return parts_; }
  std::vector<Part> const& parts() const { return parts_; }
  FarField far_field() const { return far_field_; }
  Centres const& centres() const { return centres_; }

  /// The layers are from density_modes. With FarField::points, the fields' plain targets are those
  /// of the centres.
  void add(Kernel const& kernel, Rows const& single_layer, Rows const& double_layer,
           std::vector<int> const& qbx_orders, std::vector<FmmFields> const& fields,
           Monitor* monitor);

private:
  std::vector<Part> parts_;
  Centres centres_;
  Points targets_;
  FarField far_field_;
};

} // namespace kqbx::detail
