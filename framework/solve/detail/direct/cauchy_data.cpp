#include <kqbx/core/detail/matrix3.hpp>
#include <kqbx/solve/detail/direct/cauchy_data.hpp>

namespace kqbx::detail {
namespace {

/// The derivative along one of the cell's own coordinates, of a function whose basis has no factor.
KOKKOS_INLINE_FUNCTION Value slope_of(CellMesh const& mesh, CellFunction const& f,
                                      CellPoint const& p, int which) {
  AxisBasis const axes[2] = {f.space.along(mesh, p.cell, 0), f.space.along(mesh, p.cell, 1)};
  Value const* c = f.modes_of(p.cell);
  Value total(0, 0);
  CellMesh::for_each_slope(
      f.space.degree, 2 * axes[0].argument(p.t[0]) - 1, [&](int, double x, double dx) {
        CellMesh::for_each_slope(
            f.space.degree, 2 * axes[1].argument(p.t[1]) - 1,
            [&](int, double y, double dy) { total += (which == 0 ? dx * y : x * dy) * *c++; });
      });
  Axis const& axis = axes[which].axis;
  return f.space.basis == Basis::plain
             ? axis.speed(p.t[which]) / (axis.last() - axis.first()) * total
             : total;
}

} // namespace

void write_from_cauchy_data(CellMesh const& mesh, CauchyData const& data,
                            Array<CellFoot> const& feet, Indices const& which,
                            Table const& values) {
  for_each(
      "kqbx::cells::cauchy_data", count(which), KOKKOS_LAMBDA(Index i) {
        Index const target = which(i);
        CellPoint p = feet(target).point;
        values(target, 0) = data.trace.at(mesh, p);
        if (values.extent(1) == 1) return;
        // The cell's coordinates break down on a graded side, and at the tip of a triangle.
        Frame<double> f = mesh.frame(p);
        double const margin =
            0.3 / math::square(data.trace.space.degree + data.flux.space.degree + 1.0);
        if (norm(cross(f.du, f.dv)) <
            margin * margin * mesh.boxes(p.cell).lengths[0] * mesh.boxes(p.cell).lengths[1]) {
          for (double& t : p.t) t = math::min(math::max(t, margin), 1 - margin);
          f = mesh.frame(p);
        }
        Matrix3 const inverse =
            inverse_of({f.du, f.dv, data.conormal * normalized(mesh.area_vector(p.cell, f))});
        Value const known[3] = {slope_of(mesh, data.trace, p, 0), slope_of(mesh, data.trace, p, 1),
                                data.flux.at(mesh, p)};
        Vec3 const real = inverse * Vec3{known[0].real(), known[1].real(), known[2].real()};
        Vec3 const imaginary = inverse * Vec3{known[0].imag(), known[1].imag(), known[2].imag()};
        for (int axis = 0; axis < 3; ++axis)
          values(target, 1 + axis) = Value(real[axis], imaginary[axis]);
      });
}

} // namespace kqbx::detail
