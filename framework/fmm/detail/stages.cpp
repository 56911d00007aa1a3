#include <kqbx/core/team.hpp>
#include <kqbx/fmm/detail/stages.hpp>

namespace kqbx::detail {
namespace {

/// A far-field task has a bounded cost, so those batches are cut by their number of tasks.
template <class Input> Cuts cut_by_tasks(Batch<Input> const& batch) {
  Offset const tasks = count(batch.tasks);
  Offset const piece = Offset{on_gpu ? 8 : 1024} * concurrent_teams();
  Cuts cuts{0};
  while (cuts.back() < tasks)
    cuts.push_back(static_cast<Index>(std::min(cuts.back() + piece, tasks)));
  return cuts;
}

/// Times one stage, and cuts its long batches into pieces so that progress can be shown.
class StageRunner {
public:
  StageRunner(Pass const& pass, char const* name, std::size_t steps, std::size_t done = 0)
      : stage_(pass.monitor, name), notes_(pass.notes), rounding_(pass.rounding), steps_(steps),
        done_(done) {}

  template <class Input, class Operation>
  void step(Batch<Input> const& batch, Operation const& operation) {
    step(batch, cut_by_tasks(batch), operation);
  }

  template <class Input, class Operation>
  void step(Batch<Input> const& batch, Cuts const& cuts, Operation const& operation) {
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
      stage_.progress((static_cast<double>(done_) + static_cast<double>(cuts[k]) / cuts.back()) /
                      static_cast<double>(steps_));
      operation(
          Batch<Input>{slice(batch.tasks, cuts[k], cuts[k + 1]), batch.inputs, &notes_, rounding_});
    }
    ++done_;
  }

private:
  StageTimer stage_;
  BatchNotes& notes_;
  double rounding_;
  std::size_t steps_;
  std::size_t done_;
};

void form(Pass const& p, StageRunner& run, SourceBatch const& batch, Expansions const& to) {
  run.step(batch, [&](auto const& piece) { p.kernel.form(Exec{}, p.sources, piece, to); });
}

void translate(Pass const& p, StageRunner& run, Expansions const& from, ExpansionBatch const& batch,
               Expansions const& to) {
  run.step(batch, [&](auto const& piece) { p.kernel.translate(Exec{}, from, piece, to); });
}

void evaluate(Pass const& p, StageRunner& run, Expansions const& from,
              TargetBatches<Index> const& batches) {
  run.step(batches.targets, [&](auto const& piece) {
    p.kernel.evaluate(Exec{}, from, piece, p.targets, p.target_field);
  });
  run.step(batches.centres, [&](auto const& piece) {
    p.kernel.evaluate_orders(Exec{}, from, piece, p.centres, p.truncations);
  });
}

// Stages 3, 5(a) and 6(a). The multipoles travel meanwhile.
void add_near_field(Pass const& p, std::optional<MultipoleExchange>& exchange) {
  auto const& near = p.schedule.near_field;
  StageRunner run(p, "near_field", count(near.targets.tasks) > 0 ? 2 : 1);
  run.step(near.centres, p.schedule.near_centre_cuts, [&](auto const& piece) {
    if (exchange) exchange->poll();
    p.kernel.direct_orders(Exec{}, p.sources, piece, p.centres, p.truncations);
  });
  run.step(near.targets, p.schedule.near_target_cuts, [&](auto const& piece) {
    if (exchange) exchange->poll();
    p.kernel.direct(Exec{}, p.sources, piece, p.targets, p.target_field);
  });
}

// Stage 2
void form_multipoles(Pass const& p) {
  auto const& levels = p.schedule.levels;
  auto const& e = p.expansions;
  StageRunner run(p, "form_multipoles", 2 * levels.size());
  for (std::size_t l = levels.size(); l-- > 0;) {
    Kokkos::deep_copy(e[l].multipoles.coefficients, 0);
    form(p, run, levels[l].form_multipoles, e[l].multipoles);
    if (l + 1 < levels.size())
      translate(p, run, e[l + 1].multipoles, levels[l].merge_multipoles, e[l].multipoles);
  }
}

void pass_down(Pass const& p) {
  auto const& levels = p.schedule.levels;
  auto const& e = p.expansions;
  std::size_t const n = levels.size();
  // Level by level, since locals that are two levels apart share their memory.
  for (std::size_t l = 0; l < n; ++l) {
    { // Stage 4
      StageRunner run(p, "multipoles_to_locals", n, l);
      Kokkos::deep_copy(e[l].locals.coefficients, 0);
      translate(p, run, e[l].multipoles, levels[l].multipoles_to_locals, e[l].locals);
    }
    { // Stage 5(b)
      StageRunner run(p, "evaluate_multipoles", 2 * n, 2 * l);
      evaluate(p, run, e[l].multipoles, levels[l].evaluate_multipoles);
    }
    { // Stage 6(b)
      StageRunner run(p, "form_locals", n, l);
      form(p, run, levels[l].form_locals, e[l].locals);
    }
    if (l > 0) { // Stage 7
      StageRunner run(p, "refine_locals", n, l);
      translate(p, run, e[l - 1].locals, levels[l].refine_locals, e[l].locals);
    }
    StageRunner run(p, "evaluate_locals", 2 * n, 2 * l); // Stages 8 and 9
    evaluate(p, run, e[l].locals, levels[l].evaluate_locals);
  }
}

} // namespace

void add_field(Pass const& p, FieldPart part) {
  std::optional<MultipoleExchange> exchange;
  if (part != FieldPart::near) {
    form_multipoles(p);
    exchange.emplace(p.routes);
  }
  if (part != FieldPart::far) add_near_field(p, exchange);
  if (!exchange) return;
  exchange->finish(p.monitor);
  pass_down(p);
}

} // namespace kqbx::detail
