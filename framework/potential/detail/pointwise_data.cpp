#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/potential/detail/tails.hpp>

namespace kqbx::detail {
namespace {

/// They split no element by themselves.
RefinementParameters unsplit(int degree) {
  RefinementParameters parameters;
  parameters.target_degree = degree;
  parameters.max_scaled_curvature = infinity;
  parameters.max_elements = Index{1} << 27;
  return parameters;
}

Array<Place> places_in_elements(Patches const& patches, Array<Place> const& places) {
  return generate<Place>(
      "kqbx::data::places", count(places), KOKKOS_LAMBDA(Index i) {
        Patch const& patch = patches(places(i).element);
        return Place{patch.element, patch.to_element(places(i).at)};
      });
}

} // namespace

PointwiseData on_patches(PointwiseData const& data, Patches const& patches) {
  auto const at_points = [data, patches](SurfacePoints const& points) {
    return data.at_points({places_in_elements(patches, points.places), points.nodes});
  };
  return {{}, at_points, data.is_field};
}

void require_finite_data(Values const& data, Points const& positions) {
  if (std::isfinite(largest(data))) return;
  Indices const bad = select(
      "kqbx::data::not_finite", count(data),
      KOKKOS_LAMBDA(Index i) { return !math::is_finite(magnitude(data(i))); });
  throw InputError("the data are not finite at node {}, {}", entry_of(bad, 0),
                   to_string(to_vector(gather(positions, slice(bad, 0, 1)))[0]));
}

Values checked_sample(SurfaceData const& data, Stage1 const& stage1) {
  Values values = data.sample(stage1);
  if (count(values) != stage1.nodes.size())
    throw InputError("the data have {} values, but the refined surface has {} nodes", count(values),
                     stage1.nodes.size());
  require_same(stage1.ranks(), "data", values);
  require_finite_data(values, stage1.nodes.positions);
  return values;
}

SurfaceData made_pointwise(SurfaceData const& data, Surface const& surface, double tolerance,
                           Monitor* monitor) {
  if (auto const* const own = pointwise_form(data)) {
    // Tables refuse a surface that they do not belong to when they are sampled at its nodes.
    if (!own->is_field && !data.home)
      checked_sample(data, refine_sizes(surface, unsplit(1), {}, monitor));
    return data;
  }
  if (data.home) return nodal_data(*data.home, checked_sample(data, *data.home));
  SplitRule const unresolved = [&](Stage1 const& stage1) {
    if (stage1.surface.size() > surface.size() + 20'000) return Indices{};
    Values const values = checked_sample(data, stage1);
    auto const errors = to_vector(interpolation_errors(stage1, values));
    auto const origins = to_vector(stage1.origins);
    double const allowed = std::max(tolerance, 1e-13) * largest(values);
    std::vector<Index> marked;
    for (Index e = 0; e < stage1.surface.size(); ++e) {
      if (errors[e] > allowed && std::abs(origins[e].scale) > 0x1p-20) marked.push_back(e);
    }
    return to_array("kqbx::data::unresolved", marked);
  };
  Stage1 const stage1 =
      refine_sizes(surface, unsplit(surface.size() > 50'000 ? 3 : 10), unresolved, monitor);
  return nodal_data(stage1, checked_sample(data, stage1));
}

} // namespace kqbx::detail
