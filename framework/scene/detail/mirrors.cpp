#include <kqbx/fmm/direct.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/scene/detail/mirrors.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {
namespace {

/// The heights of each element's nodes and corners over a plane.
struct HeightRange {
  double low = infinity;
  double high = -infinity;
};

/// Sets which way the surface lies, and marks the elements that lie in the plane.
PlacedMirror place_mirror(Mirror const& mirror, Geometry const& geometry,
                          std::vector<bool>& is_in_plane) {
  require_between("the axis of a mirror", mirror.axis, 0, 2);
  require_between("the position of a mirror", mirror.position, -1e30, 1e30);
  Elements const& elements = geometry.surface.elements;
  TriangleRule rule = vioreanu_rokhlin(elements.degree == 1 ? 1 : max_node_degree);
  rule.nodes.insert(rule.nodes.end(), {{0, 0}, {1, 0}, {0, 1}});
  rule.weights.resize(rule.nodes.size());
  auto const points = to_vector(sample_nodes(elements, rule).positions);
  std::vector<HeightRange> heights(elements.size());
  HeightRange all;
  double size = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    double const height = points[i][mirror.axis] - mirror.position;
    for (HeightRange* const range : {&heights[i / rule.nodes.size()], &all})
      *range = {std::min(range->low, height), std::max(range->high, height)};
    size = std::max(size, norm(points[i] - points[0]));
  }
  double const thickness = 1e-7 * size;
  PlacedMirror const placed{mirror, all.high >= -all.low ? 1.0 : -1.0};
  for (Index e = 0; e < elements.size(); ++e) {
    Vec3 const& where = points[e * rule.nodes.size()];
    if ((placed.towards > 0 ? -heights[e].low : heights[e].high) > thickness)
      throw InputError("the surface lies on both sides of {}, as near {}; give only what is on one "
                       "side",
                       describe(mirror), to_string(where));
    if (std::max(-heights[e].low, heights[e].high) > thickness) continue;
    if (!geometry.topology.components[geometry.topology.component_of[e]].closed)
      throw InputError("an open part of the surface lies in {}, near {}; give it a height",
                       describe(mirror), to_string(where));
    is_in_plane[e] = true;
  }
  return placed;
}

Mesh mesh_of_images(Elements const& own, std::vector<Reflection> const& reflections) {
  CellType const type{CellShape::nodal_triangle, own.degree};
  Mesh mesh;
  mesh.nodes =
      to_vector(images_of(sample_nodes(own, vioreanu_rokhlin(own.degree)).positions, reflections));
  mesh.cell_nodes.resize(mesh.nodes.size());
  std::iota(mesh.cell_nodes.begin(), mesh.cell_nodes.end(), 0);
  for (std::size_t first = 0; first < mesh.nodes.size(); first += type.nodes())
    mesh.cells.push_back(
        {type, first, static_cast<std::int64_t>(mesh.cells.size() % own.size() + 1)});
  return mesh;
}

std::vector<Vec3> middle_normals(Elements const& elements) {
  return to_vector(sample_nodes(elements, {{{1.0 / 3, 1.0 / 3}}, {0.5}}).normals);
}

/// Nothing if the source meets the condition as it is.
std::optional<Source> image_of(Source s, Mirror const& mirror, Complex wavenumber,
                               double thickness) {
  Reflection const r = reflections_in({mirror})[1];
  bool const is_even = mirror.parity() > 0;
  Vec3 const turned = r.of_vector(s.direction);
  auto const has_parity = [&] {
    return norm(turned - mirror.parity() * s.direction) <= 1e-14 * norm(s.direction);
  };
  bool const is_static = s.kind == Source::Kind::constant || s.kind == Source::Kind::uniform;
  bool const is_off_plane =
      s.is_point() && std::abs(s.position[mirror.axis] - mirror.position) > thickness;
  if (is_off_plane || (mirror.is_wall() && !is_static)) {
    if (s.kind == Source::Kind::plane_wave)
      s.strength *= std::exp(Complex(0, 1) * wavenumber * dot(normalized(s.direction), r.shift));
    return Source{s.kind, r.of_point(s.position), turned, mirror.parity() * s.strength};
  }
  bool const fits = s.kind == Source::Kind::uniform || s.kind == Source::Kind::dipole
                        ? has_parity()
                        : is_even && has_parity();
  if (!fits && s.strength != 0.0)
    throw InputError("a source has not the symmetry of {}", describe(mirror));
  if (s.kind != Source::Kind::uniform || is_even) return std::nullopt;
  return Source{
      Source::Kind::constant, {}, {}, s.strength * s.direction[mirror.axis] * mirror.position};
}

} // namespace

