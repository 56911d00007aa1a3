// load_geometry.
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/bodies.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx {
namespace {

using detail::Body;
using detail::BodyKind;

Surface make_body(Body const& body, UrchinKind urchins) {
  Placement const placement = body.placement.value_or(Placement{});
  switch (body.kind) {
  case BodyKind::sphere: return make_sphere(body.number, placement);
  case BodyKind::torus: return make_torus(body.torus, placement);
  case BodyKind::box: return make_box(body.lengths, placement);
  case BodyKind::ellipsoid: return make_ellipsoid(body.lengths, placement);
  case BodyKind::capped_sphere: return make_capped_sphere(body.angle, placement);
  case BodyKind::urchin: break;
  }
  if (urchins == UrchinKind::exact) return make_urchin(body.number, placement);
  if (body.placement)
    throw InputError("'{}': the paper's urchins cannot be scaled or moved", body.text);
  return make_paper_urchin(body.number, urchins == UrchinKind::paper_runs ? UrchinRecipe::runs
                                                                          : UrchinRecipe::text);
}

/// Points of the exact shape. A box gives its corners, and its points that are nearest to the other
/// body's middle, since a long bar may cross a body between any nodes.
std::vector<Vec3> samples_of(Surface const& surface, Body const& body, Body const& other) {
  std::vector<Vec3> samples = shape_positions(
      *surface.shape, surface.charts, vioreanu_rokhlin(std::max(surface.elements.degree, 8)).nodes);
  if (body.kind != BodyKind::box) return samples;
  Placement const own = body.placement.value_or(Placement{});
  Vec3 const towards = other.placement.value_or(Placement{}).centre - own.centre;
  Vec3 const half = own.scale / 2 * body.lengths;
  for (int k = 0; k < 26; ++k) {
    auto const along = [&](int axis, int choice) {
      return choice == 2 ? std::clamp(towards[axis], -half[axis], half[axis])
                         : (2 * choice - 1) * half[axis];
    };
    samples.push_back(own.centre + Vec3{along(0, k % 3), along(1, k / 3 % 3), along(2, k / 9)});
  }
  return samples;
}

bool lies_within(Surface const& inner, Body const& inner_name, Surface const& outer,
                 Body const& outer_name) {
  std::vector<Vec3> const samples = samples_of(inner, inner_name, outer_name);
  double const side = outer.shape->height(samples[0]) < 0 ? -1 : 1;
  for (Vec3 const& x : samples) {
    if (side * outer.shape->height(x) <= 1e-12 * max_norm(x))
      throw InputError("the body {} touches or crosses {}, near {}", inner_name.text,
                       outer_name.text, to_string(x));
  }
  return side < 0;
}

/// [body]
std::vector<Component> nesting_of(std::vector<Surface> const& bodies,
                                  std::vector<Body> const& names) {
  std::vector<std::vector<Index>> around(bodies.size());
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    for (std::size_t j = 0; j < bodies.size(); ++j) {
      if (j != i && lies_within(bodies[i], names[i], bodies[j], names[j]))
        around[i].push_back(static_cast<Index>(j));
    }
  }
  std::vector<Component> components(bodies.size());
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    components[i].is_cavity = around[i].size() % 2 == 1;
    for (Index const j : around[i]) {
      if (around[j].size() + 1 == around[i].size()) components[i].container = j;
    }
  }
  return components;
}

/// Each has an equal share of the body's elements, in this order.
std::vector<std::string> face_names(BodyKind kind) {
  if (kind == BodyKind::box) return {"x-", "x+", "y-", "y+", "z-", "z+"};
  if (kind == BodyKind::capped_sphere) return {"cap", "rest"};
  return {};
}

void add_faces_and_edges(std::vector<Surface> const& bodies, std::vector<Body> const& names,
                         LoadedGeometry& geometry) {
  Index first = 0;
  for (std::size_t b = 0; b < bodies.size(); first += bodies[b++].size()) {
    std::vector<std::string> const faces = face_names(names[b].kind);
    for (std::size_t f = 0; f < faces.size(); ++f) {
      std::vector<Index> elements(bodies[b].size() / faces.size());
      std::iota(elements.begin(), elements.end(), first + static_cast<Index>(f * elements.size()));
      geometry.faces.push_back({fmt::format("body:{}.{}", b + 1, faces[f]), {}, elements});
    }
    if (names[b].kind != BodyKind::box) continue;
    geometry.topology.largest_kink = 90;
    for (int edge = 0; edge < 12; ++edge)
      geometry.topology.sharp_edges.add(bodies[b].shape->position(0, {0.5, 0}));
  }
}

} // namespace

LoadedGeometry load_geometry(std::string const& specification, MeshOptions const& options,
                             Monitor* monitor) {
  auto names = detail::parse_bodies(specification);
  if (names.empty()) return read_geometry(specification, options, monitor);
  StageTimer const timer(monitor, "generate");
  detail::validate(options);
  for (Body& name : names) {
    if (options.scale == 1) continue;
    Placement const own = name.placement.value_or(Placement{});
    name.placement = Placement{options.scale * own.centre, options.scale * own.scale};
  }

  std::vector<Surface> bodies;
  bodies.reserve(names.size());
  for (Body const& name : names) {
    bodies.push_back(make_body(name, names.size() > 1 ? UrchinKind::exact : options.urchins));
  }
  std::vector<Component> const components = nesting_of(bodies, names);
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    if (components[b].is_cavity) bodies[b] = as_cavity(bodies[b]);
  }
  LoadedGeometry geometry{separate_bodies(bodies), {}};
  geometry.topology.components = components;
  add_faces_and_edges(bodies, names, geometry);
  // Flat triangles are a box exactly.
  if (geometry.surface.elements.degree == 1) geometry.surface = {geometry.surface.elements, {}, {}};
  return geometry;
}

} // namespace kqbx
