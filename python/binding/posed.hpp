// A problem or a layer potential that has been stated, and can be solved for any goals.
#pragma once

#include "app/posing.hpp"
#include "call.hpp"

namespace kqbx::python {

using Solved = std::shared_ptr<detail::SolvedProblem const>;

enum class Form { plain, scene, vector };

/// It refers to the call that it was made from.
struct Posed {
  Form form = Form::plain;
  Geometry geometry;
  /// The totals of the parts: fluxes, means, powers or forces. A potential has none.
  Goals totals;
  /// What to solve for before any point is known. A far field is cheaper than the totals.
  Goals first;
  std::function<detail::SolvedProblem(Goals const&, Output)> solve;
};

/// For the commands `solve`, `eval` and `field`.
Posed pose(Call const& call, std::optional<SurfaceHandle> const& surface);

} // namespace kqbx::python
