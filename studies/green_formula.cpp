#include "green_formula.hpp"

namespace kqbx::studies {
namespace {

double l2_norm(Values const& values, Reals const& weights) {
  return std::sqrt(sum<double>(
      "kqbx::studies::l2_norm", count(values),
      KOKKOS_LAMBDA(Index i) { return weights(i) * squared_magnitude(values(i)); }));
}

} // namespace

GreenFormula::GreenFormula(Context const& context, Stage1 stage1)
    : context_(context), stage1_(std::move(stage1)) {
  // A surface that reaches out to the paper's charge gets one beyond its reach.
  Vec3 pole{3, 1, 2};
  Association const located =
      locate_far_targets(stage1_, associate_targets(stage1_, to_points({pole}), Side::mean));
  if (entry_of(located.services, 0).location != Location::exterior) {
    for (Vec3 const& x : to_vector(stage1_.nodes.positions))
      pole = std::max(1.0, 3 * norm(x) / norm(pole)) * pole;
    context.monitor.notice("(3, 1, 2) is not outside the surface, so the charge is at " +
                           kqbx::to_string(pole));
  }
  field_ = point_sources(context.kernel, {pole});
  Densities const data = data_at(stage1_.nodes);
  flux_ = data.single_layer;
  u_ = combine(-1, data.double_layer);
}

GreenFormula GreenFormula::with_quadrature(RefinementParameters const& parameters) const {
  GreenFormula formula = *this;
  formula.stage1_.parameters = parameters;
  return formula;
}

Densities GreenFormula::data_at(Nodes const& nodes) const {
  return {normal_derivatives_at(field_, nodes, context_.kernel->traits().conormal),
          combine(-1, values_at(field_, nodes.positions))};
}

LayerPotential GreenFormula::plan(Side side, Parameters const& parameters) const {
  return {context_.kernel, stage1_, associate_nodes(stage1_, side), parameters, &context_.monitor};
}

Densities GreenFormula::densities(Side side) const {
  return {side == Side::interior ? flux_ : Values{}, combine(-0.5, u_)};
}

Residual GreenFormula::measure(Values const& potential) const {
  Values const error = combine(1, potential, -0.5, u_);
  return {largest(error) / largest(u_),
          l2_norm(error, stage1_.nodes.weights) / l2_norm(u_, stage1_.nodes.weights)};
}

Residual GreenFormula::residual(Parameters const& parameters) const {
  Values total;
  for (Side const side : {Side::interior, Side::exterior})
    total = combine(1, total, 1, column(plan(side, parameters).apply(densities(side)), 0));
  return measure(total);
}

} // namespace kqbx::studies
