// Functions on a mesh of cells: a polynomial in two coordinates on each cell.
#pragma once

#include <kqbx/cells/detail/cell_mesh.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/potential/values.hpp>

namespace kqbx::detail {

/// The three differ only along a graded axis, where the distance s from an edge is t^2 or t^3.
enum class Basis {
  plain, // polynomials in s, for data
  trace, // polynomials in t, for a potential, which goes like 1 + s^(2/3) beside a cube's edge
  flux   // those over t, for its normal derivative, which goes like s^(-1/3) there
};

/// The functions of one basis along one axis of a cell. T is double or a pack.
struct AxisBasis {
  Axis axis;
  Basis basis = Basis::plain;

  /// The argument of the polynomials, from 0 to 1.
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T argument(T const& t) const {
    if (basis != Basis::plain || axis.power == 1) return t;
    return (axis.place(t) - axis.first()) * (1 / (axis.last() - axis.first()));
  }
  /// The inverse.
  KOKKOS_INLINE_FUNCTION double coordinate_of(double x) const {
    if (basis != Basis::plain || axis.power == 1) return x;
    return axis.coordinate_of(axis.first() + x * (axis.last() - axis.first()));
  }
  /// What the polynomials are multiplied by.
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T factor(T const& t) const {
    if (basis != Basis::flux || axis.power == 1) return T{} + 1.0;
    return 1.0 / (axis.graded(t) + 1e-100);
  }
};

/// The functions of one basis and degree. A cell's nodes are the Gauss nodes of the arguments, row
/// after row, or for degree 0 its centroid.
struct CellSpace {
  Basis basis = Basis::plain;
  int degree = 0;

  KOKKOS_INLINE_FUNCTION int per_cell() const { return (degree + 1) * (degree + 1); }
  KOKKOS_INLINE_FUNCTION AxisBasis along(CellMesh const& mesh, Index cell, int which) const {
    return {mesh.axis(cell, which), basis};
  }
  KOKKOS_INLINE_FUNCTION double factor(CellMesh const& mesh, CellPoint const& p) const {
    return along(mesh, p.cell, 0).factor(p.t[0]) * along(mesh, p.cell, 1).factor(p.t[1]);
  }
};

struct CellFunction {
  CellSpace space;
  Values modes; // [cell][i][j], Chebyshev coefficients; empty for no function

  KOKKOS_INLINE_FUNCTION bool exists() const { return count(modes) > 0; }
  KOKKOS_INLINE_FUNCTION Value const* modes_of(Index cell) const {
    return &modes(Offset{cell} * space.per_cell());
  }
  /// Without the factor of its basis.
  KOKKOS_INLINE_FUNCTION Value polynomial(CellMesh const& mesh, CellPoint const& p) const {
    Value const* c = modes_of(p.cell);
    double const second = space.along(mesh, p.cell, 1).argument(p.t[1]);
    Value total(0, 0);
    for_each_chebyshev(space.degree, space.along(mesh, p.cell, 0).argument(p.t[0]),
                       [&](int, double first) {
                         for_each_chebyshev(space.degree, second,
                                            [&](int, double y) { total += (first * y) * *c++; });
                       });
    return total;
  }
  KOKKOS_INLINE_FUNCTION Value at(CellMesh const& mesh, CellPoint const& p) const {
    return space.factor(mesh, p) * polynomial(mesh, p);
  }
};

/// Those of these cells.
Array<CellPoint> node_points(CellMesh const& mesh, CellSpace const& space, Range cells);
/// Those of all cells, with the weights of a surface integral.
Nodes nodes_of(CellMesh const& mesh, CellSpace const& space);

/// [node], the integral of the trace that is 1 there and 0 at the others. On a graded cell, Gauss's
/// weights are not that.
Reals integrals_of_nodes(CellMesh const& mesh, CellSpace const& space);

/// From the values of the polynomials at the nodes, which it overwrites and keeps.
CellFunction interpolant(CellSpace const& space, Values const& nodal);
/// The same, with the chebyshev_table of the degree.
void nodal_to_modes(Rows const& table, Values const& values);
Values values_at(CellMesh const& mesh, CellFunction const& function,
                 Array<CellPoint> const& points);
/// The polynomials of `function`, which lives on `coarser`, at the nodes of `space` on `finer`.
Values carry_over(CellMesh const& coarser, CellFunction const& function, CutMesh const& finer,
                  CellSpace const& space);

/// [cell], the function's integral.
Values integrate_cells(CellMesh const& mesh, CellFunction const& function);
/// The same function at the least degree that changes it by no more than rounding.
CellFunction trimmed(CellFunction const& function);
/// Times one factor on each cell. It is no function if all are zero.
CellFunction times_by_cell(CellFunction const& function, std::vector<Complex> const& factors);

/// The sizes of a cell's coefficients: all, and those above some degree along each direction.
struct Tails {
  double whole = 0;
  double along[2] = {};
};
std::vector<Tails> tails_above(CellFunction const& function, int degree);

} // namespace kqbx::detail
