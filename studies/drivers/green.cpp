// The accuracy table: Green's formula for each pair of orders.
#include "studies/green_formula.hpp"
#include "studies/picture.hpp"
#include "studies/published.hpp"
#include "studies/vector_green.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

struct GreenRow {
  int fmm_order = 0;
  int qbx_order = 0;
  Residual residual;
  double seconds = 0; // its share of the work
};

struct GreenTable {
  std::string geometry;
  std::vector<int> qbx_orders, fmm_orders;
  Index stage2_elements = 0;
  std::vector<GreenRow> rows;

  GreenRow const* find(int fmm_order, int qbx_order) const {
    auto const row = std::find_if(rows.begin(), rows.end(), [&](GreenRow const& r) {
      return r.fmm_order == fmm_order && r.qbx_order == qbx_order;
    });
    return row == rows.end() ? nullptr : &*row;
  }
  /// The error at the highest FMM order, which stands for that of unaccelerated QBX.
  double limit(int qbx_order) const {
    return find(fmm_orders.back(), qbx_order)->residual.max_error;
  }
  /// The paper's rule: a higher FMM order was run, and changes nothing.
  bool is_converged(int fmm_order, int qbx_order) const {
    auto const agrees = [&](int p) {
      return std::abs(find(p, qbx_order)->residual.max_error / limit(qbx_order) - 1) < 0.01;
    };
    return fmm_orders.size() > 1 && agrees(std::min(fmm_order, fmm_orders[fmm_orders.size() - 2]));
  }
};

double acceleration_bound(int fmm_order) { return std::pow(0.75, fmm_order + 1); }

std::vector<int> ascending(std::vector<int> orders, std::vector<int> const& fallback) {
  if (orders.empty()) return fallback;
  std::sort(orders.begin(), orders.end());
  orders.erase(std::unique(orders.begin(), orders.end()), orders.end());
  return orders;
}

/// A potential for each QBX order, one after the other.
struct GreenPart {
  Values values;
  double seconds = 0;
};

/// One side's potentials. The tree is the same for all FMM orders, so they share a plan and a near
/// field, and each part is kept in the journal.
class GreenSide {
public:
  GreenSide(Context const& context, GreenFormula const& formula, Side side,
            Parameters const& parameters, std::vector<int> qbx_orders, Json key)
      : context_(context), formula_(formula), side_(side), parameters_(parameters),
        qbx_orders_(std::move(qbx_orders)), key_(std::move(key)) {}

  Index stage2_elements() const { return stage2_elements_; }

  /// The near field if there is no FMM order.
  GreenPart part(std::optional<int> fmm_order) {
    Json const key{key_, static_cast<int>(side_), qbx_orders_, fmm_order.value_or(0)};
    auto values = context_.journal.find_values(key);
    auto facts = context_.journal.find(key);
    if (!values || !facts) {
      Stopwatch const stopwatch;
      parameters_.fmm.fmm_order = fmm_order.value_or(parameters_.fmm.fmm_order);
      Parameters const p = context_.as_run(parameters_);
      if (!potential_) potential_ = formula_.plan(side_, p);
      if (fmm_order) potential_->set_fmm_order(p.fmm.fmm_order);
      std::vector<Values> columns;
      for (Table const& table :
           potential_->apply(formula_.densities(side_), Output::value, qbx_orders_,
                             fmm_order ? FieldPart::far : FieldPart::near))
        columns.push_back(column(table, 0));
      values = concatenate("kqbx::studies::green", columns);
      facts = Json{stopwatch.seconds(), potential_->size().stage2_elements};
      context_.journal.keep_values(key, *values);
      context_.journal.keep(key, *facts);
    }
    stage2_elements_ = (*facts)[1];
    return {*values, (*facts)[0]};
  }

private:
  Context const& context_;
  GreenFormula const& formula_;
  Side side_;
  Parameters parameters_;
  std::vector<int> qbx_orders_;
  Json key_;
  std::optional<LayerPotential> potential_;
  Index stage2_elements_ = 0;
};

