// load_geometry, and the grammar of generated bodies.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/surface_file.hpp>

#include <algorithm>

namespace kqbx {
namespace {

bool is_generated(std::string_view text) {
  std::string_view const name = text.substr(0, text.find(':'));
  return name != text && (name == "urchin" || name == "sphere" || name == "torus");
}

int whole(double value, std::string_view body) {
  if (value != std::floor(value) || std::abs(value) > 1e9)
    throw InputError("'{}': {} is not a whole number of a sensible size", body, value);
  return static_cast<int>(value);
}

Surface make_body(std::string_view body, UrchinKind urchins) {
  Placement placement;
  std::string_view rest = body;
  if (std::size_t const at = rest.find('@'); at != std::string_view::npos) {
    auto const x = detail::parse_reals(rest.substr(at + 1), 3, "@X,Y,Z");
    placement.centre = {x[0], x[1], x[2]};
    rest = rest.substr(0, at);
  }
  if (std::size_t const star = rest.find('*'); star != std::string_view::npos) {
    placement.scale = detail::parse_reals(rest.substr(star + 1), 1, "*SCALE")[0];
    rest = rest.substr(0, star);
  }
  std::string_view const name = rest.substr(0, rest.find(':'));
  std::string_view const arguments = rest.substr(name.size() + 1);
  if (name == "sphere")
    return make_sphere(whole(detail::parse_reals(arguments, 1, "sphere:SPLITS")[0], body),
                       placement);
  if (name == "torus") {
    auto const x = detail::parse_reals(arguments, 4, "torus:R,r,NU,NV");
    return make_torus({x[0], x[1], whole(x[2], body), whole(x[3], body)}, placement);
  }
  int const k = whole(detail::parse_reals(arguments, 1, "urchin:K")[0], body);
  if (urchins == UrchinKind::exact) return make_urchin(k, placement);
  if (rest != body) throw InputError("'{}': the paper's urchins cannot be scaled or moved", body);
  return make_paper_urchin(k, urchins == UrchinKind::paper_runs ? UrchinRecipe::runs
                                                                : UrchinRecipe::text);
}

/// A '+' may be part of a number too.
std::vector<std::string_view> split_bodies(std::string_view text) {
  std::vector<std::string_view> bodies;
  for (std::size_t plus = 0; (plus = text.find('+', plus + 1)) != std::string_view::npos;) {
    if (!is_generated(text.substr(plus + 1))) continue;
    bodies.push_back(text.substr(0, plus));
    text.remove_prefix(plus + 1);
    plus = 0;
  }
  bodies.push_back(text);
  return bodies;
}

/// Judged at nodes, which lie on the exact shapes.
void require_apart(std::vector<Surface> const& bodies, std::vector<std::string_view> const& names) {
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    Elements const& elements = bodies[i].elements;
    for (Vec3 const& x :
         to_vector(sample_nodes(elements, vioreanu_rokhlin(elements.degree)).positions)) {
      for (std::size_t j = 0; j < bodies.size(); ++j) {
        if (j == i || bodies[j].shape->height(x) > 1e-12 * max_norm(x)) continue;
        throw InputError("the body {} touches, crosses or lies inside {}, near {}", names[i],
                         names[j], to_string(x));
      }
    }
  }
}

} // namespace

LoadedGeometry load_geometry(std::string const& specification, MeshOptions const& options,
                             Monitor* monitor) {
  if (!is_generated(specification)) return read_geometry(specification, options, monitor);
  Stage const timer(monitor, "generate");
  auto const names = split_bodies(specification);
  std::vector<Surface> bodies;
  bodies.reserve(names.size());
  for (std::string_view const name : names) {
    bodies.push_back(make_body(name, names.size() > 1 ? UrchinKind::exact : options.urchins));
  }
  if (bodies.size() > 1) require_apart(bodies, names);
  return {separate_bodies(bodies), {}};
}

} // namespace kqbx
