#include <kqbx/potential/detail/choice.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

// The constants of this file are fitted to Dirichlet problems on a sphere, a torus and an urchin.

constexpr double derivative_loss = 30;
constexpr double quadrature_margin = 30; // by which quadrature_error overstates the error of a sum

/// The FMM's error is fmm_constant times this ratio to the power of its order.
constexpr double fmm_constant = 0.04;
double fmm_ratio(double confinement_factor) { return 0.27 + 0.29 * confinement_factor; }

/// The lowest degree with which an element serves its own centres after the fewest splits.
int own_quadrature_degree(Parameters const& p, double anisotropy) {
  for (double radius = p.refinement.radius_factor / anisotropy;; radius *= 2) {
    for (int degree = p.panels->far_degree; degree <= max_quadrature_degree; ++degree) {
      if (quadrature_error(degree - p.refinement.target_degree / 3, p.qbx_order, 0.9 * radius,
                           radius) <= p.panels->tolerance)
        return degree;
    }
    if (radius > 0.3) return max_quadrature_degree;
  }
}

/// Settles the sizes of the elements, unless they would cost more than `cost_limit`.
Discretization try_degree(Surface const& surface, Parameters const& p, SplitRule const& rule,
                          double cost_limit, Monitor* monitor) {
  RefinementParameters limited = p.refinement;
  double const bytes = surface.ranks.on_machine(element_bytes(p) / surface.ranks.size());
  double const affordable = p.max_memory / bytes;
  limited.max_elements = static_cast<Index>(std::max(
      1.0, std::min({1.0 * limited.max_elements, affordable, cost_limit / element_cost(p)})));
  try {
    Stage1 stage1 = refine_sizes(surface, limited, rule, monitor);
    stage1.parameters.max_elements =
        static_cast<Index>(std::min(1.0 * p.refinement.max_elements, affordable));
    return {p, stage1};
  } catch (TooManyElements const& error) {
    require_memory(error.needed() * bytes, p.max_memory,
                   fmt::format("{:.0f} or more elements", error.needed()),
                   "raise --tol, lower the wavenumber or --quad-degree, or take a coarser mesh");
    throw;
  }
}

} // namespace

Parameters modelled_parameters(double tolerance, int target_degree, KernelTraits const& traits,
                               int derivatives) {
  double const inner = tolerance / std::pow(derivative_loss, derivatives);
  Parameters p;
  p.qbx_order = target_degree + 3 + derivatives;
  p.panels = PanelParameters{std::min(2 * target_degree + 4, max_quadrature_degree),
                             std::clamp(inner, 1e-15, 0.1)};
  p.fmm.confinement_factor = 0.3;
  p.fmm.fmm_order =
      std::max(3, static_cast<int>(std::ceil(std::log(inner / 10 / fmm_constant) /
                                             std::log(fmm_ratio(p.fmm.confinement_factor)))));

  RefinementParameters& r = p.refinement;
  r.target_degree = target_degree;
  // A one-sided limit smooths away what varies much within a ball, and would leave the highest
  // modes of an element nearly undetermined. So balls shrink as the degree grows.
  r.radius_factor = std::clamp(1.5 / target_degree, 0.15, 0.35);
  r.quadrature_degree = own_quadrature_degree(p, anisotropy(traits));
  r.max_scaled_curvature = 1.5;
  // A centre sees the gaps between the interpolants of a shape, some 40 times magnified.
  r.shape_tolerance = std::max(inner / 1000, 3e-14);
  // The interpolation error of a wave is about 2 (k eta / 4)^(degree + 1) / (degree + 1)!.
  r.max_stretch =
      4 / std::abs(traits.wavenumber) *
      std::pow(tolerance * std::tgamma(target_degree + 2) / 2, 1.0 / (target_degree + 1));
  r.crowding = Crowding::shrink_balls;
  r.disturbance_splits = 1;
  r.danger_factor = 0.1;
  r.clearance_factor = 0.75 * r.radius_factor;
  return p;
}

double parameter_error(Parameters const& p, int derivatives) {
  RefinementParameters const& r = p.refinement;
  double const splits = std::pow(2, r.extra_splits);
  double const quadrature =
      p.panels ? p.panels->tolerance
               : quadrature_error(r.quadrature_degree, p.qbx_order, splits * r.clearance_factor,
                                  splits * r.clearance_factor);
  double const fmm =
      p.acceleration == Acceleration::none
          ? 0
          : fmm_constant * std::pow(fmm_ratio(p.fmm.confinement_factor), p.fmm.fmm_order);
  return (quadrature / quadrature_margin + fmm) * std::pow(derivative_loss, derivatives);
}

Parameters adjusted(Parameters parameters, Accuracy const& accuracy, Communicator const& ranks) {
  if (accuracy.adjust) accuracy.adjust(parameters);
  validate(parameters);
  parameters.max_memory = ranks.minimum(parameters.max_memory);
  return parameters;
}

double element_cost(Parameters const& p) {
  return mode_count(p.refinement.target_degree) * (p.qbx_order + 8.0);
}

double element_bytes(Parameters const& p) {
  auto const nodes =
      static_cast<double>(xiao_gimbutas(p.refinement.quadrature_degree).nodes.size());
  return 600.0 * mode_count(p.refinement.target_degree) +
         80 * nodes * (p.panels ? 1 : std::pow(4, p.refinement.extra_splits));
}

// Many small elements call for a low degree, and few large ones for a high degree.
Discretization cheapest_sizes(Surface const& surface, DegreeSearch const& search,
                              Monitor* monitor) {
  int const usual = search.usual;
  bool const chooses = search.parameters(usual).refinement.target_degree !=
                       search.parameters(usual + 1).refinement.target_degree;
  std::optional<Discretization> best;
  std::exception_ptr failure;
  auto const improves = [&](int degree) {
    try {
      std::optional<Discretization> better;
      within_limits(surface.ranks, [&] {
        better = try_degree(surface, search.parameters(degree), search.rule,
                            best ? element_cost(best->parameters) * best->stage1.surface.size()
                                 : infinity,
                            monitor);
      });
      best = std::move(better);
      return true;
    } catch (LimitError const&) {
      if (!failure) failure = std::current_exception();
      return false;
    }
  };
  improves(usual);
  for (int degree = usual - 1; chooses && degree >= search.lowest && improves(degree);) --degree;
  bool const went_down = best && best->parameters.refinement.target_degree < usual;
  for (int degree = usual + 1; chooses && best && !went_down && degree <= search.highest; ++degree)
    improves(degree);
  if (!best) std::rethrow_exception(failure);
  return *best;
}

} // namespace kqbx::detail
