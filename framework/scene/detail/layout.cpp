#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/refine/closest_point.hpp>
#include <kqbx/refine/detail/adjacency.hpp>
#include <kqbx/scene/detail/media.hpp>

#include <algorithm>
#include <tuple>

namespace kqbx::detail {
namespace {

void require_no_junctions(Topology const& topology) {
  if (topology.branching_edges.count > 0)
    throw InputError("three or more regions meet along {} edges, as near {}; kqbx solves no such "
                     "junction, so leave a gap between the bodies, or put one within the other",
                     topology.branching_edges.count, to_string(topology.branching_edges.where));
  if (topology.contacts.count > 0)
    throw InputError("the surface touches or crosses itself, or its image in a mirror, near {}",
                     to_string(topology.contacts.where));
}

/// [element of the given surface]
std::vector<Index> parts_of_elements(Scene const& scene) {
  Index const elements = scene.geometry.surface.size();
  std::vector<Index> part_of(elements, -1);
  auto const place = [&](Index e) {
    return to_string(element_location(scene.geometry.surface.elements, e));
  };
  for (std::size_t p = 0; p < scene.parts.size(); ++p) {
    ScenePart const& part = scene.parts[p];
    for (Index const e : part.elements) {
      require_between("an element's number", e, 0, elements - 1);
      if (part_of[e] >= 0 && part_of[e] != static_cast<Index>(p))
        throw InputError("the surface has two conditions near {}: those of {} and of {}", place(e),
                         label_of(scene.parts[part_of[e]]), label_of(part));
      part_of[e] = static_cast<Index>(p);
    }
  }
  if (auto const bare = std::find(part_of.begin(), part_of.end(), -1); bare != part_of.end())
    throw InputError("the surface has no condition near {}",
                     place(static_cast<Index>(bare - part_of.begin())));
  return part_of;
}

void find_pieces(Scene const& scene, MirroredSurface const& surface, Layout& layout) {
  std::vector<Index> const part_of = parts_of_elements(scene);
  std::vector<std::vector<Index>> groups_of(part_of.size());
  auto const report = [&](auto const& groups) {
    for (auto const& group : groups) {
      for (Index const e : group.elements)
        groups_of.at(e).push_back(static_cast<Index>(layout.groups.size()));
      layout.groups.push_back(group.name);
    }
  };
  scene.reported.empty() ? report(scene.parts) : report(scene.reported);

  Topology const& topology = layout.whole.topology;
  std::map<std::tuple<Index, Index, std::vector<Index>>, Index> numbers;
  std::vector<bool> is_used(scene.parts.size());
  for (Patch const& origin : to_vector(surface.origins)) {
    ScenePiece piece;
    piece.part = part_of[origin.element];
    piece.body = topology.component_of[layout.piece_of.size()];
    piece.groups = groups_of[origin.element];
    piece.law = scene.parts[piece.part].law;
    piece.factor = piece.law == Law::robin ? scene.parts[piece.part].factor : 0;
    piece.is_screen = !topology.components[piece.body].closed;
    auto const [place, is_new] =
        numbers.try_emplace({piece.part, piece.body, piece.groups}, layout.piece_count());
    if (is_new) layout.pieces.push_back(piece);
    layout.piece_of.push_back(place->second);
    is_used[piece.part] = true;
  }
  for (std::size_t p = 0; p < is_used.size(); ++p) {
    if (!is_used[p] && !scene.parts[p].elements.empty())
      throw InputError("{} lies in a mirror, where it can have no condition of its own",
                       label_of(scene.parts[p]));
  }
}

/// [piece], the number of the region around its body. A screen takes that from the nearest closed
/// body.
std::vector<Index> regions_around(Layout const& layout) {
  Topology const& topology = layout.whole.topology;
  std::vector<Index> around = layout.by_piece(
      [&](ScenePiece const& p) { return topology.components[p.body].container + 1; });
  std::vector<Patch> closed;
  for (Index e = 0; e < layout.whole.surface.size(); ++e) {
    if (topology.components[topology.component_of[e]].closed) closed.push_back({e, {}, 1});
  }
  if (closed.empty() || closed.size() == topology.component_of.size()) return around;
  std::vector<Place> places(around.size());
  for (Index e = 0; e < layout.own(); ++e) places[layout.piece_of[e]] = {e, {0.3, 0.35}};
  std::vector<Vec3> samples;
  for (Frame<double> const& f : frames_at(layout.whole.surface.elements, places))
    samples.push_back(f.position);
  ClosestPoints const solids(
      restrict_surface(layout.whole.surface, to_array("kqbx::layout::closed", closed), 1).elements);
  auto const feet = to_vector(solids.anywhere(to_points(samples)));
  for (std::size_t p = 0; p < around.size(); ++p) {
    if (!layout.pieces[p].is_screen) continue;
    Index const body = topology.component_of[closed[feet[p].element].element];
    bool const is_behind = dot(samples[p] - feet[p].position, feet[p].normal) < 0;
    Component const& wall = topology.components[body];
    around[p] = 1 + (is_behind != wall.is_cavity ? body : wall.container);
  }
  return around;
}

/// [body], the mirrors in which it is its own image.
std::vector<std::vector<Mirror>> mirrors_of_bodies(Layout const& layout) {
  auto const& body_of = layout.whole.topology.component_of;
  std::vector<std::vector<Mirror>> mirrors(layout.whole.topology.components.size());
  std::vector<bool> is_known(mirrors.size());
  for (Index e = 0; e < layout.own(); ++e) {
    for (std::size_t m = 0; m < layout.mirrors.size() && !is_known[body_of[e]]; ++m) {
      if (body_of[e + (layout.own() << m)] == body_of[e])
        mirrors[body_of[e]].push_back(layout.mirrors[m]);
    }
    is_known[body_of[e]] = true;
  }
  return mirrors;
}

Space space_of(Medium const& medium, std::vector<Mirror> const& mirrors, double length) {
  if (!medium.kernel) throw InputError("the medium '{}' has no kernel", medium.name);
  KernelTraits const traits = medium.kernel->traits();
  if (!traits.has_entries || !traits.is_green_function)
    throw InputError("the kernel of '{}' {}, which parts and regions need", medium.name,
                     traits.has_entries ? "is not the Green's function of an equation"
                                        : "gives no matrix entries");
  require_between("the size of a contrast or a coefficient", std::abs(medium.coefficient), 1e-30,
                  1e30);
  for (Mirror const& mirror : mirrors) require_symmetric(medium, mirror, length);
  return {medium, double_layer_jump(*medium.kernel, length), -1, 1, mirrors};
}

void require_law_fits_sides(Layout const& layout, ScenePiece const& piece, ScenePart const& part) {
  int const sides = (piece.front < 0 ? 0 : 1) + (piece.back < 0 ? 0 : 1);
  if (!std::isfinite(std::abs(piece.factor)))
    throw InputError("{} has a factor that is not finite", label_of(part));
  if (piece.is_screen && piece.law != Law::dirichlet && piece.law != Law::floating)
    throw InputError("{} is open, as near {}, and a screen takes only a given or a floating "
                     "potential; close it, or give it a thickness",
                     label_of(part), to_string(layout.whole.topology.boundary_edges.where));
  if (sides == 0) throw InputError("{} borders no region that has a field", label_of(part));
  if (piece.law == Law::transmission && sides == 1)
    throw InputError("{} lets the field through, but one of its sides has no region",
                     label_of(part));
  if (piece.law != Law::transmission && sides == 2)
    throw InputError("{} has a field on both sides, so it takes no condition but transmission",
                     label_of(part));
  if (sides < 2) return;
  Complex const front = layout.spaces[piece.front].medium.coefficient;
  if (std::abs(front + layout.spaces[piece.back].medium.coefficient) < 1e-12 * std::abs(front))
    throw InputError("{} has the contrast -1, with which there is no unique solution",
                     label_of(part));
}

} // namespace

std::string label_of(ScenePart const& part) {
  return fmt::format("the part '{}'{}", part.name,
                     part.origin.empty() ? "" : " (" + part.origin + ")");
}

Layout lay_out(Scene const& scene, MirroredSurface const& surface) {
  Layout layout{surface.whole, surface.mirrors, {}, {}, {}, {}};
  Topology const& topology = layout.whole.topology;
  require_no_junctions(topology);
  find_pieces(scene, surface, layout);
  std::vector<Index> const around = regions_around(layout);
  RegionMedia const regions = media_of_regions(scene, topology, layout.pieces, around);
  auto const mirrors = mirrors_of_bodies(layout);
  double const length = radius_of_area(measure_extent(layout.whole.surface.elements).area);

  std::vector<Index> spaces(regions.media.size(), -1); // [region]
  auto const space_in = [&](Index region) {
    if (spaces[region] >= 0 || !regions.media[region]) return spaces[region];
    Space& space = layout.spaces.emplace_back(space_of(
        regions.media[region].value(), region == 0 ? scene.mirrors : mirrors[region - 1], length));
    space.outer = region - 1;
    space.sign = region == 0 || topology.components[region - 1].is_cavity ? 1 : -1;
    return spaces[region] = layout.space_count() - 1;
  };
  space_in(0);
  for (Index p = 0; p < layout.piece_count(); ++p) {
    ScenePiece& piece = layout.pieces[p];
    ScenePart const& part = scene.parts[piece.part];
    piece.front = space_in(around[p]);
    piece.back = piece.is_screen ? -1 : space_in(piece.body + 1);
    bool const is_cavity = topology.components[piece.body].is_cavity;
    if (is_cavity) std::swap(piece.front, piece.back);
    piece.normal = (is_cavity ? -1 : 1) * regions.outward[piece.body];
    auto const& own = mirrors[piece.body];
    bool const is_grounded =
        std::any_of(own.begin(), own.end(), [](Mirror const& m) { return m.parity() < 0; });
    piece.takes_constant = !piece.is_screen && !is_grounded;
    require_law_fits_sides(layout, piece, part);
    if (is_grounded && piece.law == Law::floating)
      throw InputError("{} stands on a plane where u is 0, so it cannot float", label_of(part));
  }
  return layout;
}

Geometry geometry_of_pieces(Layout const& layout, Index elements) {
  Geometry geometry = layout.whole;
  if (elements < geometry.surface.size())
    geometry.surface = restrict_surface(geometry.surface, whole_elements(elements), 1);
  Topology& topology = geometry.topology;
  topology.components.clear();
  topology.component_of.clear();
  for (Index first = 0; first < elements; first += layout.own()) {
    for (Index const piece : layout.piece_of)
      topology.component_of.push_back(static_cast<Index>(topology.components.size()) + piece);
    for (ScenePiece const& piece : layout.pieces) topology.components.push_back({!piece.is_screen});
  }
  return geometry;
}

} // namespace kqbx::detail
