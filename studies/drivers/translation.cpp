// Hypotheses 1 to 3: on the paper's samples, by a search for worse ones, and for Helmholtz.
#include "studies/context.hpp"
#include "studies/exact_translation.hpp"
#include "studies/published.hpp"

#include <algorithm>
#include <random>

namespace kqbx::studies {
namespace {

struct Hypothesis {
  Chain chain;
  int number;
  char const* name;
};
constexpr Hypothesis hypotheses[] = {
    {Chain::multipole, 1, "m2p"}, {Chain::local, 2, "l2p"}, {Chain::multipole_and_local, 3, "m2l"}};

std::vector<Setting> paper_settings(StudyOptions const& options, Chain chain,
                                    std::vector<double> const& lengths) {
  std::vector<int> const usual{3, 5, 10, 15, 20};
  std::vector<Setting> settings;
  for (double const big : chain == Chain::local ? std::vector<double>{1} : lengths) {
    for (double const rho : lengths) {
      for (double const ratio : {0.25, 0.5, 0.75}) {
        for (int const p : options.fmm_orders.empty() ? usual : options.fmm_orders) {
          for (int const q : options.qbx_orders.empty() ? usual : options.qbx_orders)
            settings.push_back({chain, big, ratio * rho, rho, p, q});
        }
      }
    }
  }
  return settings;
}

/// The largest error in one setting, in double precision.
struct Tuple {
  Setting setting;
  double error = 0;
  double bound = 0;
  std::optional<Samples> samples; // the paper's unless given

