// A surface as quadrilateral cells, which may be as thin as edges ask for.
//
// A *tile* is the image of the unit square, with the coordinates (a, b); one side may have shrunk
// to a point, which makes a triangle. Along an axis that is graded, a is a power of another
// coordinate, so that nodes crowd towards a = 0. A *cell* is a rectangle of a tile in those graded
// coordinates, and its own coordinates t run from 0 to 1. Cells need not meet corner to corner.
#pragma once

#include <kqbx/cells/detail/interval.hpp>
#include <kqbx/geometry/surface.hpp>

#include <array>

namespace kqbx::detail {

/// One direction of a cell. T is double or a pack.
struct Axis {
  double from = 0;
  double to = 1;
  int power = 1; // 1, 2 or 3

  template <class T> KOKKOS_FORCEINLINE_FUNCTION T graded(T const& t) const {
    return from + (to - from) * t;
  }
  /// The tile's coordinate.
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T place(T const& t) const {
    T const g = graded(t);
    if (power == 1) return g;
    return power == 2 ? g * g : g * g * g;
  }
  /// The derivative of place().
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T speed(T const& t) const {
    double const factor = power * (to - from);
    if (power == 1) return T{} + factor;
    return power == 2 ? factor * graded(t) : factor * graded(t) * graded(t);
  }
  KOKKOS_INLINE_FUNCTION double first() const { return place(0.0); }
  KOKKOS_INLINE_FUNCTION double last() const { return place(1.0); }
  /// The inverse of place().
  KOKKOS_INLINE_FUNCTION double coordinate_of(double a) const {
    return ((power == 1 ? a : math::pow(math::max(a, 0.0), 1.0 / power)) - from) / (to - from);
  }
};

/// Its corners are those at (a, b) = (0, 0), (0, 1), (1, 0) and (1, 1).
struct Tile {
  Index element = 0; // of the surface, on which it lies
  Uv corners[4];     // in that element
  Index part = 0;    // the connected component
  int degree = 1;    // of its shape, in each direction
  int powers[2] = {1, 1};
  double orientation = 1; // the normal is this times the product of the two tangents

  KOKKOS_INLINE_FUNCTION Uv in_element(double a, double b) const {
    double const w[4] = {(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b};
    Uv at;
    for (int k = 0; k < 4; ++k) at = {at.u + w[k] * corners[k].u, at.v + w[k] * corners[k].v};
    return at;
  }
};

struct Cell {
  Index tile = 0;
  double from[2] = {0, 0};
  double to[2] = {1, 1};
};

/// A box that holds a cell. Its last axis is about the cell's normal.
struct CellBox {
  Vec3 centre;
  Vec3 axes[3];
  double halves[3] = {};
  double lengths[2] = {}; // the most that the cell extends along each of its directions
  double bends[2] = {};   // by how much of themselves its tangents change along their own lines

  KOKKOS_INLINE_FUNCTION double bend() const { return math::max(bends[0], bends[1]); }
  KOKKOS_INLINE_FUNCTION double size() const { return math::max(lengths[0], lengths[1]); }
  KOKKOS_INLINE_FUNCTION double radius() const { return norm({halves[0], halves[1], halves[2]}); }
  KOKKOS_INLINE_FUNCTION double distance(Vec3 const& x) const {
    double squared = 0;
    for (int k = 0; k < 3; ++k)
      squared += math::square(math::max(0.0, math::fabs(dot(x - centre, axes[k])) - halves[k]));
    return math::sqrt(squared);
  }
};

/// A point of a cell, by the cell's own coordinates.
struct CellPoint {
  Index cell = -1;
  double t[2] = {};
};

struct CellMesh {
  Array<Tile> tiles;
  Array<Vec3> shapes; // [tile][i][j], the coefficient of T_i(2a - 1) T_j(2b - 1)
  int shape_size = 2; // the range of i and j
  Array<Cell> cells;
  Array<CellBox> boxes; // [cell]
  GaussRules gauss;
  double rounding = 0; // a point that is this near to a cell lies on it

