// Which elements meet, judged by where they lie and not by the numbers of their nodes.
#pragma once

#include <kqbx/geometry/surface.hpp>

namespace kqbx::detail {

/// A place on an element.
struct Place {
  Index element = 0;
  Uv at;
};
std::vector<Frame<double>> frames_at(Elements const& elements, std::vector<Place> const& places);

/// An edge of an element, or the part of it between hanging nodes.
struct Edge {
  Index element = 0;
  Index from = 0; // vertices, in the sense of the element's boundary
  Index to = 0;
  Uv start, end;

  std::pair<Index, Index> key() const { return std::minmax(from, to); }
  Place middle() const { return {element, {(start.u + end.u) / 2, (start.v + end.v) / 2}}; }
};

struct Adjacency {
  std::vector<Vec3> corners;     // [3 element + k]
  std::vector<Index> vertex_of;  // [corner], the first corner in the same place
  std::vector<Edge> edges;       // sorted by key
  std::vector<Range> coincident; // the runs of edges with one key
};

/// Corners in one place are one vertex. So are two vertices that each have an edge with no partner,
/// if they are within `tolerance` times the shortest edge of each.
Adjacency find_adjacency(Elements const& elements, double tolerance);

/// [point], the first point that it is one with. Two are one if each is within the other's ball.
std::vector<Index> merge_points(std::vector<Ball> const& points);

/// Sets of numbers that can be joined.
class DisjointSets {
public:
  explicit DisjointSets(std::size_t size);
  /// The smallest member of the set.
  Index find(Index member);
  void join(Index a, Index b);

private:
  std::vector<Index> parents_;
};

} // namespace kqbx::detail
