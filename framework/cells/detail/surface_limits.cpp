#include <kqbx/cells/detail/surface_limits.hpp>
#include <kqbx/core/detail/matrix3.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/refine/detail/fit_balls.hpp>

namespace kqbx::detail {
namespace {

/// The solid angle of the infinite wedge between two directions, seen from the direction `view` of
/// its tip (Van Oosterom and Strackee, 1983). Lengths are those of the kernel's metric, in which
/// volumes are `volume` times as large.
KOKKOS_INLINE_FUNCTION double wedge_angle(Vec3 const& view, Vec3 const& a, Vec3 const& b,
                                          Matrix3 const& metric, double volume) {
  auto const unit = [&](Vec3 const& x) { return (1 / math::sqrt(dot(x, metric * x))) * x; };
  Vec3 const v = unit(view);
  Vec3 const p = unit(a);
  Vec3 const q = unit(b);
  return 2 * math::atan2(volume * dot(v, cross(p, q)),
                         1 + dot(p, metric * q) - dot(v, metric * (p + q)));
}

/// What a cell fills of the sphere around a target that comes to its point `s` from `view`.
KOKKOS_INLINE_FUNCTION double share_of_sphere(CellMesh const& mesh, Index cell,
                                              CellLines const& lines, Sight const& s,
                                              Vec3 const& view, Matrix3 const& metric,
                                              double volume) {
  double const at[2] = {lines.inner() == 0 ? s.inner : s.outer,
                        lines.inner() == 0 ? s.outer : s.inner};
  Frame<double> const f = mesh.tile_frame(cell, at[0], at[1]);
  Vec3 const tangents[2] = {f.du, f.dv};
  bool extends[2][2]; // [direction][down, up]
  double ends[2][2];
  for (int k = 0; k < 2; ++k) {
    ends[k][0] = mesh.axis(cell, k).first();
    ends[k][1] = mesh.axis(cell, k).last();
    for (int up = 0; up < 2; ++up)
      extends[k][up] = math::fabs(ends[k][up] - at[k]) * norm(tangents[k]) > 2 * mesh.rounding;
  }
  double angle = 0;
  for (int k = 0; k < 2; ++k) {
    if (extends[k][0] || extends[k][1]) continue;
    // At the tip of a triangle, the wedge is that between its two legs.
    double const sign = extends[1 - k][1] ? 1 : -1;
    auto const leg = [&](int up) {
      return sign * (k == 0 ? mesh.tile_frame(cell, ends[0][up], at[1]).dv
                            : mesh.tile_frame(cell, at[0], ends[1][up]).du);
    };
    angle = (k == 0 ? -sign : sign) * wedge_angle(view, leg(0), leg(1), metric, volume);
  }
  for (int quadrant = 0; quadrant < 4; ++quadrant) {
    if (!extends[0][quadrant / 2] || !extends[1][quadrant % 2]) continue;
    double const first = quadrant / 2 == 0 ? -1 : 1;
    double const second = quadrant % 2 == 0 ? -1 : 1;
    angle += first * second * wedge_angle(view, first * f.du, second * f.dv, metric, volume);
  }
  return mesh.tile_of(cell).orientation * angle / (4 * pi);
}

/// Adds to the double layer's principal value what it gains as the target comes from each side.
void add_jumps(LayersOnCells const& field, Points const& targets, Array<Service> const& services,
               Indices const& on_surface, std::vector<double> const& signs, Table const& values) {
  CellMesh const mesh = field.mesh;
  CellFunction const density = field.layers.double_layer;
  if (!density.exists()) return;
  Matrix3 const conormal = field.setting.kernel->traits().conormal;
  Matrix3 const metric = inverse_of(conormal);
  double const volume = 1 / std::sqrt(determinant_of(conormal));
  Csr<Index> const near = cells_near(mesh, gather(targets, on_surface), 0);
  for (double const sign : signs) {
    double const weight = field.jump / static_cast<double>(signs.size());
    for_each_uneven(
        "kqbx::cells::jumps", count(on_surface), KOKKOS_LAMBDA(Index i) {
          Index const t = on_surface(i);
          for (Index const cell : near.row(i)) {
            CellLines const lines(mesh, cell, point(targets, t));
            Sights const sights = lines.sights();
            if (sights.closest().distance() > mesh.rounding) continue;
            values(t, 0) += weight * density.at(mesh, lines.point_of(sights.closest())) *
                            share_of_sphere(mesh, cell, lines, sights.closest(),
                                            sign * services(t).normal, metric, volume);
          }
        });
  }
}

/// How far the points of an extrapolation may go from each target, on one side.
Array<Ball> room_beside(LayersOnCells const& field, SurfaceLocator const& locator,
                        Points const& targets, Array<Service> const& services, double sign) {
  CellMesh const mesh = field.mesh;
  Array<CellFoot> const feet = feet_near(mesh, targets);
  double const share = 0.3 / (field.degree + 2);
  return fit_balls(
      locator.surface(),
      generate<BallRequest>(
          "kqbx::cells::room", count(targets),
          KOKKOS_LAMBDA(Index t) {
            CellPoint const& p = feet(t).point;
            double width = infinity;
            for (int k = 0; k < 2; ++k) { // Along a graded axis, the edge sets the scale.
              Axis const axis = mesh.axis(p.cell, k);
              double const from_edge = axis.place(p.t[k]) / (axis.last() - axis.first());
              width =
                  math::min(width, mesh.boxes(p.cell).lengths[k] *
                                       (axis.power == 1 ? 1 : math::min(from_edge + 1e-4, 1.0)));
            }
            return BallRequest{point(targets, t), services(t).normal, sign, 0, share * width};
          }),
      0.3);
}

/// The targets, and then `steps` points towards each centre.
Points with_steps(Points const& targets, Indices const& on_surface, Array<Ball> const& balls,
                  int steps) {
  Index const n = count(targets);
  auto points = uninitialized<Points>("kqbx::cells::steps", n + Offset{steps} * count(balls));
  for_each(
      "kqbx::cells::steps", count(points), KOKKOS_LAMBDA(Index i) {
        if (i < n) return set_point(points, i, point(targets, i));
        Index const ball = (i - n) / steps;
        Vec3 const x = point(targets, on_surface(ball % count(on_surface)));
        set_point(points, i, x + ((i - n) % steps + 1.0) / steps * (balls(ball).centre - x));
      });
  return points;
}

/// The first rows of `sums`, with the columns from `first` on extrapolated on the surface from the
/// other rows.
Table extrapolated(Table const& sums, Index targets, Indices const& on_surface, int sides,
                   int steps, int first) {
  auto values = uninitialized<Table>("kqbx::potential", targets, sums.extent(1));
  for (Index k = 0; k < static_cast<Index>(sums.extent(1)); ++k)
    Kokkos::deep_copy(column(values, k), slice(column(sums, k), 0, targets));
  for_each(
      "kqbx::cells::extrapolate", count(on_surface), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = first; k < values.extent(1); ++k) {
          Value total(0, 0);
          double weight = -1.0 / sides;
          for (int step = 0; step < steps; ++step) {
            weight *= -(steps - step) / (step + 1.0);
            for (int side = 0; side < sides; ++side)
              total += weight * sums(targets + (side * count(on_surface) + i) * steps + step, k);
          }
          values(on_surface(i), k) = total;
        }
      });
  return values;
}

