#include <kqbx/cells/detail/principal_values.hpp>

namespace kqbx::detail {
namespace {

/// Sums n x r / |r|^3 over a rule's points.
struct TurnedSum {
  simd::Vec3Pack total;

  KOKKOS_INLINE_FUNCTION void begin(simd::Pack /*outer*/, double /*sign*/) {}
  KOKKOS_FORCEINLINE_FUNCTION void add(LinePoints const& p) {
    simd::Pack const inverse = simd::rsqrt_or_zero(dot(p.offset, p.offset));
    simd::Vec3Pack const& n = p.area;
    simd::Vec3Pack const& r = p.offset;
    total += (inverse * inverse * inverse) *
             simd::Vec3Pack{n.y * r.z - n.z * r.y, n.z * r.x - n.x * r.z, n.x * r.y - n.y * r.x};
  }
};

/// A line of a cell's tile, as seen from a target.
class TileLine {
public:
  /// It runs along the direction `which`, where the other coordinate is `place`.
  KOKKOS_INLINE_FUNCTION TileLine(CellMesh const& mesh, Index cell, int which, double place,
                                  Vec3 const& target)
      : degree_(mesh.tile_of(cell).degree) {
    Vec3 const* const shape = mesh.shape_of(cell);
    for (int i = 0; i <= degree_; ++i) {
      for_each_chebyshev(degree_, place, [&](int j, double value) {
        Vec3 const& c = shape[which == 0 ? i * mesh.shape_size + j : j * mesh.shape_size + i];
        coefficients_[i] += i + j == 0 ? c - target : value * c;
      });
    }
  }

  /// The integral of dr / |r| over this range, in which `start` is about the nearest point.
  KOKKOS_INLINE_FUNCTION Vec3 integral(GaussRules const& gauss, Axis const& axis, double start,
                                       int points) const {
    Pole<double> z{start, 0};
    for (int step = 0; step < 3; ++step) {
      double const s = math::min(math::max(z.centre, axis.first()), axis.last());
      Frame<double> const f = at(s);
      if (norm(f.du) <= 1e-13 * norm(f.position)) return {}; // the tip of a triangle
      z = squared_pole(s, -1.0 * f.position, f.du);
    }
    double const foot = math::min(math::max(z.centre, axis.first()), axis.last());
    double const height = math::sqrt(z.height + math::square(z.centre - foot)) + 1e-30;
    Vec3 total;
    for (int end = 0; end < 2; ++end) {
      double const x = (end == 0 ? foot - axis.first() : axis.last() - foot) / height;
      double const range = math::log(x + math::sqrt(x * x + 1));
      int const panels = 1 + static_cast<int>(range / 2);
      for (int k = 0; k < panels * points && x > 0; ++k) {
        int const panel = k / points;
        double const growth = math::exp(range * (panel + gauss.node(points, k % points)) / panels);
        Frame<double> const f = at(foot + (end - 0.5) * height * (growth - 1 / growth));
        double const weight =
            gauss.weight(points, k % points) * range / panels * height * (growth + 1 / growth) / 2;
        total += (weight / norm(f.position)) * f.du;
      }
    }
    return total;
  }

private:
  KOKKOS_INLINE_FUNCTION Frame<double> at(double s) const {
    Frame<double> f;
    CellMesh::for_each_slope(degree_, 2 * s - 1, [&](int i, double value, double slope) {
      f.position += value * coefficients_[i];
      f.du += slope * coefficients_[i];
    });
    return f;
  }

  int degree_;
  Vec3 coefficients_[max_node_degree + 1];
};

/// The principal value of n x r / |r|^3 over the cell.
KOKKOS_INLINE_FUNCTION Vec3 turned_integral(CellMesh const& mesh, CellPoint const& p,
                                            Vec3 const& target, int points) {
  Vec3 around;
  for (int side = 0; side < 4; ++side) {
    int const which = side / 2;
    Axis const along = mesh.axis(p.cell, which);
    double const end = side % 2;
    TileLine const line(mesh, p.cell, which, mesh.axis(p.cell, 1 - which).place(end), target);
    around += (which == side % 2 ? 1.0 : -1.0) *
              line.integral(mesh.gauss, along, along.place(p.t[which]), points);
  }
  return -mesh.tile_of(p.cell).orientation * around;
}

} // namespace

PrincipalSources principal_sources(NearZone const& near, Array<CellPoint> const& nodes) {
  Index const n = count(nodes);
  PrincipalSources found{Points("kqbx::cells::principal", n), Reals("kqbx::cells::principal", n),
                         Points("kqbx::cells::principal", n)};
  int const points = 4 + static_cast<int>(-0.45 * std::log(near.goal.tolerance));
  for_each_uneven(
      "kqbx::cells::principal", n, KOKKOS_LAMBDA(Index t) {
        CellMesh const& mesh = near.mesh;
        Index const cell = nodes(t).cell;
        Vec3 const target = point(near.targets, t);
        PairRule const rule = PairPlanner(mesh, cell, target, near.goal).plan();
        TurnedSum sum;
        PairPoints(mesh, cell, rule, {})
            .generate(target, near.far.positions, near.goal.anisotropy, sum);
        Vec3 const missed = turned_integral(mesh, nodes(t), target, points) -
                            Vec3{simd::lane_sum(sum.total.x), simd::lane_sum(sum.total.y),
                                 simd::lane_sum(sum.total.z)};
        Vec3 const normal = normalized(mesh.area_vector(cell, mesh.frame(nodes(t))));
        Vec3 const along = cross(missed, normal);
        double const distance = 1e-16 * mesh.boxes(cell).size();
        found.areas(t) = norm(along) * distance * distance;
        set_point(found.offsets, t, distance * (norm(along) > 0 ? normalized(along) : normal));
        set_point(found.directions, t, found.areas(t) * normal);
      });
  return found;
}

} // namespace kqbx::detail