/// Puts the rows of these FMM orders into the journal, under their keys.
void compute_rows(Context& context, GreenFormula const& formula, GreenTable const& table,
                  Parameters parameters, std::map<int, Json> const& keys) {
  parameters.fmm.fmm_order = keys.begin()->first;
  std::map<int, GreenPart> totals;
  Index stage2_elements = 0;
  for (Side const side : {Side::interior, Side::exterior}) {
    GreenSide parts(context, formula, side, parameters, table.qbx_orders, keys.begin()->second);
    GreenPart const near = parts.part(std::nullopt);
    for (auto const& entry : keys) {
      GreenPart const far = parts.part(entry.first);
      GreenPart& total = totals[entry.first];
      total = {combine(1, total.values, 1, combine(1, near.values, 1, far.values)),
               total.seconds + far.seconds + near.seconds / static_cast<double>(keys.size())};
    }
    stage2_elements = parts.stage2_elements();
  }
  Offset const nodes = formula.stage1().nodes.size();
  for (auto const& [p, total] : totals) {
    Json row{{"stage2", stage2_elements}, {"seconds", total.seconds}};
    for (Offset first = 0; first < count(total.values); first += nodes) {
      Residual const residual = formula.measure(slice(total.values, first, first + nodes));
      row["errors"].push_back({residual.max_error, residual.l2_error});
    }
    context.journal.keep(keys.at(p), row);
  }
}

void compare_with_paper(GreenTable const& table, Context const& context, Index stage1_elements,
                        Results& results) {
  bool const same_setting = context.has_papers_setting();
  for (auto const& urchin : published::urchins) {
    if (!same_setting || table.geometry != urchin.geometry) continue;
    results.comparisons.push_back(
        match("stage-1 elements of " + table.geometry, urchin.stage1, stage1_elements));
    results.comparisons.push_back(
        match("stage-2 elements of " + table.geometry, urchin.stage2, table.stage2_elements));
    if (GreenRow const* const row = table.find(15, 5)) {
      results.comparisons.push_back(
          match("largest error at (5, 15)", urchin.max_error, row->residual.max_error, 1.05));
      results.comparisons.push_back(
          compare("L2 error at (5, 15)", urchin.l2_error, row->residual.l2_error, 2));
    }
  }
  if (!same_setting || table.geometry != "urchin:8") {
    results.comparisons.push_back(
        {"the table on urchin:8", "20 entries", "", Verdict::not_run, "--size paper runs it"});
    return;
  }
  for (auto const& entry : published::green_table) {
    GreenRow const* const row = table.find(entry.fmm_order, entry.qbx_order);
    std::string const what = fmt::format("p_qbx {}, p_fmm {}", entry.qbx_order, entry.fmm_order);
    auto const error = row != nullptr ? std::optional(row->residual.max_error) : std::nullopt;
    // Only the FMM's error depends on n_mpole, which the paper does not give.
    results.comparisons.push_back(entry.converged
                                      ? match(what + " (converged)", entry.max_error, error, 1.05)
                                      : compare(what, entry.max_error, error, 2));
  }
}

void present(GreenTable const& table, Setup setup, Results& results) {
  Sheet rows{"green",
             "Green's formula on " + table.geometry,
             {"geometry", "qbx_order", "fmm_order", "max_error", "l2_error", "seconds"},
             {}};
  double worst = 0;
  std::vector<double> errors;
  for (GreenRow const& r : table.rows) {
    errors.push_back(r.residual.l2_error);
    rows.rows.push_back({table.geometry, r.qbx_order, r.fmm_order, r.residual.max_error,
                         r.residual.l2_error, r.seconds});
    double const excess =
        (r.residual.max_error - table.limit(r.qbx_order)) / acceleration_bound(r.fmm_order);
    worst = std::max(worst, math::nan_to_infinity(excess));
  }
  if (table.fmm_orders.size() > 1) {
    results.comparisons.push_back(of_differing_runs(
        setup, errors,
        claim("additive error model", "error <= unaccelerated error + (3/4)^(p+1)",
              fmt::format("at most {:.2g} of the last term", worst), worst <= 1)));
  }

  Sheet grid{
      "green_table", "The largest error; converged entries are bold", {"(3/4)^(p+1)", "p_fmm"}, {}};
  Plot plot{"green",
            "Green's formula on " + table.geometry,
            {"p_fmm", Scale::linear},
            {"largest error"},
            {{"(3/4)^(p+1)", Origin::model, {}}}};
  for (int const p : table.fmm_orders) {
    grid.rows.push_back({acceleration_bound(p), p});
    plot.series[0].points.emplace_back(p, acceleration_bound(p));
  }
  for (int const q : table.qbx_orders) {
    grid.columns.push_back(fmt::format("p_qbx={}", q));
    plot.series.push_back({fmt::format("p_qbx = {}", q), Origin::computed, {}});
    for (std::size_t i = 0; i < table.fmm_orders.size(); ++i) {
      double const error = table.find(table.fmm_orders[i], q)->residual.max_error;
      grid.rows[i].emplace_back(error).emphasized = table.is_converged(table.fmm_orders[i], q);
      plot.series.back().points.emplace_back(table.fmm_orders[i], error);
    }
    if (table.geometry != "urchin:8") continue;
    plot.series.push_back({"published (Laplace)", Origin::published, {}});
    for (auto const& entry : published::green_table) {
      if (entry.qbx_order == q)
        plot.series.back().points.emplace_back(entry.fmm_order, entry.max_error);
    }
  }
  results.sheets = {grid, rows};
  results.plots = {plot};
}

