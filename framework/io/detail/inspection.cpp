#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/io/detail/repairs.hpp>

#include <algorithm>
#include <array>

namespace kqbx::detail {
namespace {

constexpr double sharp_angle = 25; // degrees

/// The triangles' elements, after those that fold have been straightened.
Elements unfolded_elements(Triangulation& triangles, Monitor* monitor) {
  Elements elements = triangles.surface().elements;
  Indices const bad = degenerate_elements(elements);
  if (count(bad) == 0) return elements;
  Mesh mesh = triangles.mesh();
  mesh.notices.clear();
  straighten_folded_cells(mesh);
  if (mesh.notices.empty()) {
    throw InputError(
        "element {}, near {}, is degenerate: it has no area somewhere, or folds over{}; "
        "mesh it more finely, or at a lower order",
        triangles.label(entry_of(bad, 0)), to_string(element_location(elements, entry_of(bad, 0))),
        count(bad) > 1 ? fmt::format(" (and so do {} more)", count(bad) - 1) : "");
  }
  notify(monitor, mesh.notices[0]);
  triangles = Triangulation(std::move(mesh));
  return triangles.surface().elements;
}

void require_distinct(Triangulation const& triangles, Elements const& elements,
                      Adjacency const& a) {
  std::vector<std::pair<std::array<Index, 3>, Index>> keys;
  for (Index e = 0; e < elements.size(); ++e) {
    std::array<Index, 3> key{a.vertex_of[3 * e], a.vertex_of[3 * e + 1], a.vertex_of[3 * e + 2]};
    std::sort(key.begin(), key.end());
    keys.emplace_back(key, e);
  }
  std::sort(keys.begin(), keys.end());
  auto const twin = std::adjacent_find(
      keys.begin(), keys.end(), [](auto const& x, auto const& y) { return x.first == y.first; });
  if (twin == keys.end()) return;
  throw InputError("element {}, near {}, is duplicated: element {} has the same corners",
                   triangles.label(twin->second),
                   to_string(element_location(elements, twin->second)),
                   triangles.label(std::next(twin)->second));
}

/// Numbers the components, and returns for each element whether it runs against the first
/// element of its component.
std::vector<bool> find_components(Adjacency const& a, Topology& topology) {
  // Element e is 2 e as it is, and 2 e + 1 when turned over.
  std::size_t const n = a.corners.size() / 3;
  DisjointSets sides(2 * n);
  for (Range const& run : a.coincident) {
    if (run.size() != 2) continue;
    Edge const& x = a.edges[run.begin];
    Edge const& y = a.edges[run.begin + 1];
    int const against = x.from == y.from ? 1 : 0;
    sides.join(2 * x.element, 2 * y.element + against);
    sides.join(2 * x.element + 1, 2 * y.element + 1 - against);
    if (sides.find(2 * x.element) == sides.find(2 * x.element + 1)) {
      throw InputError("the surface has only one side, as near {}", to_string(a.corners[x.from]));
    }
  }
  std::vector<bool> against(n);
  for (Index e = 0; e < static_cast<Index>(n); ++e) {
    Index const root = sides.find(2 * e);
    against[e] = root % 2 == 1;
    if (root / 2 == e) topology.components.emplace_back();
    topology.component_of.push_back(root / 2 == e
                                        ? static_cast<Index>(topology.components.size()) - 1
                                        : topology.component_of[root / 2]);
  }
  return against;
}

void classify_edges(Elements const& elements, Adjacency const& a, std::vector<bool> const& against,
                    Topology& topology) {
  std::vector<Place> middles;
  middles.reserve(a.edges.size());
  for (Edge const& edge : a.edges) middles.push_back(edge.middle());
  auto const frames = frames_at(elements, middles);
  auto const normal = [&](Index i) {
    return (against[a.edges[i].element] ? -1.0 : 1.0) *
           normalized(cross(frames[i].du, frames[i].dv));
  };
  for (Range const& run : a.coincident) {
    Vec3 const& where = frames[run.begin].position;
    if (run.size() == 2) {
      double const kink = 180 / pi *
                          std::atan2(norm(cross(normal(run.begin), normal(run.begin + 1))),
                                     dot(normal(run.begin), normal(run.begin + 1)));
      if (kink > sharp_angle) ++topology.sharp_edges.count;
      if (kink > topology.largest_kink) topology.sharp_edges.where = where;
      topology.largest_kink = std::max(topology.largest_kink, kink);
      continue;
    }
    (run.size() == 1 ? topology.boundary_edges : topology.branching_edges).add(where);
    // Two bodies that share an edge are closed all the same: each has it twice.
    std::map<Index, int> uses;
    for (Index i = run.begin; i < run.end; ++i) ++uses[topology.component_of[a.edges[i].element]];
    for (auto const& [component, times] : uses) {
      if (times % 2 == 1) topology.components[component].closed = false;
    }
  }
}

/// Elements without nodes on their edges, and those beside hanging nodes, need not quite meet.
void measure_gaps(Elements const& elements, Adjacency const& a, Topology& topology) {
  std::vector<Place> places;
  for (Range const& run : a.coincident) {
    for (Index i = run.begin; run.size() == 2 && i < run.end; ++i) {
      Edge const& edge = a.edges[i];
      places.insert(places.end(),
                    {{edge.element, edge.from < edge.to ? edge.start : edge.end}, edge.middle()});
    }
  }
  auto const frames = frames_at(elements, places);
  for (std::size_t i = 0; i < frames.size(); i += 4) {
    auto const at = [&](std::size_t k) { return frames[i + k].position; };
    double const gap =
        (std::max(norm(at(2) - at(0)), norm(at(3) - at(1))) - 100 * epsilon * max_norm(at(0))) /
        (2 * norm(at(1) - at(0)));
    if (gap > topology.largest_gap) topology.gap_location = at(1);
    topology.largest_gap = std::max(topology.largest_gap, gap);
  }
}

/// Makes `turned` say which elements to turn so that closed components enclose a positive volume
/// and open ones follow the majority of their elements.
void choose_sides(Adjacency const& a, Topology const& topology, std::vector<bool>& turned) {
  std::vector<double> votes(topology.components.size());
  std::vector<std::optional<Vec3>> origins(votes.size());
  for (std::size_t e = 0; e < turned.size(); ++e) {
    Index const c = topology.component_of[e];
    if (!origins[c]) origins[c] = a.corners[3 * e];
    auto const arm = [&](int k) { return a.corners[3 * e + k] - *origins[c]; };
    votes[c] += (turned[e] ? -1 : 1) *
                (topology.components[c].closed ? dot(arm(0), cross(arm(1), arm(2))) : 1);
  }
  for (std::size_t e = 0; e < turned.size(); ++e)
    turned[e] = turned[e] != (votes[topology.component_of[e]] < 0);
}

void report(Topology const& topology, Finding const& merged, Finding const& turned,
            Monitor* monitor) {
  if (merged.count > 0)
    notify(monitor,
           fmt::format("merged {} corners with vertices almost in the same place, as near {}",
                       merged.count, to_string(merged.where)));
  if (turned.count > 0) {
    notify(monitor, fmt::format("turned {} of {} elements over, as near {}, so that the normals {}",
                                turned.count, topology.component_of.size(), to_string(turned.where),
                                topology.boundary_edges.count > 0 ? "agree" : "point outward"));
  }
  auto const cavities = std::count_if(topology.components.begin(), topology.components.end(),
                                      [](Component const& c) { return c.is_cavity; });
  if (cavities > 0)
    notify(monitor,
           fmt::format("{} of the components are cavities; their normals point out of the solid",
                       cavities));
  if (topology.largest_gap > 1e-8) {
    notify(monitor, fmt::format("there are gaps between the elements, of up to {:.1e} of their "
                                "size near {}; they limit the accuracy",
                                topology.largest_gap, to_string(topology.gap_location)));
  }
  if (auto const flaw = topology.flaw()) notify(monitor, *flaw);
  if (topology.sharp_edges.count > 0) {
    notify(monitor, fmt::format("the surface has {} sharp edges, of up to {:.0f} degrees near {}",
                                topology.sharp_edges.count, topology.largest_kink,
                                to_string(topology.sharp_edges.where)));
  }
}

} // namespace

Topology inspect_and_repair(Triangulation& triangles, Monitor* monitor) {
  Elements const elements = unfolded_elements(triangles, monitor);
  Adjacency const a = find_adjacency(elements, triangles.mesh().has_gaps ? 0.1 : 1e-3);
  require_distinct(triangles, elements, a);

  Finding merged;
  for (std::size_t i = 0; triangles.degree() == 1 && i < a.corners.size(); ++i) {
    Vec3 const& vertex = a.corners[a.vertex_of[i]];
    if (norm(vertex - a.corners[i]) <=
        1e-13 * (max_norm(vertex) + norm(a.corners[i - i % 3 + (i + 1) % 3] - vertex)))
      continue;
    merged.add(vertex);
    triangles.move_corner(i, vertex);
  }

  Topology topology;
  std::vector<bool> turn = find_components(a, topology);
  classify_edges(elements, a, turn, topology);
  measure_gaps(merged.count > 0 ? triangles.surface().elements : elements, a, topology);
  topology.contacts = find_contacts(elements, a);
  choose_sides(a, topology, turn);
  for (Index e = 0; e < elements.size(); ++e) {
    if (turn[e]) triangles.turn_over(e);
  }
  if (topology.components.size() > 1 && topology.contacts.count == 0)
    find_nesting(triangles.surface().elements, topology);
  Finding turned;
  for (Index e = 0; e < elements.size(); ++e) {
    bool const cavity = topology.components[topology.component_of[e]].is_cavity;
    if (cavity) triangles.turn_over(e);
    if (cavity != turn[e]) turned.add(a.corners[3 * static_cast<std::size_t>(e)]);
  }
  report(topology, merged, turned, monitor);
  return topology;
}

} // namespace kqbx::detail
