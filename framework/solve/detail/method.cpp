#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/solve/detail/method.hpp>

#include <tuple>

namespace kqbx::detail {
namespace {

/// All that says how QBX is to be done, and how accurately.
auto qbx_settings(Parameters const& p) {
  RefinementParameters const& r = p.refinement;
  PanelParameters const panels = p.panels.value_or(PanelParameters{-1, -1});
  return std::tuple(p.qbx_order, p.fmm.fmm_order, panels.far_degree, panels.tolerance,
                    r.target_degree, r.quadrature_degree, r.radius_factor, r.max_scaled_curvature,
                    r.max_stretch, r.disturbance_tolerance, r.disturbance_splits, r.crowding,
                    r.danger_factor, r.association_tolerance);
}

/// Why the job cannot take the direct method, if it cannot.
std::optional<std::string> obstacle_to_cells(Job const& job) {
  KernelTraits const traits = job.kernel->traits();
  if (!traits.has_entries) return "this kernel gives no matrix entries";
  if (job.is_solve() && !traits.is_green_function)
    return "this kernel is not the Green's function of an equation";
  if (sets_qbx_parameters(job))
    return "parameters of QBX are given (--preset, an order, a degree, or one of refinement)";
  return std::nullopt;
}

bool has_jumping_table(Job const& job) {
  if (pointwise_form(job.data) == nullptr) return false;
  SurfaceData const checked = made_pointwise(job.data, job.geometry.surface, 0, job.monitor);
  return data_jump_between_elements(job.geometry, *pointwise_form(checked));
}

/// Quadrilaterals hold a wave with a quarter of the unknowns that QBX needs. QBX is the better one
/// for gradients near the surface and for resonances, so those go over only where that saves much.
bool has_short_waves(Job const& job) {
  Geometry const& geometry = job.geometry;
  if (!job.is_solve() || job.data.home ||
      static_cast<Index>(geometry.topology.component_of.size()) != geometry.surface.size())
    return false;
  bool const may_resonate = job.kernel->traits().wavenumber.real() != 0 &&
                            !bounded_regions(geometry.topology, job.side).empty();
  return radians_across(*job.kernel, geometry.surface) >=
         (job.output == Output::value && !may_resonate ? 2.5 : 20);
}

} // namespace

bool is_rough(Job const& job) {
  Surface const& surface = job.geometry.surface;
  Topology const& topology = job.geometry.topology;
  if (static_cast<Index>(topology.component_of.size()) != surface.size()) return false;
  if (surface.shape)
    return topology.sharp_edges.count > 0 ||
           (job.is_solve() && !job.data.home && has_jumping_table(job));
  // A fine mesh wants a lower degree than QBX can have.
  return surface.elements.degree == 1 || surface.size() > 3000 ||
         topology.boundary_edges.count > 0 || topology.sharp_edges.count > 0 ||
         topology.largest_kink * pi / 180 > 5 * job.tolerance() || has_jumping_table(job);
}

double radians_across(Kernel const& kernel, Surface const& surface) {
  double const k = std::abs(kernel.traits().wavenumber);
  if (k == 0) return 0;
  Reals const weights = sample_nodes(surface.elements, xiao_gimbutas(2)).weights;
  return k *
         radius_of_area(sum<double>(
             "kqbx::method::area", count(weights), KOKKOS_LAMBDA(Index i) { return weights(i); }));
}

// A value that the user sets may be the one that is chosen anyway, but not for two tolerances.
bool sets_qbx_parameters(Job const& job) {
  for (int const degree : {3, 11}) {
    Parameters const p =
        modelled_parameters(std::pow(0.1, degree), degree, job.kernel->traits(), 0);
    if (qbx_settings(adjusted(p, job.options.accuracy, job.ranks())) != qbx_settings(p))
      return true;
  }
  return false;
}

MethodKind choose_method(Job const& job) {
  auto const obstacle = obstacle_to_cells(job);
  if (job.is_solve() && job.geometry.topology.boundary_edges.count > 0) {
    if (obstacle)
      throw InputError("the surface is open, as near {}, and QBX cannot solve on a screen; direct "
                       "integration can, but {}",
                       to_string(job.geometry.topology.boundary_edges.where), *obstacle);
    return MethodKind::direct;
  }
  bool const is_free = !obstacle && !job.needs_density && job.adaptivity() != Adaptivity::none;
  return is_free && (is_rough(job) || has_short_waves(job)) ? MethodKind::direct : MethodKind::qbx;
}

} // namespace kqbx::detail