Indices those_on_surface(Array<Service> const& services) {
  return select(
      "kqbx::cells::on_surface", count(services),
      KOKKOS_LAMBDA(Index t) { return services(t).location == Location::on_surface; });
}

std::vector<double> signs_of(Side side) {
  std::vector<double> signs;
  if (side != Side::interior) signs.push_back(1);
  if (side != Side::exterior) signs.push_back(-1);
  return signs;
}

} // namespace

NormalSteps::NormalSteps(LayersOnCells const& field, SurfaceLocator const& locator,
                         Points const& targets, Array<Service> const& services, Side side)
    : targets_(count(targets)), points_(targets), on_surface_(those_on_surface(services)) {
  if (count(on_surface_) == 0) return;
  std::vector<Array<Ball>> balls;
  for (double const sign : signs_of(side))
    balls.push_back(room_beside(field, locator, gather(targets, on_surface_),
                                gather(services, on_surface_), sign));
  sides_ = static_cast<int>(balls.size());
  steps_ = std::min(field.degree + 2, 6);
  points_ = with_steps(targets, on_surface_, concatenate("kqbx::cells::room", balls), steps_);
}

QuadratureGoal NormalSteps::tightened(QuadratureGoal goal) const {
  goal.tolerance = std::max(std::ldexp(goal.tolerance, -steps_), 1e-15);
  return goal;
}

Table NormalSteps::limits(Table const& sums, int first) const {
  return steps_ == 0 ? sums : extrapolated(sums, targets_, on_surface_, sides_, steps_, first);
}

// A gradient on the surface would be a hypersingular integral, so it is extrapolated along the
// normal instead.
CellSums sum_layers(LayersOnCells const& field, SurfaceLocator const& locator,
                    Points const& targets, Array<Service> const& services, Side side,
                    Quantity quantity) {
  CellSetting const& setting = field.setting;
  NormalSteps const steps = quantity == Quantity::value
                                ? NormalSteps(targets)
                                : NormalSteps(field, locator, targets, services, side);
  Points const& points = steps.points();
  CellPotential potential(setting, field.mesh,
                          steps.tightened(setting.goal(field.layers.degree(), quantity)), points);
  Table const part("kqbx::potential", potential.own_targets().size(), components_of(quantity));
  potential.add(field.layers, {}, part);
  auto const sums = uninitialized<Table>("kqbx::potential", count(points), part.extent(1));
  for (Index k = 0; k < components_of(quantity); ++k)
    Kokkos::deep_copy(column(sums, k), gather_all(setting.ranks, column(part, k)));

  Table const values = steps.limits(sums, 1);
  add_jumps(field, targets, services, those_on_surface(services), signs_of(side), values);
  return {values, potential.size(), potential.fmm_parameters()};
}

Table sum_many_layers(LayersOnCells field, std::vector<CellLayers> const& layers,
                      Points const& targets, Array<Service> const& services, Side side) {
  CellSetting const& setting = field.setting;
  auto const n = static_cast<Index>(layers.size());
  int degree = 0;
  for (CellLayers const& some : layers) degree = std::max(degree, some.degree());
  CellPotential potential(setting, field.mesh, setting.goal(degree, Quantity::value), targets, {},
                          n);
  Table const part("kqbx::potential", potential.own_targets().size(), n);
  potential.add_many(layers, {}, DensityKind::unknown, NearPart::summed, part);
  auto values = uninitialized<Table>("kqbx::potential", count(targets), n);
  Indices const on_surface = those_on_surface(services);
  for (Index k = 0; k < n; ++k) {
    Kokkos::deep_copy(column(values, k), gather_all(setting.ranks, column(part, k)));
    field.layers = layers[k];
    add_jumps(field, targets, services, on_surface, signs_of(side), columns_of(values, {k, k + 1}));
  }
  return values;
}

} // namespace kqbx::detail
