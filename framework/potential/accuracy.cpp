#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/error_model.hpp>

#include <algorithm>

namespace kqbx {
namespace {

// The constants of this file are fitted to the sweeps of `kqbx study tolerance`.

constexpr double derivative_loss = 30;
constexpr double quadrature_margin = 30; // by which quadrature_error overstates the error of a sum

/// The FMM's error is fmm_constant times this ratio to the power of its order.
constexpr double fmm_constant = 0.04;
double fmm_ratio(double confinement_factor) { return 0.27 + 0.29 * confinement_factor; }

double digits_of(double tolerance) { return -std::log10(tolerance); }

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

Values normal_component(Nodes const& nodes, int axis) {
  return generate<Value>(
      "kqbx::accuracy::normals", nodes.size(),
      KOKKOS_LAMBDA(Index i) { return Value(nodes.normals(i, axis), 0); });
}

void mark_above(Indices const& marks, Reals const& errors, double limit) {
  for_each(
      "kqbx::accuracy::mark", count(errors), KOKKOS_LAMBDA(Index e) {
        if (errors(e) > limit) marks(e) = 1;
      });
}

/// A singularity of the data is followed only so far; the estimate then reports it.
Indices marked_and_shallow(Indices const& marks, Patches const& origins) {
  return select(
      "kqbx::accuracy::marked", count(marks),
      KOKKOS_LAMBDA(Index e) { return marks(e) != 0 && math::fabs(origins(e).scale) > 0x1p-14; });
}

struct Request {
  Kernel const& kernel;
  Geometry const& geometry;
  Operator op;
  SurfaceData const* data;
  Accuracy const& accuracy;

  Parameters parameters(int degree) const {
    Parameters p = parameters_for(accuracy.tolerance, degree, kernel.traits(),
                                  op.output == Output::value ? 0 : 1);
    if (accuracy.adjust) accuracy.adjust(p);
    validate(p);
    p.max_memory = geometry.surface.ranks.minimum(p.max_memory);
    return p;
  }

