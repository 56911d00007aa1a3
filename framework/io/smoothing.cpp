// The triangles are the PN triangles of Vlachos and others (2001), with edges that follow circles.
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/io/smoothing.hpp>

#include <algorithm>

namespace kqbx {
namespace {

using detail::Adjacency;
using detail::Edge;

constexpr int smooth_degree = 3;

/// The inner control points of a cubic from one vertex to another.
struct CubicEdge {
  Vec3 near_start, near_end;
};

class Smoother {
public:
  Smoother(Elements const& elements, double crease_angle)
      : a_(detail::find_adjacency(elements, 1e-3)),
        least_cosine_(std::cos(crease_angle * pi / 180)), fans_(a_.corners.size()),
        is_crease_(a_.coincident.size()), is_straight_(a_.coincident.size()),
        creases_at_(a_.corners.size()), run_of_(a_.corners.size()) {
    if (a_.edges.size() != a_.corners.size())
      throw InputError(
          "--smooth needs facets that meet corner to corner, but some have hanging nodes");
    find_creases();
    find_normals();
  }

  std::size_t creases() const { return std::count(is_crease_.begin(), is_crease_.end(), true); }

  /// Makes the edges of these elements straight again.
  void flatten(std::vector<Index> const& elements) {
    for (Index const e : elements) {
      for (int k = 0; k < 3; ++k) is_straight_[run_of_[3 * e + k]] = true;
    }
  }

  detail::Mesh mesh() const {
    detail::Mesh mesh;
    std::vector<Uv> const lattice = detail::triangle_lattice(smooth_degree);
    for (Index first = 0; first < static_cast<Index>(a_.corners.size()); first += 3) {
      CubicEdge const sides[3] = {side_from(first), side_from(first + 1), side_from(first + 2)};
      mesh.cells.push_back(
          {{detail::CellShape::triangle, smooth_degree}, mesh.nodes.size(), first / 3 + 1});
      for (Uv const& at : lattice) {
        mesh.cell_nodes.push_back(static_cast<Index>(mesh.nodes.size()));
        mesh.nodes.push_back(point_on(first, sides, {1 - at.u - at.v, at.u, at.v}));
      }
    }
    return mesh;
  }

private:
  static Index next(Index corner, int step = 1) {
    return corner - corner % 3 + (corner + step) % 3;
  }
  /// The corner at which an edge begins.
  static Index corner_of(Edge const& e) {
    return 3 * e.element + (e.start.u == 1) + 2 * (e.start.v == 1);
  }
  Vec3 const& at(Index corner) const { return a_.corners[a_.vertex_of[corner]]; }
  Vec3 arm(Index corner, int step) const { return at(next(corner, step)) - at(corner); }
  Vec3 facet_normal(Index corner) const {
    return normalized(cross(arm(corner, 1), arm(corner, 2)));
  }

  /// The corners at a vertex that no crease parts make a fan, which has one normal.
  void find_creases() {
    for (std::size_t run = 0; run < a_.coincident.size(); ++run) {
      Range const edges = a_.coincident[run];
      for (Index i = edges.begin; i < edges.end; ++i) run_of_[corner_of(a_.edges[i])] = run;
      Index const one = corner_of(a_.edges[edges.begin]);
      Index const other = corner_of(a_.edges[edges.end - 1]);
      is_crease_[run] =
          edges.size() != 2 || dot(facet_normal(one), facet_normal(other)) < least_cosine_;
      if (is_crease_[run]) {
        creases_at_[a_.vertex_of[one]].push_back(arm(one, 1));
        creases_at_[a_.vertex_of[next(one)]].push_back(-1.0 * arm(one, 1));
      } else {
        fans_.join(one, next(other));
        fans_.join(next(one), other);
      }
    }
  }

  /// Max's weights (1999) are exact on a sphere, but only for a fan that goes all round. Beside a
  /// crease the facets count by their angles.
  void find_normals() {
    std::vector<Vec3> sums(a_.corners.size());
    for (Index c = 0; c < static_cast<Index>(sums.size()); ++c) {
      Vec3 const first = arm(c, 1);
      Vec3 const second = arm(c, 2);
      double const sine = norm(cross(first, second));
      sums[fans_.find(c)] +=
          (creases_at_[a_.vertex_of[c]].empty() ? sine / (dot(first, first) * dot(second, second))
                                                : std::atan2(sine, dot(first, second))) *
          facet_normal(c);
    }
    for (Index c = 0; c < static_cast<Index>(sums.size()); ++c)
      normals_.push_back(normalized(sums[fans_.find(c)]));
  }