  double raw() const { return bound > setting.rounding() ? error / bound : 0; }
  /// What the ratio is at least, whatever the rounding.
  double certain() const {
    return (error - setting.rounding()) / std::max(bound, setting.rounding());
  }
};

/// The largest ratios of errors to their bounds.
struct Constant {
  double raw = 0;
  double beyond_rounding = 0;
  std::optional<double> precise; // of the tuples with the largest raw ratios, for Laplace
  Setting worst;
};

/// Rounding may have chosen the worst sample too, so all that come near it are evaluated.
double precise_ratio(Kernel const& kernel, Tuple const& tuple) {
  double error = 0;
  for (WorstSample const& sample :
       worst_errors(kernel, tuple.setting, tuple.samples.value_or(paper_samples()),
                    tuple.setting.rounding()))
    error = std::max(error, precise_error(tuple.setting, sample));
  return error / tuple.bound;
}

Constant constant_of(std::vector<Tuple> tuples, Kernel const* laplace) {
  constexpr std::size_t settled = 10;
  Constant c;
  for (Tuple const& t : tuples) {
    if (t.certain() > c.beyond_rounding) c.worst = t.setting;
    c.beyond_rounding = std::max(c.beyond_rounding, t.certain());
  }
  std::stable_sort(tuples.begin(), tuples.end(),
                   [](Tuple const& a, Tuple const& b) { return a.raw() > b.raw(); });
  c.raw = tuples[0].raw();
  for (std::size_t i = 0; laplace != nullptr && i < std::min(settled, tuples.size()); ++i) {
    if (tuples[i].raw() > 0)
      c.precise = std::max(c.precise.value_or(0), precise_ratio(*laplace, tuples[i]));
  }
  return c;
}

std::string in_words(Setting const& s) {
  return fmt::format("R = {:g}, r = {:g}, rho = {:g}, p = {}, q = {}", s.R, s.r, s.rho, s.p, s.q);
}

/// Neither the plugin's errors beyond rounding nor the precise ones may pass the published C.
Comparison judge_hypothesis(Hypothesis const& h, std::string const& where,
                            std::vector<Tuple> const& tuples, Constant const& c, Setup setup) {
  double const published = published::hypothesis_constants[h.number - 1];
  bool const holds = std::max(c.beyond_rounding, c.precise.value_or(0)) <= published;
  Comparison verdict =
      claim(fmt::format("Hypothesis {} {}", h.number, where), fmt::format("C = {}", published),
            c.precise ? fmt::format("C = {:.10f}", *c.precise)
                      : fmt::format("C = {:.6f}", c.beyond_rounding),
            holds);
  verdict.note = holds ? fmt::format("{:.6f} in double precision", c.raw)
                       : fmt::format("{:.6g} at {}", c.beyond_rounding, in_words(c.worst));
  auto const [least, most] =
      std::minmax_element(tuples.begin(), tuples.end(),
                          [](Tuple const& a, Tuple const& b) { return a.error < b.error; });
  return of_differing_runs(setup, {least->error, most->error}, verdict);
}

void add_constant(std::string const& kernel, Hypothesis const& h, std::size_t settings,
                  Constant const& c, std::string const& origin, Results& results) {
  results
      .sheet({"translation",
              "The constants C: raw, less a bound on rounding, and of the worst ten in quadruple "
              "precision",
              {"kernel", "hypothesis", "settings", "C", "C beyond rounding",
               "C in quadruple precision", "from"},
              {}})
      .rows.push_back({kernel, h.number, settings, fmt::format("{:.6f}", c.raw),
                       fmt::format("{:.6f}", c.beyond_rounding),
                       c.precise ? fmt::format("{:.12f}", *c.precise) : "", origin});
}

/// Other kernels have no formula for the bound. The hypotheses then say that QBX does no worse
/// than a point FMM, whose error is that at order 0.
std::vector<Tuple> measure_samples(Context& context, std::string const& kernel_name,
                                   std::string const& name, std::vector<Setting> const& settings) {
  auto const kernel = context.registry.make(kernel_name);
  Json const key = context.key(name, "", {},
                               {{"kernel", kernel_name},
                                {"settings", settings.size()},
                                {"qbx_orders", context.options.qbx_orders},
                                {"fmm_orders", context.options.fmm_orders}});
  Json const errors = context.journal.entry(key, [&] {
    Samples const samples = paper_samples();
    Samples const centres_only{samples.sources, samples.centres, {{0, 0, 1}}};
    Json found = Json::array();
    for (Setting const& s : settings) {
      context.monitor.progress(name, static_cast<double>(found.size()) /
                                         static_cast<double>(settings.size()));
      Setting at_points = s;
      at_points.q = 0;
      found.push_back({worst_error(*kernel, s, samples).error,
                       kernel_name == "laplace"
                           ? s.bound()
                           : worst_error(*kernel, at_points, centres_only).error});
    }
    return found;
  });
  std::vector<Tuple> tuples;
  for (std::size_t i = 0; i < settings.size(); ++i)
    tuples.push_back({settings[i], errors[i][0], errors[i][1], {}});
  return tuples;
}

/// It adds a sheet with all errors, which is then the last.
Comparison run_samples(Context& context, std::string const& kernel, Hypothesis const& h,
                       std::string const& name, std::vector<double> const& lengths,
                       Results& results) {
  auto const tuples =
      measure_samples(context, kernel, name, paper_settings(context.options, h.chain, lengths));
  Constant const c = constant_of(tuples, kernel == "laplace" ? context.kernel.get() : nullptr);
  add_constant(kernel, h, tuples.size(), c, "samples", results);
  Sheet& sheet = results.sheet({name,
                                fmt::format("Hypothesis {} for {}", h.number, kernel),
                                {"R", "r", "rho", "p", "q", "error", "bound"},
                                {}});
  for (Tuple const& t : tuples) {
    Setting const& s = t.setting;
    sheet.rows.push_back({s.ball_radius(), s.r, s.rho, s.p, s.q, t.error, t.bound});
  }
  return only_if(kernel == "laplace", "the paper's is for Laplace",
                 judge_hypothesis(h, "on the paper's samples", tuples, c, context.setup()));
}

/// Hill climbing over the positions, from random settings with orders up to 50.
class Search {
public:
  explicit Search(std::uint64_t seed) : random_(seed) {}

  Json climb(Kernel const& kernel, Chain chain) {
    Setting s;
    do {
      s = {chain, std::pow(10, uniform(-1.5, 1.5)), uniform(0.1, 0.95),
           1,     static_cast<int>(uniform(0, 51)), static_cast<int>(uniform(0, 51))};
    } while (s.bound() < 1e4 * s.rounding());
    WorstSample best;
    for (int step = 0; step < 12; ++step) {
      double const spread = std::pow(0.6, step);
      auto const near = [&](Vec3 const& x) {
        return x + spread * Vec3{uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)};
      };
      Samples samples;
      for (int i = 0; i < 5; ++i) {
        Vec3 const centre = near(best.centre);
        samples.sources.push_back(normalized(near(best.source)));
        samples.centres.push_back(1 / std::max(1.0, norm(centre)) * centre);
        samples.directions.push_back(normalized(near(best.direction)));
      }
      if (WorstSample const found = worst_error(kernel, s, samples); found.error > best.error)
        best = found;
    }
    return {s.R,
            s.r,
            s.p,
            s.q,
            best.error,
            describe(best.source),
            describe(best.centre),
            describe(best.direction)};
  }

private:
  /// The standard's distributions differ between libraries; its engines do not.
  double uniform(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(random_() >> 11U), -53);
  }