  KOKKOS_INLINE_FUNCTION Index size() const { return count(cells); }
  KOKKOS_INLINE_FUNCTION Tile const& tile_of(Index cell) const { return tiles(cells(cell).tile); }
  KOKKOS_INLINE_FUNCTION Axis axis(Index cell, int which) const {
    return {cells(cell).from[which], cells(cell).to[which], tile_of(cell).powers[which]};
  }
  KOKKOS_INLINE_FUNCTION Vec3 const* shape_of(Index cell) const {
    return &shapes(Offset{cells(cell).tile} * shape_size * shape_size);
  }

  /// At the tile's coordinates, with derivatives along those.
  KOKKOS_INLINE_FUNCTION Frame<double> tile_frame(Index cell, double a, double b) const {
    Vec3 const* const c = shape_of(cell);
    double const x = 2 * a - 1;
    double const y = 2 * b - 1;
    int const degree = tile_of(cell).degree;
    if (degree == 1) {
      Vec3 const along = c[shape_size] + y * c[shape_size + 1];
      return {c[0] + (y * c[1] + x * along), 2.0 * along, 2.0 * (c[1] + x * c[shape_size + 1])};
    }
    double values[max_node_degree + 1];
    double slopes[max_node_degree + 1];
    for_each_slope(degree, y, [&](int j, double value, double slope) {
      values[j] = value;
      slopes[j] = slope;
    });
    Frame<double> f;
    for_each_slope(degree, x, [&](int i, double value, double slope) {
      Vec3 const* const row = c + i * shape_size;
      Vec3 line = i > 0 ? row[0] : Vec3{};
      Vec3 across;
      for (int j = 1; j <= degree; ++j) {
        line += values[j] * row[j];
        across += slopes[j] * row[j];
      }
      f.position += value * line;
      f.du += slope * line;
      f.dv += value * across;
    });
    f.position += c[0];
    return f;
  }
  /// With derivatives along the cell's own coordinates.
  KOKKOS_INLINE_FUNCTION Frame<double> frame(CellPoint const& p) const {
    Axis const first = axis(p.cell, 0);
    Axis const second = axis(p.cell, 1);
    Frame<double> const f = tile_frame(p.cell, first.place(p.t[0]), second.place(p.t[1]));
    return {f.position, first.speed(p.t[0]) * f.du, second.speed(p.t[1]) * f.dv};
  }
  /// The normal, as long as the area that a unit of the frame's coordinates has.
  KOKKOS_INLINE_FUNCTION Vec3 area_vector(Index cell, Frame<double> const& f) const {
    return tile_of(cell).orientation * cross(f.du, f.dv);
  }

  /// visit(n, T_n(x), its derivative along (x + 1) / 2)
  template <class T, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION static void for_each_slope(int degree, T const& x,
                                                         Visit const& visit) {
    T values[2] = {x, T{} + 1.0};
    T slopes[2] = {T{} + 2.0, T{}};
    for (int n = 0; n <= degree; ++n) {
      visit(n, values[1], slopes[1]);
      T const value = (x + x) * values[1] - values[0];
      T const slope = (x + x) * slopes[1] + 4.0 * values[1] - slopes[0];
      values[0] = values[1];
      values[1] = value;
      slopes[0] = slopes[1];
      slopes[1] = slope;
    }
  }
};

/// A tile before its shape is made. One of degree 1 goes through `points`, which need not lie in
/// its element; any other follows its element, unless it has its shape already.
struct TileOutline {
  Tile tile;
  std::array<Vec3, 4> points;
  std::vector<Vec3> shape{}; // as in CellMesh, up to the tile's degree
};

/// One cell for each tile, with neighbours in space mostly neighbours in number.
CellMesh make_cell_mesh(Elements const& elements, std::vector<TileOutline> const& outlines);

/// Where a cell is cut, by its own coordinates. It is not cut along a direction that has 0.
struct Cut {
  double at[2] = {};

  bool is_empty() const { return at[0] == 0 && at[1] == 0; }
  int pieces() const { return (at[0] == 0 ? 1 : 2) * (at[1] == 0 ? 1 : 2); }
};

struct CutMesh {
  CellMesh mesh;
  Indices parents; // [cell]
};
/// `cuts` has one for each cell.
CutMesh cut_cells(CellMesh const& mesh, std::vector<Cut> const& cuts);

/// [cell], its part.
std::vector<Index> parts_of_cells(CellMesh const& mesh);

} // namespace kqbx::detail