  /// That of an edge which leaves a corner along `chord`. It is the chord at a corner of a crease,
  /// and at the tip of a cone.
  Vec3 tangent(Index corner, Vec3 const& chord, bool is_crease) const {
    Vec3 const straight = normalized(chord);
    Vec3 along = straight - dot(straight, normals_[corner]) * normals_[corner];
    if (is_crease) {
      auto const& both = creases_at_[a_.vertex_of[corner]];
      if (both.size() != 2 || -dot(normalized(both[0]), normalized(both[1])) < least_cosine_)
        return straight;
      along = (1 / dot(both[0], both[0])) * both[0] - (1 / dot(both[1], both[1])) * both[1];
      if (dot(along, chord) < 0) along = -1.0 * along;
    }
    along = normalized(along);
    return dot(along, straight) >= std::max(least_cosine_, 0.5) ? along : straight;
  }

  CubicEdge side_from(Index corner) const {
    std::size_t const run = run_of_[corner];
    auto const control = [&](Index from, Vec3 const& chord) {
      Vec3 const along =
          is_straight_[run] ? normalized(chord) : tangent(from, chord, is_crease_[run]);
      return at(from) + (2 * norm(chord) / (3 * (1 + dot(along, normalized(chord))))) * along;
    };
    return {control(corner, arm(corner, 1)), control(next(corner), -1.0 * arm(corner, 1))};
  }

  /// `w` are the weights of the corners.
  Vec3 point_on(Index first, CubicEdge const (&sides)[3], Vec3 const& w) const {
    Vec3 const origin = at(first);
    Vec3 total;
    Vec3 middle;
    for (int k = 0; k < 3; ++k) {
      double const own = w[k];
      double const ahead = w[(k + 1) % 3];
      total += own * own * own * (at(first + k) - origin) +
               3 * own * ahead *
                   (own * (sides[k].near_start - origin) + ahead * (sides[k].near_end - origin));
      middle += 0.25 * ((sides[k].near_start - origin) + (sides[k].near_end - origin)) -
                (1.0 / 6) * (at(first + k) - origin);
    }
    return origin + (total + 6 * w.x * w.y * w.z * middle);
  }

  Adjacency a_;
  double least_cosine_;
  detail::DisjointSets fans_;                 // of corners
  std::vector<bool> is_crease_;               // [run of coincident edges]
  std::vector<bool> is_straight_;             // likewise
  std::vector<std::vector<Vec3>> creases_at_; // [vertex], the chords that leave it
  std::vector<std::size_t> run_of_;           // [corner], that of the side which begins there
  std::vector<Vec3> normals_;                 // [corner]
};

/// Data at the vertices stay linear on each element.
FileNodes with_higher_degree(FileNodes nodes) {
  auto const table = on_host(
      interpolation_table(1, vioreanu_rokhlin(1).nodes, vioreanu_rokhlin(smooth_degree).nodes));
  std::vector<double> const weights(table.data(), table.data() + table.size());
  nodes.interpolate = [linear = nodes.interpolate, weights](std::vector<double> const& given) {
    constexpr std::size_t n = mode_count(smooth_degree);
    std::vector<double> const values = linear(given);
    std::vector<double> result(values.size() / 3 * n);
    for (std::size_t i = 0; i < result.size(); ++i) {
      for (std::size_t k = 0; k < 3; ++k)
        result[i] += weights[k * n + i % n] * values[i / n * 3 + k];
    }
    return result;
  };
  return nodes;
}

} // namespace

LoadedGeometry smoothed(LoadedGeometry const& facets, double crease_angle, Monitor* monitor) {
  StageTimer const timer(monitor, "smooth");
  require_between("the angle of a crease (--smooth)", crease_angle, 0.0, 180.0);
  if (facets.surface.shape || facets.surface.elements.degree != 1)
    throw InputError(
        "--smooth is for a mesh of flat triangles, but this surface is curved already");
  Smoother smoother(facets.surface.elements, crease_angle);
  // A thin element folds over if an edge bends into it. Flattening it may pass that on.
  for (std::size_t flattened = 0;;) {
    detail::Triangulation triangles(smoother.mesh());
    std::vector<Index> const folded = to_vector(degenerate_elements(triangles.surface().elements));
    if (!folded.empty() && flattened <= 3 * triangles.size()) {
      flattened += folded.size();
      smoother.flatten(folded);
      continue;
    }
    Topology topology = detail::inspect_and_repair(triangles, nullptr);
    notify(monitor,
           fmt::format("smoothed the facets, keeping {} edges as creases{}; the elements now meet "
                       "at up to {:.2g} degrees",
                       smoother.creases(),
                       flattened > 0 ? fmt::format(" and {} thin elements flat", flattened) : "",
                       topology.largest_kink));
    if (auto const flaw = topology.flaw(); flaw && !facets.topology.flaw())
      notify(monitor, "after smoothing, " + *flaw);
    Surface surface = triangles.surface();
    surface.ranks = facets.surface.ranks;
    return {{std::move(surface), std::move(topology)},
            with_higher_degree(facets.file_nodes),
            facets.parts};
  }
}

} // namespace kqbx