  /// Potentials are no smoother than the normals, which stand in for the unknown solution, and
  /// without data for the density too.
  Indices unresolved(Stage1 const& stage1) const {
    Indices const marks("kqbx::accuracy::marks", stage1.surface.size());
    for (int axis = 0; axis < 3; ++axis) {
      mark_above(marks, detail::interpolation_errors(stage1, normal_component(stage1.nodes, axis)),
                 (data == nullptr ? 0.5 : 4) * accuracy.tolerance);
    }
    if (data != nullptr) {
      Values const values = data->sample(stage1);
      double const scale = largest(values) * detail::typical_gain(stage1, kernel.traits(), op);
      mark_above(marks, detail::density_errors(stage1, op, values), accuracy.tolerance * scale / 3);
    }
    return marked_and_shallow(marks, stage1.origins);
  }
};

double element_cost(Parameters const& p) {
  return mode_count(p.refinement.target_degree) * (p.qbx_order + 8.0);
}

/// The least that a plan takes for each stage-1 element.
double element_bytes(Parameters const& p) {
  auto const nodes =
      static_cast<double>(xiao_gimbutas(p.refinement.quadrature_degree).nodes.size());
  return 600.0 * mode_count(p.refinement.target_degree) +
         80 * nodes * (p.panels ? 1 : std::pow(4, p.refinement.extra_splits));
}

/// Settles the sizes of the elements, unless they would cost more than `cost_limit`.
Discretization try_degree(Request const& request, int degree, double cost_limit, Monitor* monitor) {
  Parameters const p = request.parameters(degree);
  RefinementParameters limited = p.refinement;
  Communicator const& ranks = request.geometry.surface.ranks;
  double const bytes = ranks.on_machine(element_bytes(p) / ranks.size());
  double const affordable = p.max_memory / bytes;
  limited.max_elements = static_cast<Index>(std::max(
      1.0, std::min({1.0 * limited.max_elements, affordable, cost_limit / element_cost(p)})));
  SplitRule rule;
  if (request.accuracy.adaptivity == Adaptivity::refine)
    rule = [&](Stage1 const& stage1) { return request.unresolved(stage1); };
  try {
    Stage1 stage1 = refine_sizes(request.geometry.surface, limited, rule, monitor);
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

Discretization discretize(Request const& request, Monitor* monitor) {
  require_between("the tolerance (--tol)", request.accuracy.tolerance, least_tolerance, 0.5);
  if (request.data != nullptr && request.data->home) {
    Stage1 const& home = *request.data->home;
    Parameters p = request.parameters(home.parameters.target_degree);
    Stage1 start = home;
    start.parameters.shape_tolerance = p.refinement.shape_tolerance;
    p.refinement = start.parameters;
    return {p, refine_further(start, oversized_elements(start), monitor)};
  }

  // Many small elements call for a low degree, and few large ones for a high degree.
  int const usual = static_cast<int>(std::lround(digits_of(request.accuracy.tolerance))) + 2;
  bool const chooses = request.accuracy.adaptivity == Adaptivity::refine &&
                       request.parameters(usual).refinement.target_degree !=
                           request.parameters(usual + 1).refinement.target_degree;
  std::optional<Discretization> best;
  std::exception_ptr failure;
  auto const improves = [&](int degree) {
    try {
      best = try_degree(
          request, degree,
          best ? element_cost(best->parameters) * best->stage1.surface.size() : infinity, monitor);
      return true;
    } catch (LimitError const&) {
      if (!failure) failure = std::current_exception();
      return false;
    }
  };
  improves(usual);
  for (int degree = usual - 1; chooses && degree >= 3 && improves(degree);) --degree;
  bool const went_down = best && best->parameters.refinement.target_degree < usual;
  for (int degree = usual + 1; chooses && best && !went_down && degree <= usual + 2; ++degree)
    improves(degree);
  if (!best) std::rethrow_exception(failure);
  return {best->parameters, refine_further(best->stage1, {}, monitor)};
}

} // namespace

Parameters parameters_for(double tolerance, int target_degree, KernelTraits const& traits,
                          int derivatives) {
  require_between("the tolerance (--tol)", tolerance, least_tolerance, 0.5);
  require_between("the target degree (--target-degree)", target_degree, 1, max_node_degree);
  double const inner = tolerance / std::pow(derivative_loss, derivatives);
  Parameters p;
  p.qbx_order = target_degree + 3 + derivatives;
  p.panels = PanelParameters{std::min(2 * target_degree + 4, max_quadrature_degree),
                             std::max(inner, 1e-15)};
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

double detail::parameter_error(Parameters const& p, int derivatives) {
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

Discretization discretize(Kernel const& kernel, Geometry const& geometry, Accuracy const& accuracy,
                          Monitor* monitor) {
  return discretize({kernel, geometry, {}, nullptr, accuracy}, monitor);
}

Discretization discretize(Kernel const& kernel, Geometry const& geometry, Operator const& op,
                          SurfaceData const& data, Accuracy const& accuracy, Monitor* monitor) {
  return discretize({kernel, geometry, op, &data, accuracy}, monitor);
}

Estimate Estimate::merged(Estimate const& other) const {
  Estimate result = other.error > error ? other : *this;
  result.scale = std::max(scale, other.scale);
  return result;
}

std::string Estimate::describe() const {
  switch (source) {
  case ErrorSource::density:
    return fmt::format("{:.1e}, from the density near {}", relative(), to_string(where));
  case ErrorSource::truncation:
    return fmt::format("{:.1e}, from the QBX expansions near {}", relative(), to_string(where));
  case ErrorSource::parameters:
    return fmt::format("{:.1e}, from the FMM and the quadrature", relative());
  case ErrorSource::iteration: return fmt::format("{:.1e}, from the residual of GMRES", relative());
  case ErrorSource::gaps:
    return fmt::format("{:.1e}, from gaps between the elements, as near {}", relative(),
                       to_string(where));
  case ErrorSource::none: break;
  }
  return "0";
}

} // namespace kqbx
