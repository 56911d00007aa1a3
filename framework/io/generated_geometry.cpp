// load_geometry.
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/bodies.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx {
namespace {

Surface make_body(detail::Body const& body, UrchinKind urchins) {
  Placement const placement = body.placement.value_or(Placement{});
  if (body.kind == detail::BodyKind::sphere) return make_sphere(body.number, placement);
  if (body.kind == detail::BodyKind::torus) return make_torus(body.torus, placement);
  if (urchins == UrchinKind::exact) return make_urchin(body.number, placement);
  if (body.placement)
    throw InputError("'{}': the paper's urchins cannot be scaled or moved", body.text);
  return make_paper_urchin(body.number, urchins == UrchinKind::paper_runs ? UrchinRecipe::runs
                                                                          : UrchinRecipe::text);
}

/// Judged at nodes, which lie on the exact shapes.
void require_apart(std::vector<Surface> const& bodies, std::vector<detail::Body> const& names) {
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    Elements const& elements = bodies[i].elements;
    for (Vec3 const& x :
         to_vector(sample_nodes(elements, vioreanu_rokhlin(elements.degree)).positions)) {
      for (std::size_t j = 0; j < bodies.size(); ++j) {
        if (j == i || bodies[j].shape->height(x) > 1e-12 * max_norm(x)) continue;
        throw InputError("the body {} touches, crosses or lies inside {}, near {}", names[i].text,
                         names[j].text, to_string(x));
      }
    }
  }
}

} // namespace

LoadedGeometry load_geometry(std::string const& specification, MeshOptions const& options,
                             Monitor* monitor) {
  auto names = detail::parse_bodies(specification);
  if (names.empty()) return read_geometry(specification, options, monitor);
  Stage const timer(monitor, "generate");
  detail::validate(options);
  for (detail::Body& name : names) {
    if (options.scale == 1) continue;
    Placement const own = name.placement.value_or(Placement{});
    name.placement = Placement{options.scale * own.centre, options.scale * own.scale};
  }

  std::vector<Surface> bodies;
  bodies.reserve(names.size());
  for (detail::Body const& name : names) {
    bodies.push_back(make_body(name, names.size() > 1 ? UrchinKind::exact : options.urchins));
  }
  if (bodies.size() > 1) require_apart(bodies, names);
  return {separate_bodies(bodies), {}};
}

} // namespace kqbx
