#include <kqbx/potential/detail/near_correction.hpp>

namespace kqbx::detail {
namespace {

/// A task for each of these rows that has panels.
SourceBatch batch_of(Csr<Index> const& used, Array<Range> const& runs, Range rows) {
  auto const tasks = build_csr<Task>(
      "kqbx::correction::tasks", rows.size(), KOKKOS_LAMBDA(Index i, RowWriter<Task> & row) {
        if (!used.row(rows.begin + i).empty())
          row.add({{i, i + 1}, used.starts(rows.begin + i), used.starts(rows.begin + i + 1)});
      });
  return {tasks.entries, runs};
}

Array<Range> runs_of(Indices const& patches, Index nodes) {
  return generate<Range>(
      "kqbx::correction::runs", count(patches), KOKKOS_LAMBDA(Index k) {
        return Range{patches(k) * nodes, (patches(k) + 1) * nodes};
      });
}

} // namespace

Array<Ball> evaluation_balls(Evaluations const& evaluations) {
  Centres const centres = evaluations.centres;
  Points const plain = evaluations.plain_targets;
  Index const n = count(centres.balls);
  return generate<Ball>(
      "kqbx::correction::balls", n + count(plain), KOKKOS_LAMBDA(Index i) {
        if (i >= n) return Ball{point(plain, i - n), 0};
        Ball ball{centres.balls(i).centre, 0};
        for (Index t = centres.starts(i); t < centres.starts(i + 1); ++t)
          ball.radius = math::max(ball.radius, norm(point(centres.targets, t) - ball.centre));
        return ball;
      });
}

void fold_points(Centres const& centres, FmmFields const& fields) {
  Rows const from = fields.targets.values;
  Rows const to = fields.centre_targets.values;
  auto const n = static_cast<int>(to.extent(1));
  for_each(
      "kqbx::correction::fold", count(to), KOKKOS_LAMBDA(Index t) {
        Vec3 const offset = point(centres.targets, t) - centres.balls(t).centre;
        for (int k = 0; k < n; ++k) {
          to(t, k) += from.extent(1) == to.extent(1)
                          ? from(t, k)
                          : dot(offset, {from(t, n + k), from(t, 2 * n + k), from(t, 3 * n + k)});
        }
      });
}

NearCorrection::NearCorrection(Stage1 const& stage1, Matrix3 const& conormal,
                               Evaluations const& evaluations, Panels const& panels,
                               FarField far_field)
    : centres_(evaluations.centres), targets_(evaluations.plain_targets), far_field_(far_field) {
  Index const n = count(centres_.balls);
  for (PanelSet const& set : panels.sets) {
    if (count(set.patches) == 0) continue;
    Quadrature quadrature(stage1, conormal, set.patches, set.degree, set.sign);
    auto const runs = runs_of(set.used.entries, quadrature.interpolation().size());
    parts_.push_back({quadrature, set.used, batch_of(set.used, runs, {0, n}),
                      batch_of(set.used, runs, {n, n + count(targets_)})});
  }
}

void NearCorrection::add(Kernel const& kernel, Rows const& single_layer, Rows const& double_layer,
                         std::vector<int> const& qbx_orders, std::vector<FmmFields> const& fields,
                         Monitor* monitor) {
  Stage const timer(monitor, "near_correction");
  std::vector<Truncation> truncations;
  for (std::size_t k = 0; k < qbx_orders.size(); ++k)
    truncations.push_back({qbx_orders[k], fields[k].centre_targets});
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    timer.progress(static_cast<double>(i) / static_cast<double>(parts_.size()));
    Sources const sources = parts_[i].quadrature.sources(single_layer, double_layer);
    if (i == 0 && far_field_ == FarField::points) {
      kernel.direct(Exec{}, sources, parts_[i].centres, centres_.targets, fields[0].targets);
      continue;
    }
    kernel.direct_orders(Exec{}, sources, parts_[i].centres, centres_, truncations);
    if (count(targets_) > 0)
      kernel.direct(Exec{}, sources, parts_[i].targets, targets_, fields[0].targets);
  }
}

} // namespace kqbx::detail
