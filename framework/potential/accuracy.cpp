// discretize, which gives the nodes that `kqbx mesh` writes.
//
// Users keep tables of data at those nodes, some without positions. So for the same arguments
// these nodes have to stay the same in every release, whatever nodes a solve then chooses.
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/potential/detail/density_space.hpp>
#include <kqbx/potential/detail/tails.hpp>

namespace kqbx {
namespace {

/// The size of the operator's output near the surface, for a smooth density of size 1.
double typical_gain(Stage1 const& stage1, KernelTraits const& traits, Operator const& op) {
  double const radius = detail::radius_of_area(detail::areas_of(detail::space_on(stage1, {}))[0]);
  double const length = 1 / std::max(1 / radius, std::abs(traits.wavenumber));
  return 0.5 * (std::abs(op.double_layer) + std::abs(op.single_layer) * length) /
         (op.output == Output::value ? 1 : length);
}

/// [element], what the errors of the density's interpolant do to the operator's output.
///
/// The error varies over a length of about eta / (2 degree). The double layer passes half of it on,
/// the single layer integrates it over that length, and a derivative divides by a third of it,
/// since the error is steepest at the edges of an element.
Reals density_errors(Stage1 const& stage1, Operator const& op, Values const& density) {
  Reals errors = detail::interpolation_errors(stage1, density);
  auto const resolution = stage1.resolution;
  double const single_layer = std::abs(op.single_layer);
  double const double_layer = std::abs(op.double_layer);
  double const per_stretch = 0.5 / stage1.parameters.target_degree;
  bool const derivative = op.output != Output::value;
  for_each(
      "kqbx::accuracy::density", count(errors), KOKKOS_LAMBDA(Index e) {
        double const length = per_stretch * resolution(e).stretch;
        errors(e) *= 0.5 * (double_layer + single_layer * length) / (derivative ? length / 3 : 1);
      });
  return errors;
}

void mark_above(Indices const& marks, Reals const& errors, double limit) {
  for_each(
      "kqbx::accuracy::mark", count(errors), KOKKOS_LAMBDA(Index e) {
        if (errors(e) > limit) marks(e) = 1;
      });
}

/// A singularity of the data is followed only so far.
Indices marked_and_shallow(Indices const& marks, Patches const& origins) {
  return select(
      "kqbx::accuracy::marked", count(marks),
      KOKKOS_LAMBDA(Index e) { return marks(e) != 0 && math::fabs(origins(e).scale) > 0x1p-14; });
}

struct NodeRequest {
  Kernel const& kernel;
  Geometry const& geometry;
  Operator op;
  SurfaceData const* data;
  Accuracy const& accuracy;

  Parameters parameters(int degree) const {
    return detail::adjusted(parameters_for(accuracy.tolerance, degree, kernel.traits(),
                                           op.output == Output::value ? 0 : 1),
                            accuracy, geometry.surface.ranks);
  }

  /// Potentials are no smoother than the normals, which stand in for the unknown solution, and
  /// without data for the density too.
  Indices unresolved(Stage1 const& stage1) const {
    Indices const marks("kqbx::accuracy::marks", stage1.surface.size());
    mark_above(marks, detail::normal_errors(stage1),
               (data == nullptr ? 0.5 : 4) * accuracy.tolerance);
    if (data != nullptr) {
      Values const values = data->sample(stage1);
      double const scale = largest(values) * typical_gain(stage1, kernel.traits(), op);
      mark_above(marks, density_errors(stage1, op, values), accuracy.tolerance * scale / 3);
    }
    return marked_and_shallow(marks, stage1.origins);
  }
};

Discretization discretize(NodeRequest const& request, Monitor* monitor) {
  require_between("the tolerance (--tol)", request.accuracy.tolerance, least_tolerance, 0.5);
  if (request.data != nullptr && request.data->home) {
    Stage1 const& home = *request.data->home;
    Parameters p = request.parameters(home.parameters.target_degree);
    Stage1 start = home;
    start.parameters.shape_tolerance = p.refinement.shape_tolerance;
    p.refinement = start.parameters;
    return {p, refine_further(start, oversized_elements(start), monitor)};
  }

  int const usual = static_cast<int>(std::lround(-std::log10(request.accuracy.tolerance))) + 2;
  detail::DegreeSearch search{
      [&](int degree) { return request.parameters(degree); }, {}, usual, usual, usual};
  if (request.accuracy.adaptivity == Adaptivity::refine) {
    search.rule = [&](Stage1 const& stage1) { return request.unresolved(stage1); };
    search.lowest = 3;
    search.highest = usual + 2;
  }
  Discretization const sized = cheapest_sizes(request.geometry.surface, search, monitor);
  return {sized.parameters, refine_further(sized.stage1, {}, monitor)};
}

} // namespace

Parameters parameters_for(double tolerance, int target_degree, KernelTraits const& traits,
                          int derivatives) {
  require_between("the tolerance (--tol)", tolerance, least_tolerance, 0.5);
  require_between("the target degree (--target-degree)", target_degree, 1, max_node_degree);
  return detail::modelled_parameters(tolerance, target_degree, traits, derivatives);
}

Discretization discretize(Kernel const& kernel, Geometry const& geometry, Accuracy const& accuracy,
                          Monitor* monitor) {
  return discretize({kernel, geometry, {}, nullptr, accuracy}, monitor);
}

Discretization discretize(Kernel const& kernel, Geometry const& geometry, Operator const& op,
                          SurfaceData const& data, Accuracy const& accuracy, Monitor* monitor) {
  return discretize({kernel, geometry, op, &data, accuracy}, monitor);
}

} // namespace kqbx
