// Direct integration as a Method: graded cells, and Green's formula as the equation.
#include <kqbx/solve/detail/direct/cell_cuts.hpp>
#include <kqbx/solve/detail/direct/cell_examiner.hpp>
#include <kqbx/solve/detail/direct/cell_field.hpp>
#include <kqbx/solve/detail/direct/first_cells.hpp>
#include <kqbx/solve/detail/method.hpp>
#include <kqbx/solve/detail/rounds.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// Refinement adds no more unknowns than this, or than three times as many as there were at first.
constexpr double most_added_unknowns = 1e6;

class DirectMethod final : public Method {
public:
  explicit DirectMethod(Job const& job) : start_(first_cells(job)), problem_(*start_.problem) {}

  SharedField start() override {
    coarser_ = solve_on_cells(problem_, start_.level, nullptr);
    return field_of(coarser_);
  }

  FieldPair solve_finer() override {
    CellLevel const& level = coarser_.level;
    // An error that both levels share does no harm once it is this far below what is needed.
    double const tolerance =
        std::max(level.tolerance / tolerance_step, std::min(needed_ / 100, level.tolerance));
    finer_ = solve_on_cells(problem_, {{level.mesh(), {}}, finer_degree(level.degree), tolerance},
                            &coarser_);
    return {field_of(finer_), field_of(coarser_), finer_.report.iterations};
  }

  Measurement measure(Comparison const& comparison) override {
    advice_ = examine_cells(problem_, coarser_, finer_, comparison);
    Measurement m;
    m.has_unresolved_resonance = has_unresolved_resonance();
    for (CellAdvice const& advice : advice_) m.outputs.push_back(advice.assessment.output);
    return m;
  }

  bool refine() override {
    std::optional<Assessment> const worst = worst_assessment();
    if (!worst || !is_worth_refining(*worst)) return false;
    CellLevel level{{coarser_.level.mesh(), {}}, coarser_.level.degree, next_tolerance()};
    // No degree resolves the flux beside a jump of the data, but thinner cells do.
    bool const cuts_failed = patience_.last_round_was_poor() && has_cut_;
    bool const may_raise =
        finer_degree(finer_.level.degree) <=
            std::min(highest_degree() + (cuts_failed ? 2 : 0), 13) &&
        !(problem_.data_jump && problem_.unknown == Unknown::flux && finer_.level.degree >= 3);
    std::vector<double> const urgencies = urgencies_of_cells();
    auto const urgent =
        std::count_if(urgencies.begin(), urgencies.end(), [](double u) { return u > 1; });
    bool const is_iteration = worst->output.estimate.source == ErrorSource::iteration;

    // Where most cells need more, a higher degree is cheaper than more cells. It also helps where
    // cuts have not, since it does not depend on the indicators.
    bool const raises =
        has_unresolved_resonance() ||
        (may_raise && !is_iteration && (cuts_failed || 5 * urgent > 2 * level.mesh().size()));
    has_cut_ = !raises;
    if (raises) {
      level.degree = finer_.level.degree;
      level.tolerance = std::min(level.tolerance, finer_.level.tolerance);
    } else if (!is_iteration || level.tolerance >= coarser_.level.tolerance) {
      std::vector<Cut> cuts = cuts_by_residual(problem_, finer_, level.degree, urgencies);
      for (CellAdvice const& advice : advice_)
        cut_towards(problem_, finer_.level, advice.unexplained, cuts);
      level.cut = cut_cells(level.mesh(), cuts);
      if (level.mesh().size() == coarser_.level.mesh().size()) return false;
    }
    require_room(level);
    bool const is_known =
        level.degree == finer_.level.degree && level.tolerance > finer_.level.tolerance / 3;
    coarser_ = is_known ? finer_ : solve_on_cells(problem_, level, &finer_);
    finer_ = {};
    return true;
  }

private:
  SharedField field_of(CellSolution const& solution) const {
    return std::make_shared<CellField const>(start_.problem, solution);
  }
  bool has_unresolved_resonance() const {
    return gains_disagree(finer_.response.gain, coarser_.response.gain);
  }
  int highest_degree() const {
    return static_cast<int>(-std::log10(std::min(needed_, problem_.job.tolerance()))) + 4;
  }