std::vector<Reflection> reflections_in(std::vector<Mirror> const& mirrors) {
  std::vector<Reflection> all(1);
  for (Mirror const& mirror : mirrors) {
    Vec3 const axis{mirror.axis == 0 ? 1.0 : 0, mirror.axis == 1 ? 1.0 : 0,
                    mirror.axis == 2 ? 1.0 : 0};
    for (std::size_t i = 0, end = all.size(); i < end; ++i)
      all.push_back({all[i].signs - 2.0 * axis, all[i].shift + 2 * mirror.position * axis,
                     all[i].parity * mirror.parity()});
  }
  return all;
}

Points images_of(Points const& points, std::vector<Reflection> const& reflections) {
  if (reflections.size() == 1) return points;
  std::vector<Vec3> const own = to_vector(points);
  std::vector<Vec3> images;
  for (Reflection const& r : reflections) {
    for (Vec3 const& x : own) images.push_back(r.of_point(x));
  }
  return to_points(images);
}

std::string describe(Mirror const& mirror) {
  return fmt::format("the mirror {} = {}", "xyz"[mirror.axis], mirror.position);
}

std::vector<Source> images_of(std::vector<Source> sources, std::vector<Mirror> const& mirrors,
                              Complex wavenumber, double thickness) {
  auto const given = static_cast<std::ptrdiff_t>(sources.size());
  for (Mirror const& mirror : mirrors) {
    for (std::size_t i = 0, end = sources.size(); i < end; ++i) {
      if (auto const image = image_of(sources[i], mirror, wavenumber, thickness))
        sources.push_back(*image);
    }
  }
  return {sources.begin() + given, sources.end()};
}

void require_symmetric(Medium const& medium, Mirror const& mirror, double length) {
  Vec3 const x =
      std::min(length, 1 / std::abs(medium.kernel->traits().wavenumber)) * Vec3{0.53, 0.71, 0.37};
  auto const g =
      to_vector(kqbx::values_at(point_sources(medium.kernel, {{}}),
                                to_points({x, reflections_in({mirror})[1].of_vector(x)})));
  if (magnitude(g[0] - g[1]) > 1e-12 * magnitude(g[0]))
    throw InputError("the kernel of '{}' has not the symmetry of {}", medium.name,
                     describe(mirror));
}

MirroredSurface with_images(PolynomialGeometry const& given, std::vector<Mirror> const& mirrors,
                            Monitor* monitor) {
  Surface const& surface = given.geometry.surface;
  MirroredSurface result{
      given.geometry, {}, given.origins, std::vector<bool>(surface.size()), given.departure};
  if (mirrors.empty()) return result;
  std::vector<bool> is_in_plane(surface.size());
  for (Mirror const& mirror : mirrors) {
    for (Mirror const& earlier : result.mirrors) {
      if (earlier.axis == mirror.axis)
        throw InputError("{} and {} are parallel, which makes a periodic problem; kqbx has none",
                         describe(earlier), describe(mirror));
    }
    result.mirrors.push_back(place_mirror(mirror, given.geometry, is_in_plane));
  }
  std::vector<Patch> kept;
  for (Index e = 0; e < surface.size(); ++e) {
    if (!is_in_plane[e]) kept.push_back({e, {}, 1});
  }
  if (Index const left_out = surface.size() - static_cast<Index>(kept.size()); left_out > 0)
    notify(monitor, fmt::format("left out {} elements that lie in a mirror", left_out));
  Patches const patches = to_array("kqbx::mirrors::kept", kept);
  Elements const own = restrict_surface(surface, patches, 1).elements;
  Triangulation triangles(mesh_of_images(own, reflections_in(mirrors)));
  result.whole.topology = inspect_and_repair(triangles, nullptr);
  result.whole.surface = triangles.surface();
  result.whole.surface.ranks = surface.ranks;
  result.origins = compose(given.origins, patches);
  std::vector<Vec3> const before = middle_normals(own);
  std::vector<Vec3> const after = middle_normals(result.whole.surface.elements);
  result.turned.resize(kept.size());
  for (std::size_t e = 0; e < kept.size(); ++e) result.turned[e] = dot(before[e], after[e]) < 0;
  return result;
}

} // namespace kqbx::detail
