#include <kqbx/fmm/point_sum.hpp>

namespace kqbx {

// The constants are fitted to random points in a cube and on a sphere; tests/kernels_test.cpp
// checks them.
FmmParameters point_sum_parameters(double tolerance, Sources const& sources, Quantity quantity) {
  require_between("the tolerance of a point sum", tolerance, 1e-13, 0.5);
  int const derivatives = (sources.has_dipoles() ? 1 : 0) + (quantity == Quantity::value ? 0 : 1);
  FmmParameters p;
  p.confinement_factor = 0;
  p.shortcuts = Shortcuts{tolerance / (1 + derivatives)};
  // At high orders, the error is that of the few pairs that are nearest to their box's corner.
  double const order = std::max(std::log(tolerance / 0.05) / std::log(0.35),
                                std::log(tolerance / 0.012) / std::log(0.48));
  p.fmm_order = derivatives + std::max(2, static_cast<int>(std::ceil(order)));
  return p;
}

Field point_sum(std::shared_ptr<Kernel const> kernel, Sources const& sources, Points const& targets,
                double tolerance, Quantity quantity, Monitor* monitor, Communicator const& ranks) {
  FmmParameters p = point_sum_parameters(tolerance, sources, quantity);
  // These depend on whether there are dipoles, which a rank without sources cannot tell.
  p.fmm_order = static_cast<int>(ranks.maximum(p.fmm_order));
  p.shortcuts = Shortcuts{-ranks.maximum(-p.shortcuts.value().rounding)};
  Fmm fmm(std::move(kernel), sources.positions, {}, targets, p, monitor, ranks);
  return fmm.apply(fmm.sort(sources), quantity, monitor).targets;
}

} // namespace kqbx
