#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/qbx/smoothness.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx::detail {
namespace {

/// How an element differs from its neighbours at its corners.
struct Mismatch {
  double normal = 0; // about the angle between them; 2 at a rim
  double data = 0;
};

Array<Mismatch> mismatches_of(Stage1 const& stage1, Values const& data, Topology const& topology) {
  Nodes const corners =
      sample_nodes(stage1.surface.elements, {{{0, 0}, {1, 0}, {0, 1}}, {0, 0, 0}});
  int const degree = stage1.parameters.target_degree;
  Rows const modes = density_modes(degree, data, {0, 2});
  Values const values = generate<Value>(
      "kqbx::smoothness::corners", corners.size(), KOKKOS_LAMBDA(Index i) {
        Value value(0, 0);
        for_each_mode(
            degree, i % 3 == 1 ? 1.0 : 0.0, i % 3 == 2 ? 1.0 : 0.0, [&](int mode, double basis) {
              value += basis * Value(modes(i / 3, mode), modes(i / 3, mode_count(degree) + mode));
            });
        return value;
      });
  PointSearch const search(corners.positions);
  auto const resolution = stage1.resolution;
  double const reach = 1e-4 + 2 * topology.largest_gap;
  bool const has_kinks = stage1.surface.shape == nullptr;
  bool const has_rim = topology.boundary_edges.count > 0;
  return generate<Mismatch>(
      "kqbx::smoothness::mismatches", stage1.surface.size(), KOKKOS_LAMBDA(Index e) {
        Mismatch m;
        for (Index i = 3 * e; i < 3 * e + 3; ++i) {
          int meeting = 0;
          search.for_each_in({point(corners.positions, i), reach * resolution(e).stretch},
                             [&](Index j, Vec3 const&) {
                               ++meeting;
                               if (has_kinks)
                                 m.normal = math::max(m.normal, norm(point(corners.normals, i) -
                                                                     point(corners.normals, j)));
                               m.data = math::max(m.data, magnitude(values(i) - values(j)));
                             });
          // Away from a rim six elements meet, and three only where their neighbour is larger.
          if (has_rim && meeting <= 3) m.normal = 2;
        }
        return m;
      });
}

/// The mismatches without those that the interpolants of smooth data have too.
std::vector<Mismatch> jumps_of(Stage1 const& stage1, Values const& data, Topology const& topology) {
  std::vector<Mismatch> jumps = to_vector(mismatches_of(stage1, data, topology));
  auto const sizes = on_host(sizes_by_degree(stage1, data));
  auto const errors = to_vector(interpolation_errors(stage1, data));
  for (Index e = 0; e < stage1.surface.size(); ++e) {
    if (jumps[e].data <= 30 * errors[e] + 0.02 * (sizes(e, 0) + sizes(e, 1))) jumps[e].data = 0;
  }
  return jumps;
}

/// Whether the two highest degrees are large beside the two before them, and beside `noise`.
template <class Sizes> bool falls_slowly(Sizes const& sizes, Index e, double noise) {
  auto const p = static_cast<int>(sizes.extent(1)) - 1;
  if (p < 3) return false;
  double const highest = sizes(e, p) + sizes(e, p - 1);
  return highest > 0.4 * (sizes(e, p - 2) + sizes(e, p - 3)) && highest > noise;
}

} // namespace

std::vector<Smoothness> smoothness_of(Job const& job, Approximation const& finer,
                                      std::vector<double> const& local_errors) {
  Stage1 const& stage1 = finer.level.space.stage1;
  auto const jumps = jumps_of(stage1, finer.data, job.geometry.topology);
  auto const density = on_host(sizes_by_degree(stage1, finer.density));
  auto const data = on_host(sizes_by_degree(stage1, finer.data));
  auto const origins = to_vector(stage1.origins);
  std::vector<Smoothness> result(jumps.size(), Smoothness::smooth);
  for (Index e = 0; e < stage1.surface.size(); ++e) {
    double const size = density(e, 0) + density(e, 1);
    double const error = std::max(local_errors[e], 0.1 * finer.level.tolerance * size);
    // Data that several splits have not resolved are taken to be singular.
    bool const is_singular =
        std::abs(origins[e].scale) < 0x1p-4 && falls_slowly(data, e, 0.3 * error);
    if (jumps[e].data > 4 * error || is_singular) {
      result[e] = Smoothness::rough_data;
    } else if (jumps[e].normal * size > 8 * error) {
      result[e] = Smoothness::edge;
    } else if (falls_slowly(density, e, 0.3 * error)) {
      result[e] = Smoothness::unresolved;
    }
  }
  return result;
}

std::vector<Index> elements_with_jumps(Job const& job, Stage1 const& stage1, double tolerance) {
  auto const jumps = jumps_of(stage1, checked_sample(job.data, stage1), job.geometry.topology);
  std::vector<Index> result;
  for (Index e = 0; e < stage1.surface.size(); ++e) {
    if (jumps[e].normal > std::min(5 * tolerance, 0.1) || jumps[e].data > 0) result.push_back(e);
  }
  return result;
}

} // namespace kqbx::detail
