// Where parts of a surface lie relative to each other: contacts and nesting.
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/facet_tree.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/refine/closest_point.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Array<Facet> facets_of(Elements const& elements) {
  Patches const patches = split_all(whole_elements(elements.size()), elements.degree > 1 ? 1 : 0);
  return generate<Facet>(
      "kqbx::contacts::facets", count(patches), KOKKOS_LAMBDA(Index i) {
        auto const at = [&](double u, double v) {
          Uv const w = patches(i).to_element({u, v});
          return elements.frame(patches(i).element, w.u, w.v).position;
        };
        return Facet{patches(i).element, {at(0, 0), at(1, 0), at(0, 1)}};
      });
}

/// `vertices` holds those of each element, hanging ones included.
Array<Vec3> crossings(FacetTree const& tree, Csr<Index> const& vertices) {
  return build_csr<Vec3>(
             "kqbx::contacts::crossings", count(tree.facets),
             KOKKOS_LAMBDA(Index i, RowWriter<Vec3> & row) {
               Facet const& own = tree.facets(i);
               tree.for_each_later_nearby(i, [&](Facet const& other) {
                 for (Index const v : vertices.row(own.element)) {
                   for (Index const w : vertices.row(other.element)) {
                     if (v == w) return true;
                   }
                 }
                 Vec3 where;
                 for (int k = 0; k < 3 && row.size == 0; ++k) {
                   if (own.meets(other.corners[k], other.corners[(k + 1) % 3], where) ||
                       other.meets(own.corners[k], own.corners[(k + 1) % 3], where))
                     row.add(where);
                 }
                 return row.size == 0;
               });
             })
      .entries;
}

/// [element], the vertex of it that has the most elements, if those are very many.
std::vector<std::optional<Hub>> hubs_of(Adjacency const& a) {
  constexpr Index many = 32;
  std::vector<Index> uses(a.corners.size());
  for (Index const vertex : a.vertex_of) ++uses[vertex];
  std::vector<std::optional<Hub>> hubs(a.corners.size() / 3);
  for (std::size_t e = 0; e < hubs.size(); ++e) {
    Index const busiest =
        std::max({a.vertex_of[3 * e], a.vertex_of[3 * e + 1], a.vertex_of[3 * e + 2]},
                 [&](Index v, Index w) { return std::pair(uses[v], v) < std::pair(uses[w], w); });
    if (uses[busiest] > many) hubs[e] = {busiest, a.corners[busiest]};
  }
  return hubs;
}

Csr<Index> element_vertices(Adjacency const& a) {
  std::vector<Index> elements;
  std::vector<Index> vertices;
  for (Edge const& edge : a.edges) {
    elements.push_back(edge.element);
    vertices.push_back(edge.from);
  }
  Csr<Index> const edges = group_by(to_array("kqbx::contacts::elements", elements),
                                    static_cast<Index>(a.corners.size() / 3));
  return {edges.starts, gather(to_array("kqbx::contacts::vertices", vertices), edges.entries)};
}

/// The edges at a vertex have to make one fan.
Finding pinched_vertices(Adjacency const& a) {
  // The ends of edge i are 2 i and 2 i + 1.
  auto const ends = static_cast<Index>(2 * a.edges.size());
  auto const vertex = [&](Index end) {
    return end % 2 == 0 ? a.edges[end / 2].from : a.edges[end / 2].to;
  };
  DisjointSets fans(ends);
  for (Range const& run : a.coincident) {
    for (Index end = 2 * run.begin; end < 2 * run.end; ++end)
      fans.join(end, 2 * run.begin + (vertex(end) == vertex(2 * run.begin) ? 0 : 1));
  }
  std::vector<std::pair<std::pair<Index, Index>, Index>> by_element;
  by_element.reserve(ends);
  for (Index end = 0; end < ends; ++end)
    by_element.push_back({{a.edges[end / 2].element, vertex(end)}, end});
  std::sort(by_element.begin(), by_element.end());
  for (std::size_t i = 1; i < by_element.size(); ++i) {
    if (by_element[i].first == by_element[i - 1].first)
      fans.join(by_element[i].second, by_element[i - 1].second);
  }
  Finding pinched;
  std::vector<int> fan_counts(a.corners.size());
  for (Index end = 0; end < ends; ++end) {
    if (fans.find(end) == end && ++fan_counts[vertex(end)] == 2)
      pinched.add(a.corners[vertex(end)]);
  }
  return pinched;
}

Elements subset(Elements const& elements, std::vector<Index> const& which) {
  std::vector<Patch> patches;
  patches.reserve(which.size());
  for (Index const e : which) patches.push_back({e, {}, 1});
  return restrict_surface({elements, nullptr, {}}, to_array("kqbx::contacts::subset", patches),
                          elements.degree)
      .elements;
}

} // namespace

Finding find_contacts(Elements const& elements, Adjacency const& adjacency) {
  Finding contacts = pinched_vertices(adjacency);
  for (Vec3 const& where :
       to_vector(crossings(make_facet_tree(to_vector(facets_of(elements)), hubs_of(adjacency)),
                           element_vertices(adjacency))))
    contacts.add(where);
  return contacts;
}

void find_nesting(Elements const& elements, Topology& topology) {
  std::size_t const n = topology.components.size();
  std::vector<std::vector<Index>> members(n);
  std::vector<Place> firsts;
  for (Index e = 0; e < elements.size(); ++e) members[topology.component_of[e]].push_back(e);
  firsts.reserve(n);
  for (auto const& own : members) firsts.push_back({own[0], {1.0 / 3, 1.0 / 3}});
  std::vector<Ball> probes;
  for (auto const& frame : frames_at(elements, firsts)) probes.push_back({frame.position, 0});
  std::vector<Ball> bounds = probes;
  for (Facet const& facet : to_vector(facets_of(elements))) {
    Index const c = topology.component_of[facet.element];
    if (!topology.components[c].closed) continue;
    bounds[c] = {probes[c].centre,
                 std::max(bounds[c].radius, norm(facet.bounds().centre - probes[c].centre) +
                                                2 * facet.bounds().radius)};
  }
  Csr<Index> const candidates = overlapping_balls(to_array("kqbx::contacts::bounds", bounds),
                                                  to_array("kqbx::contacts::probes", probes));
  auto const starts = to_vector(candidates.starts);
  auto const entries = to_vector(candidates.entries);

  std::vector<std::vector<Index>> containers(n);
  for (Index c = 0; c < static_cast<Index>(n); ++c) {
    std::vector<Index> inner;
    std::vector<Vec3> points;
    for (Offset k = starts[c]; k < starts[c + 1]; ++k) {
      if (entries[k] == c) continue;
      inner.push_back(entries[k]);
      points.push_back(probes[entries[k]].centre);
    }
    if (inner.empty() || !topology.components[c].closed) continue;
    auto const feet =
        to_vector(ClosestPoints(subset(elements, members[c])).anywhere(to_points(points)));
    for (std::size_t i = 0; i < inner.size(); ++i) {
      if (dot(points[i] - feet[i].position, feet[i].normal) < 0) containers[inner[i]].push_back(c);
    }
  }
  for (std::size_t c = 0; c < n; ++c) {
    Component& component = topology.components[c];
    component.is_cavity = component.closed && containers[c].size() % 2 == 1;
    for (Index const outer : containers[c]) {
      if (containers[outer].size() + 1 == containers[c].size()) component.container = outer;
    }
  }
}

} // namespace kqbx::detail
