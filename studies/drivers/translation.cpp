// Hypotheses 1 to 3: on the paper's samples, by a search for worse ones, and for Helmholtz.
#include "studies/context.hpp"
#include "studies/published.hpp"
#include "studies/translation_errors.hpp"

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

std::vector<Setting> paper_settings(Chain chain, std::vector<double> const& lengths) {
  std::vector<Setting> settings;
  for (double const big : chain == Chain::local ? std::vector<double>{1} : lengths) {
    for (double const rho : lengths) {
      for (double const ratio : {0.25, 0.5, 0.75}) {
        for (int const p : {3, 5, 10, 15, 20}) {
          for (int const q : {3, 5, 10, 15, 20})
            settings.push_back({chain, big, ratio * rho, rho, p, q});
        }
      }
    }
  }
  return settings;
}

/// The largest ratios of errors to their bounds.
struct Constant {
  double raw = 0;
  double beyond_rounding = 0;
  Setting worst;

  void add(Setting const& setting, double error, double bound) {
    if (bound > setting.rounding()) raw = std::max(raw, error / bound);
    double const certain = (error - setting.rounding()) / std::max(bound, setting.rounding());
    if (certain > beyond_rounding) worst = setting;
    beyond_rounding = std::max(beyond_rounding, certain);
  }
};

std::string in_words(Setting const& s) {
  return fmt::format("R = {:g}, r = {:g}, rho = {:g}, p = {}, q = {}", s.R, s.r, s.rho, s.p, s.q);
}

/// Other kernels have no formula for the bound. The hypotheses then say that QBX does no worse
/// than a point FMM, whose error is that at order 0.
Constant run_samples(Context& context, std::string const& kernel_name,
                     std::vector<Setting> const& settings, Sheet& sheet) {
  auto const kernel = context.registry.make(kernel_name);
  Json const errors = context.journal.entry(
      context.key(sheet.name, "", {}, {{"kernel", kernel_name}, {"settings", settings.size()}}),
      [&] {
        Samples const samples = paper_samples();
        Samples const centres_only{samples.sources, samples.centres, {{0, 0, 1}}};
        Json found = Json::array();
        for (Setting const& s : settings) {
          context.monitor.progress(sheet.name, static_cast<double>(found.size()) /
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
  Constant constant;
  sheet.columns = {"R", "r", "rho", "p", "q", "error", "bound"};
  for (std::size_t i = 0; i < settings.size(); ++i) {
    Setting const& s = settings[i];
    double const error = errors[i][0];
    double const bound = errors[i][1];
    constant.add(s, error, bound);
    sheet.rows.push_back({s.ball_radius(), s.r, s.rho, s.p, s.q, error, bound});
  }
  return constant;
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
  int const climbs = context.by_size(25, 1000);
  auto const kernel = context.registry.make("laplace");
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
            all.push_back(search.climb(*kernel, h.chain));
          }
          return all;
        });
    Constant constant;
    for (Json const& f : found) {
      Setting const s{h.chain, f[0], f[1], 1, f[2], f[3]};
      constant.add(s, f[4], s.bound());
      sheet.rows.push_back({h.number, s.ball_radius(), s.r, s.rho, s.p, s.q, f[4].get<double>(),
                            s.bound(), f[5].dump(), f[6].dump(), f[7].dump()});
    }
    double const published = published::hypothesis_constants[h.number - 1];
    bool const holds = constant.beyond_rounding <= published;
    results.comparisons.push_back(
        claim(fmt::format("Hypothesis {}, {} searches with orders to 50", h.number, climbs),
              fmt::format("C = {}", published), fmt::format("C = {:.6f}", constant.beyond_rounding),
              holds));
    results.comparisons.back().note =
        holds ? "no counterexample" : "a counterexample: " + in_words(constant.worst);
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

Results run_translation(Context& context) {
  Results results;
  Sheet constants{"translation",
                  "The constants C",
                  {"kernel", "hypothesis", "settings", "C", "C beyond rounding"},
                  {}};
  auto const run = [&](std::string const& kernel, Hypothesis const& h, std::string const& name,
                       std::vector<double> const& lengths) {
    Sheet sheet{name, fmt::format("Hypothesis {} for {}", h.number, kernel), {}, {}};
    Constant const c = run_samples(context, kernel, paper_settings(h.chain, lengths), sheet);
    constants.rows.push_back({kernel, h.number, sheet.rows.size(), fmt::format("{:.6f}", c.raw),
                              fmt::format("{:.6f}", c.beyond_rounding)});
    results.sheets.push_back(sheet);
    return c;
  };
  for (Hypothesis const& h : hypotheses) {
    Constant const c = run(context.options.kernel, h, h.name, {0.1, 1, 10});
    results.plots.push_back(plot_of(results.sheets.back()));
    double const published = published::hypothesis_constants[h.number - 1];
    Comparison verdict =
        claim(fmt::format("Hypothesis {} on the paper's samples", h.number),
              fmt::format("C = {}", published), fmt::format("C = {:.6f}", c.beyond_rounding),
              c.beyond_rounding <= published);
    verdict.note = verdict.verdict == Verdict::fails ? "at " + in_words(c.worst)
                                                     : fmt::format("{:.6f} with rounding", c.raw);
    if (!context.is_laplace() && verdict.verdict == Verdict::fails)
      verdict.verdict = Verdict::differs; // The paper claims nothing there.
    results.comparisons.push_back(verdict);
  }
  if (context.is_laplace()) {
    run_search(context, results);
    for (Hypothesis const& h : hypotheses)
      run("helmholtz:k=2", h, std::string(h.name) + "_helmholtz",
          context.by_size<std::vector<double>>({1}, {0.1, 1, 10}));
  }
  results.sheets.insert(results.sheets.begin(), constants);
  return results;
}

} // namespace

Study translation_study() { return {"translation", "Errors of translations", 1, run_translation}; }

} // namespace kqbx::studies