  std::mt19937_64 random_;
};

void run_search(Context& context, Results& results) {
  if (!context.is_laplace()) return;
  int const climbs = context.by_size(25, 1000);
  Sheet sheet{
      "translation_search",
      "The worst positions found for Laplace, in the unit ball",
      {"hypothesis", "R", "r", "rho", "p", "q", "error", "bound", "source", "centre", "direction"},
      {}};
  for (Hypothesis const& h : hypotheses) {
    Json const found = context.journal.entry(
        context.key("search", "", {},
                    {{"hypothesis", h.number}, {"climbs", climbs}, {"seed", context.options.seed}}),
        [&] {
          Search search(context.options.seed + h.number);
          Json all = Json::array();
          for (int i = 0; i < climbs; ++i) {
            context.monitor.progress("search", 1.0 * i / climbs);
            all.push_back(search.climb(*context.kernel, h.chain));
          }
          return all;
        });
    std::vector<Tuple> tuples;
    for (Json const& f : found) {
      Setting const s{h.chain, f[0], f[1], 1, f[2], f[3]};
      auto const only = [&](int k) { return std::vector<Vec3>{{f[k][0], f[k][1], f[k][2]}}; };
      tuples.push_back({s, f[4], s.bound(), Samples{only(5), only(6), only(7)}});
      sheet.rows.push_back({h.number, s.ball_radius(), s.r, s.rho, s.p, s.q, f[4].get<double>(),
                            s.bound(), f[5].dump(), f[6].dump(), f[7].dump()});
    }
    Constant const c = constant_of(tuples, context.kernel.get());
    add_constant("laplace", h, tuples.size(), c, "searches", results);
    results.comparisons.push_back(judge_hypothesis(
        h, fmt::format("in {} searches with orders to 50", climbs), tuples, c, context.setup()));
  }
  results.sheets.push_back(sheet);
}

Plot plot_of(Sheet const& sheet) {
  Plot plot{sheet.name,
            sheet.caption + ", at R = rho = 1, q = 10",
            {"p", Scale::linear},
            {"largest error"},
            {}};
  for (double const r : {0.25, 0.5, 0.75}) {
    Series errors{fmt::format("r = {}", r), Origin::computed, {}};
    Series bounds{"its bound", Origin::published, {}};
    for (auto const& row : sheet.rows) {
      auto const real = [&](std::size_t c) { return std::get<double>(row[c].value); };
      if ((real(0) != 1 && real(0) != r) || real(1) != r || real(2) != 1 ||
          std::get<Offset>(row[4].value) != 10)
        continue;
      auto const p = static_cast<double>(std::get<Offset>(row[3].value));
      errors.points.emplace_back(p, real(5));
      bounds.points.emplace_back(p, real(6));
    }
    plot.series.insert(plot.series.end(), {errors, bounds});
  }
  return plot;
}

void run_paper_samples(Context& context, Results& results) {
  for (Hypothesis const& h : hypotheses) {
    results.comparisons.push_back(
        run_samples(context, context.options.kernel, h, h.name, {0.1, 1, 10}, results));
    if (context.options.qbx_orders.empty()) results.plots.push_back(plot_of(results.sheets.back()));
  }
}

void run_helmholtz_samples(Context& context, Results& results) {
  if (!context.is_laplace()) return;
  for (Hypothesis const& h : hypotheses) {
    run_samples(context, "helmholtz:k=2", h, std::string(h.name) + "_helmholtz",
                context.by_size<std::vector<double>>({1}, {0.1, 1, 10}), results);
  }
}

} // namespace

Study translation_study() {
  return {"translation",
          "Errors of translations",
          1,
          nullptr,
          Membership::paper,
          "The paper's error bound rests on three hypotheses: a QBX expansion that comes through a "
          "multipole, a local expansion or both is no worse than C times the bound for a point. "
          "This measures C on the paper's samples, and searches for worse ones.",
          {{"samples", run_paper_samples},
           {"search", run_search},
           {"helmholtz", run_helmholtz_samples}}};
}

} // namespace kqbx::studies
