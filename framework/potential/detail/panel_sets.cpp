#include <kqbx/potential/detail/panel_sets.hpp>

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

/// The centres with the distance of their farthest target, then the plain targets.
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

} // namespace

PanelSets make_panel_sets(RuleSetting const& setting, PanelParameters const& parameters) {
  Stage1 const& stage1 = setting.stage1;
  Evaluations const& evaluations = setting.evaluations;
  Panels const panels =
      find_panels(stage1, evaluation_balls(evaluations), setting.parameters.qbx_order, parameters,
                  anisotropy(setting.kernel->traits()), setting.monitor);
  Index const elements = stage1.surface.size();
  PanelSets result;
  result.size = {elements +
                     static_cast<Index>(stage1.ranks().sum(Offset{panels.leaves - elements})),
                 stage1.ranks().sum(panels.sources()), static_cast<double>(panels.sources())};
  Index const n = count(evaluations.centres.balls);
  for (PanelSet const& set : panels.sets) {
    if (count(set.patches) == 0) continue;
    Quadrature quadrature(stage1, evaluations.conormal, set.patches, set.degree, set.sign);
    auto const runs = runs_of(set.used.entries, quadrature.interpolation().size());
    result.sets.push_back({quadrature, set.used, batch_of(set.used, runs, {0, n}),
                           batch_of(set.used, runs, {n, n + count(evaluations.plain_targets)})});
  }
  return result;
}

} // namespace kqbx::detail