Picture picture_of(Stage1 const& stage1, std::string const& geometry) {
  std::vector<double> sizes;
  for (Resolution const& r : to_vector(stage1.resolution))
    sizes.insert(sizes.end(), stage1.nodes.per_element, std::log10(r.stretch));
  auto const [low, high] = std::minmax_element(sizes.begin(), sizes.end());
  return {
      "green_surface", geometry + ", coloured by the stretch factor of its stage-1 elements",
      draw_surface(stage1, sizes, {*low, *high, Scale::logarithmic}, {1, 0.45, 0.5}, {0, 0, 1})};
}

Results run_green(Context& context) {
  if (context.kernel->traits().is_vector()) return run_vector_green(context);
  StudyOptions const& options = context.options;
  GreenTable table{
      options.geometry.value_or(context.by_size("urchin:2", "urchin:8")),
      ascending(options.qbx_orders, context.by_size<std::vector<int>>({3, 5}, {3, 5, 7, 9})),
      ascending(options.fmm_orders,
                context.by_size<std::vector<int>>({5, 10, 15}, {3, 5, 10, 15, 20})),
      0,
      {}};
  Parameters parameters = context.parameters();
  parameters.qbx_order = table.qbx_orders.back();
  if (!parameters.fmm.min_multipole_sources)
    parameters.fmm.min_multipole_sources = 100; // the same lists for all orders
  GreenFormula const formula(context, refine_stage1(context.load(table.geometry).surface,
                                                    context.as_run(parameters).refinement,
                                                    &context.monitor));

  std::map<int, Json> keys;
  std::map<int, Json> missing;
  for (int const p : table.fmm_orders) {
    parameters.fmm.fmm_order = p;
    keys[p] = context.key("row", table.geometry, parameters, {{"qbx_orders", table.qbx_orders}});
    if (!context.journal.find(keys[p])) missing[p] = keys[p];
  }
  if (!missing.empty()) compute_rows(context, formula, table, parameters, missing);
  for (auto const& [p, key] : keys) {
    Json const row = context.journal.find(key).value();
    table.stage2_elements = row["stage2"];
    for (std::size_t k = 0; k < table.qbx_orders.size(); ++k) {
      table.rows.push_back(
          {p,
           table.qbx_orders[k],
           {row["errors"][k][0], row["errors"][k][1]},
           row["seconds"].get<double>() / static_cast<double>(table.qbx_orders.size())});
    }
  }

  Results results;
  compare_with_paper(table, context, formula.stage1().surface.size(), results);
  present(table, context.setup(), results);
  results.sheets.push_back(
      {"green_elements",
       "The discretization",
       {"geometry", "stage1", "stage2"},
       {{table.geometry, formula.stage1().surface.size(), table.stage2_elements}}});
  results.pictures = {picture_of(formula.stage1(), table.geometry)};
  return results;
}

} // namespace

Study green_study() {
  return {
      "green",
      "Accuracy: Green's formula",
      2,
      run_green,
      Membership::paper,
      "Green's formula gives a harmonic function back from its values and normal derivatives on "
      "a surface, so its residual is the error of the two layer potentials. This tests the "
      "paper's table of that error for pairs of orders, and that the FMM only adds its own."};
}

} // namespace kqbx::studies
