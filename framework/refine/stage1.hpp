// Stage 1 (section 3.3 of the paper): the elements that carry the unknowns and the QBX centres.
#pragma once

#include <kqbx/core/error.hpp>
#include <kqbx/core/monitor.hpp>
#include <kqbx/refine/closest_point.hpp>
#include <kqbx/refine/expansion_balls.hpp>
#include <kqbx/refine/parameters.hpp>

#include <functional>

namespace kqbx {

/// The side of the surface from which a limit is taken. Normals point to the exterior.
enum class Side { interior, exterior, mean };

class TooManyElements : public LimitError {
public:
  TooManyElements(double needed, Index allowed)
      : LimitError("stage-1 refinement cannot end: it needs {:.0f} or more elements, but the limit "
                   "(--max-elements, --max-memory) is {}",
                   needed, allowed),
        needed_(needed) {}
  double needed() const { return needed_; }

private:
  double needed_;
};

/// The surface after the first stage of refinement. A density is a value at each of its nodes.
struct Stage1 {
  RefinementParameters parameters;
  Surface input;
  Surface surface;
  Patches origins;              // [element], its place in the input surface
  Array<Resolution> resolution; // [element]
  Nodes nodes;                  // of the target degree; densities are values at these
  ExpansionBalls centres;
  Indices crowded;            // the elements with a ball that had to be shrunk
  Indices disturbance_splits; // [element], how many of its splits were for disturbance

  Communicator const& ranks() const { return input.ranks; }
};

/// Splits elements until they are small enough for their curvature, the wavelength and the
/// exact shape, and until the surface disturbs none of their expansion balls.
Stage1 refine_stage1(Surface const& input, RefinementParameters const& parameters,
                     Monitor* monitor = nullptr);

/// Names more elements to split, from a stage that has nodes but no centres.
using SplitRule = std::function<Indices(Stage1 const&)>;

/// Only the first part of stage 1, which settles the sizes; the result has no centres.
/// refine_further does the rest. The rule may be empty.
Stage1 refine_sizes(Surface const& input, RefinementParameters const& parameters,
                    SplitRule const& rule, Monitor* monitor = nullptr);

/// The elements that break a limit on curvature, size or shape.
Indices oversized_elements(Stage1 const& stage);

/// Splits the elements `which`, and then refines as above.
Stage1 refine_further(Stage1 const& stage1, Indices const& which, Monitor* monitor = nullptr);

} // namespace kqbx
