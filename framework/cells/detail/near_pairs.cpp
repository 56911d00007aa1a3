#include <kqbx/cells/detail/near_pairs.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx::detail {
namespace {

/// How near a target comes to one of the sources, over the root of the area that it stands for.
KOKKOS_INLINE_FUNCTION double clearance_of(CellMesh const& mesh, Index cell, FarSources const& s,
                                           PointSearch const& targets, double enough) {
  double least = enough;
  for (int k = 0; k < s.size(); ++k) {
    int const i = k / s.counts[1];
    int const j = k % s.counts[1];
    Frame<double> const f =
        mesh.frame({cell, {mesh.gauss.node(s.counts[0], i), mesh.gauss.node(s.counts[1], j)}});
    double const spacing = math::sqrt(mesh.gauss.weight(s.counts[0], i) *
                                      mesh.gauss.weight(s.counts[1], j) * norm(cross(f.du, f.dv)));
    targets.for_each_in({f.position, least * spacing}, [&](Index, Vec3 const& x) {
      least = math::min(least, norm(x - f.position) / spacing);
    });
  }
  return least;
}

Array<FarSources> far_counts(CellMesh const& mesh, QuadratureGoal const& goal) {
  double const reach = near_reach(goal) / goal.anisotropy;
  double const digits = -std::log(goal.tolerance) + (goal.takes_gradient ? 1 : -0.7);
  return generate<FarSources>(
      "kqbx::cells::far_counts", mesh.size(), KOKKOS_LAMBDA(Index c) {
        CellBox const& box = mesh.boxes(c);
        FarSources s;
        for (int k = 0; k < 2; ++k) {
          double const points =
              LineCounts(mesh, c, k, goal, digits)
                  .plain(ellipse_at_distance(mesh.axis(c, k), box.lengths[k], reach * box.size()));
          s.counts[k] = static_cast<int>(math::min(math::max(points, 2.0), max_gauss_points - 4.0));
        }
        return s;
      });
}

void keep_clear_of(Points const& targets, CellMesh const& mesh, Array<FarSources> const& cells) {
  PointSearch const search(targets);
  for_each_uneven(
      "kqbx::cells::clearance", mesh.size(), KOKKOS_LAMBDA(Index c) {
        constexpr double enough = 0.02;
        int const longer = mesh.boxes(c).lengths[0] >= mesh.boxes(c).lengths[1] ? 0 : 1;
        FarSources trial = cells(c);
        double best = -1;
        for (int attempt = 0; attempt < 5 && best < enough; ++attempt) {
          double const clearance = clearance_of(mesh, c, trial, search, enough);
          if (clearance > best) cells(c) = trial;
          best = math::max(best, clearance);
          ++trial.counts[attempt % 2 == 0 ? longer : 1 - longer];
        }
      });
}

} // namespace

Csr<Index> cells_near(CellMesh const& mesh, Points const& targets, double reach) {
  if (count(targets) == 0) return {Offsets("kqbx::cells::near", 1), {}};
  PointSearch const search(targets);
  return transpose(build_csr<Index>(
                       "kqbx::cells::near", mesh.size(),
                       KOKKOS_LAMBDA(Index c, RowWriter<Index> & row) {
                         CellBox const& box = mesh.boxes(c);
                         double const limit = reach * box.size() + mesh.rounding;
                         search.for_each_in({box.centre, box.radius() + limit},
                                            [&](Index t, Vec3 const& x) {
                                              if (box.distance(x) <= limit) row.add(t);
                                            });
                       }),
                   count(targets));
}

double near_reach(QuadratureGoal const& goal) { return 0.6 * std::sqrt(goal.anisotropy); }

FarRule make_far_rule(CellMesh const& mesh, QuadratureGoal const& goal, Points const& targets) {
  Array<FarSources> const cells = far_counts(mesh, goal);
  if (count(targets) > 0) keep_clear_of(targets, mesh, cells);
  Offsets const starts = generate<Offset>(
      "kqbx::cells::far_starts", mesh.size(), KOKKOS_LAMBDA(Index c) { return cells(c).size(); });
  Offset const total = counts_to_starts(starts);
  if (total > std::numeric_limits<Index>::max())
    throw LimitError("{} cells have more sources than can be numbered", mesh.size());
  FarRule rule{cells, uninitialized<Indices>("kqbx::cells::far_cells", total),
               uninitialized<Points>("kqbx::cells::far_positions", total)};
  for_each(
      "kqbx::cells::far_sources", mesh.size(), KOKKOS_LAMBDA(Index c) {
        cells(c).first = static_cast<Index>(starts(c));
        for (Index s = cells(c).first; s < cells(c).first + cells(c).size(); ++s) {
          rule.cell_of(s) = c;
          set_point(rule.positions, s, mesh.frame(rule.point_of(mesh, s)).position);
        }
      });
  return rule;
}

Array<CellFoot> feet_on_cells(CellMesh const& mesh, Points const& targets, Csr<Index> const& near) {
  auto feet = uninitialized<Array<CellFoot>>("kqbx::cells::feet", count(targets));
  for_each_uneven(
      "kqbx::cells::feet", count(targets), KOKKOS_LAMBDA(Index t) {
        CellFoot best;
        for (Index const c : near.row(t)) {
          if (mesh.boxes(c).distance(point(targets, t)) > best.distance) continue;
          CellLines const lines(mesh, c, point(targets, t));
          Sights const sights = lines.sights();
          if (sights.closest().distance() < best.distance)
            best = {lines.point_of(sights.closest()), sights.closest().distance()};
        }
        feet(t) = best;
      });
  return feet;
}

} // namespace kqbx::detail