  /// Nothing if an estimate is not a number.
  std::optional<Assessment> worst_assessment() {
    std::optional<Assessment> worst;
    needed_ = problem_.job.tolerance();
    for (CellAdvice const& advice : advice_) {
      Assessment const& a = advice.assessment;
      if (!std::isfinite(a.miss)) return std::nullopt;
      if (!worst || a.miss > worst->miss) worst = a;
      if (a.miss > 1) needed_ = std::min(needed_, a.needed_precision);
    }
    return worst;
  }

  bool is_worth_refining(Assessment const& worst) {
    if (worst.miss <= 1 || finer_.report.outcome != GmresOutcome::converged) return false;
    if (has_unresolved_resonance())
      return finer_.level.degree < 10 && next_tolerance() >= 1e-11 && ++resonant_rounds_ <= 2;
    ErrorSource const source = worst.output.estimate.source;
    if (source == ErrorSource::iteration && problem_.job.options.gmres_tolerance) return false;
    if (source == ErrorSource::rounding &&
        (coarser_.level.tolerance <= least_inner_tolerance || worst.miss > 1000))
      return false;
    return !patience_.is_over(worst.miss, count(finer_.unknown.modes));
  }

  // Near a resonance the operator's error has to be small beside its least gain.
  double next_tolerance() const {
    double const now = coarser_.level.tolerance;
    double tolerance =
        std::min(now / (patience_.last_round_was_poor() ? tolerance_step : 1), 3 * needed_);
    if (has_unresolved_resonance())
      tolerance = std::min(now / 100, problem_.job.tolerance() / finer_.response.gain);
    return std::max(tolerance, least_inner_tolerance);
  }

  /// Above 1 for those to cut.
  std::vector<double> urgencies_of_cells() const {
    std::vector<double> urgencies(finer_.level.mesh().size());
    for (CellAdvice const& advice : advice_) {
      if (advice.indicators.empty()) continue;
      double const factor = std::min(refinement_aim * advice.assessment.miss, 20.0);
      // After a poor round, the indicators have missed something.
      double const caution = patience_.last_round_was_poor() ? 4 : 1;
      auto const heed = [&](std::vector<double> const& indicators, double gain) {
        // An output that no cell explains needs all of them.
        bool const is_explained = indicators[place_of_largest(indicators)] > 0;
        double const threshold = is_explained ? threshold_for(indicators, gain) / caution : 0;
        for (std::size_t c = 0; c < urgencies.size(); ++c)
          urgencies[c] = std::max(urgencies[c], is_explained ? indicators[c] / threshold : 2);
      };
      heed(advice.indicators, factor);
      // The blame may be wrong, and must not hide the largest residuals.
      if (advice.by_residual[place_of_largest(advice.by_residual)] > 0)
        heed(advice.by_residual, std::sqrt(factor));
    }
    return urgencies;
  }

  void require_room(CellLevel const& level) const {
    auto const unknowns = [](CellLevel const& l) {
      return l.mesh().size() * math::square(finer_degree(l.degree) + 1.0);
    };
    double const first = unknowns(start_.level);
    if (unknowns(level) > first + std::max(most_added_unknowns, 3 * first))
      throw LimitError("the next round would have {:.0f} unknowns, after {:.0f} at first",
                       unknowns(level), first);
    require_room_for_cells(problem_.job, level.mesh().size(), finer_degree(level.degree));
  }

  CellStart start_;
  CellProblem const& problem_;
  CellSolution coarser_;
  CellSolution finer_;
  std::vector<CellAdvice> advice_;
  /// The precision that the outputs which miss need of the FMM, the quadrature and GMRES.
  double needed_ = problem_.job.tolerance();
  Patience patience_;
  bool has_cut_ = false; // in the last round, and not raised the degree
  int resonant_rounds_ = 0;
};

} // namespace

std::unique_ptr<Method> make_direct_method(Job const& job) {
  return std::make_unique<DirectMethod>(job);
}

} // namespace kqbx::detail
