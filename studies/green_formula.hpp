// The residual of Green's formula on the surface, S(du/dn) - D(u) - u/2, as the paper takes it:
// u is the field of a charge at (3, 1, 2), S is the interior limit, and D the mean of both.
#pragma once

#include "context.hpp"

#include <kqbx/potential/incident.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::studies {

struct Residual {
  double max_error = 0; // over the largest u
  double l2_error = 0;  // over the norm of u
};

class GreenFormula {
public:
  GreenFormula(Context const& context, Stage1 stage1);

  Stage1 const& stage1() const { return stage1_; }
  /// The same formula, with the stage 2 and the quadrature degree of these parameters.
  GreenFormula with_quadrature(RefinementParameters const& parameters) const;
  /// du/dn and -u at any nodes on the surface, which are the densities of S and D.
  Densities data_at(Nodes const& nodes) const;
  /// The formula is the sum of one potential from each side.
  LayerPotential plan(Side side, Parameters const& parameters) const;
  Densities densities(Side side) const;
  /// From S(du/dn) - D(u).
  Residual measure(Values const& potential) const;
  Residual residual(Parameters const& parameters) const;

private:
  Context const& context_;
  Stage1 stage1_;
  KnownField field_;
  Values u_;
  Values flux_;
};

} // namespace kqbx::studies
