#include <kqbx/solve/detail/qbx/probes.hpp>

namespace kqbx::detail {

Points probes_of_domain(DensitySpace const& space, Side side) {
  Surface const& surface = space.stage1.surface;
  // Neighbours have the other corners and edges, all but a few.
  TriangleRule const places{{{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.3, 0.7}, {0.27, 0.41}},
                            std::vector(6, 0.0)};
  Nodes const nodes = sample_nodes(surface.elements, places);
  std::vector<Vec3> probes = surface.shape
                                 ? shape_positions(*surface.shape, surface.charts, places.nodes)
                                 : to_vector(nodes.positions);
  auto const normals = to_vector(nodes.normals);
  std::vector<double> const areas = areas_of(space);
  for (Index e = 0; e < space.elements(); e += space.elements() / 64 + 1) {
    Index const inner = (e + 1) * nodes.per_element - 1;
    double const radius = radius_of_area(areas[space.part_of[e]]);
    for (double const depth : {0.1, 0.35, 0.9}) {
      Vec3 const probe =
          probes[inner] + (side == Side::exterior ? depth : -depth) * radius * normals[inner];
      probes.push_back(probe);
    }
  }
  return to_points(probes);
}

Values interpolate_at(Stage1 const& stage1, Values const& values, Points const& targets,
                      Array<Service> const& services) {
  int const degree = stage1.parameters.target_degree;
  Rows const modes = density_modes(degree, values, {0, 2});
  Elements const elements = stage1.surface.elements;
  return generate<Value>(
      "kqbx::probes::interpolate", count(targets), KOKKOS_LAMBDA(Index t) {
        Value value(0, 0);
        if (services(t).location != Location::on_surface) return value;
        Index const e = services(t).element;
        Uv at{1.0 / 3, 1.0 / 3};
        for (int step = 0; step < 30; ++step) { // Newton's method, kept near the triangle
          Frame<double> const f = elements.frame(e, at.u, at.v);
          Vec3 const gap = point(targets, t) - f.position;
          Vec3 const normal = cross(f.du, f.dv);
          Uv const move{dot(cross(gap, f.dv), normal) / dot(normal, normal),
                        dot(cross(f.du, gap), normal) / dot(normal, normal)};
          double const length = math::fabs(move.u) + math::fabs(move.v);
          double const share = math::min(1.0, 0.25 / length);
          at = {at.u + share * move.u, at.v + share * move.v};
          if (length < 1e-9) break;
        }
        for_each_mode(degree, at.u, at.v, [&](int mode, double basis) {
          value += basis * Value(modes(e, mode), modes(e, mode_count(degree) + mode));
        });
        return value;
      });
}

} // namespace kqbx::detail
