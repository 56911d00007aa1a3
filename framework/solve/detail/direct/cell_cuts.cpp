#include <kqbx/solve/detail/direct/cell_cuts.hpp>

#include <numeric>

namespace kqbx::detail {
namespace {

/// How a cell's residual differs, along one direction, from a polynomial of the coarser degree.
struct Roughness {
  double size = 0;
  double centre = 0.5; // of its square
};

/// [2 cell + direction]
Array<Roughness> roughness_of(CellMesh const& mesh, CellFunction const& residual,
                              int coarser_degree) {
  int const n = residual.space.degree + 1;
  return generate<Roughness>(
      "kqbx::cells::roughness", 2 * mesh.size(), KOKKOS_LAMBDA(Index i) {
        Index const cell = i / 2;
        int const which = i % 2;
        double squares = 0;
        for (int k = 0; k < n * n; ++k) {
          if ((which == 0 ? k / n : k % n) > coarser_degree)
            squares += squared_magnitude(residual.modes_of(cell)[k]);
        }
        double total = 0;
        double moment = 0;
        for (int k = 0; k < n * n; ++k) {
          double const x = mesh.gauss.node(n, which == 0 ? k / n : k % n);
          CellPoint p{cell, {mesh.gauss.node(n, k / n), mesh.gauss.node(n, k % n)}};
          for (int d = 0; d < 2; ++d)
            p.t[d] = residual.space.along(mesh, cell, d).coordinate_of(p.t[d]);
          double const square = squared_magnitude(residual.polynomial(mesh, p));
          total += square;
          moment += square * x;
        }
        return Roughness{math::sqrt(squares), total > 0 ? moment / total : 0.5};
      });
}

/// Each target's foot, and then its feet on the curved cells that it nearly touches. A large cell
/// beside small ones would spoil their slopes with its own error.
std::vector<CellFoot> feet_around(CellMesh const& mesh, Points const& targets) {
  Csr<Index> const near = cells_near(mesh, targets, 0.05);
  auto const starts = to_vector(near.starts);
  std::vector<Index> target_of;
  for (Index t = 0; t < count(targets); ++t) target_of.resize(starts[t + 1], t);
  std::vector<Offset> one_each(target_of.size() + 1);
  std::iota(one_each.begin(), one_each.end(), 0);
  std::vector<CellFoot> feet = to_vector(feet_near(mesh, targets));
  auto const boxes = to_vector(mesh.boxes);
  for (CellFoot const& foot :
       to_vector(feet_on_cells(mesh, gather(targets, to_array("kqbx::cells::targets", target_of)),
                               {to_array("kqbx::cells::near", one_each), near.entries}))) {
    if (foot.point.cell >= 0 && boxes[foot.point.cell].bend() > 0) feet.push_back(foot);
  }
  return feet;
}

} // namespace

CutLimits::CutLimits(CellMesh const& mesh, double departure, int degree)
    : cells_(to_vector(mesh.cells)), tiles_(to_vector(mesh.tiles)), boxes_(to_vector(mesh.boxes)),
      least_length_(std::max(30 * mesh.rounding, departure / 100)),
      first_node_(1.45 / math::square(degree + 1.5)) {}

Axis CutLimits::axis(Index cell, int which) const {
  Cell const& c = cells_[cell];
  return {c.from[which], c.to[which], tiles_[c.tile].powers[which]};
}

double CutLimits::at_share(Index cell, int which, double share) const {
  Axis const a = axis(cell, which);
  return a.coordinate_of((1 - share) * a.first() + share * a.last());
}

double CutLimits::allowed(Index cell, int which, double at) const {
  Axis const a = axis(cell, which);
  double const speed = boxes_[cell].lengths[which] / (a.last() - a.first());
  double const first = a.place(at * first_node_) - a.first();
  double const last = a.last() - a.place(1 - (1 - at) * first_node_);
  return speed * std::min(first, last) > least_length_ ? at : 0;
}

std::vector<Cut> cuts_by_residual(CellProblem const& problem, CellSolution const& finer,
                                  int coarser_degree, std::vector<double> const& urgencies) {
  CellMesh const& mesh = finer.level.mesh();
  CellSpace const space = finer.unknown.space;
  Values const residual = count(finer.residual_of_start) > 0
                              ? combine(1, finer.residual_of_start)
                              : Values("kqbx::cells::residual", count(finer.unknown.modes));
  auto const roughness =
      to_vector(roughness_of(mesh, interpolant(space, residual), coarser_degree));
  CutLimits const limits(mesh, problem.departure, finer.level.degree);
  std::vector<Cut> cuts(mesh.size());
  for (Index c = 0; c < mesh.size(); ++c) {
    if (urgencies[c] <= 1) continue;
    double const most = std::max(roughness[2 * c].size, roughness[2 * c + 1].size);
    for (int k = 0; k < 2; ++k) {
      Roughness const& r = roughness[2 * c + k];
      // The smoother direction is cut too if it alone would still be urgent.
      if (r.size < most * std::clamp(1 / urgencies[c], 0.25, 0.7)) continue;
      double at = 0.5;
      if (std::abs(r.centre - 0.5) > 0.2) at = r.centre < 0.5 ? 0.3 : 0.7;
      cuts[c].at[k] = limits.allowed(c, k, at);
    }
  }
  return cuts;
}

void cut_towards(CellProblem const& problem, CellLevel const& finer,
                 std::vector<Vec3> const& targets, std::vector<Cut>& cuts) {
  if (targets.empty()) return;
  CutLimits limits(finer.mesh(), problem.departure, finer.degree);
  // Beside an edge, the double layer at a node is off by the rounding of its place over its
  // distance from the edge. A target there feels that in full, however small the cell is.
  if (problem.unknown == Unknown::trace)
    limits.keep_nodes_from_sides(finer.mesh().rounding *
                                 std::min(0.3 / problem.job.tolerance(), 1e5));
  for (CellFoot const& foot : feet_around(finer.mesh(), to_points(targets))) {
    Index const c = foot.point.cell;
    for (int k = 0; k < 2 && c >= 0; ++k) {
      if (limits.box(c).lengths[k] < 4 * foot.distance) continue;
      double const t = foot.point.t[k];
      double const from_end = std::max(0.25, std::min(t, 1 - t) + 0.15);
      cuts[c].at[k] = limits.allowed(c, k, t < 0.5 ? from_end : 1 - from_end);
    }
  }
}

} // namespace kqbx::detail
