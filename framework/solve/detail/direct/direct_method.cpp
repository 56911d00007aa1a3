#include <kqbx/solve/detail/direct/cell_cuts.hpp>
#include <kqbx/solve/detail/direct/cell_examiner.hpp>
#include <kqbx/solve/detail/direct/cell_field.hpp>
#include <kqbx/solve/detail/direct/direct_method.hpp>
#include <kqbx/solve/detail/rounds.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// Refinement adds no more unknowns than this, or than three times as many as there were at first.
constexpr double most_added_unknowns = 1e6;

class DirectMethod final : public Method {
public:
  DirectMethod(CellStart start, CellSolver solver)
      : start_(std::move(start)), problem_(*start_.problem), solver_(std::move(solver)) {}

  SharedFields start() override {
    coarser_ = solver_(start_.level, {});
    return {coarser_.begin(), coarser_.end()};
  }

  FieldPairs solve_finer() override {
    CellLevel const& level = coarser().level;
    // An error that both levels share does no harm once it is this far below what is needed.
    double const tolerance =
        std::max(level.tolerance / tolerance_step, std::min(needed_ / 100, level.tolerance));
    finer_ = solver_({{level.mesh(), {}}, finer_degree(level.degree), tolerance}, coarser_);
    return {{finer_.begin(), finer_.end()},
            {coarser_.begin(), coarser_.end()},
            finer().report.iterations};
  }

  std::vector<Measurement> measure(std::vector<Comparison> const& comparisons) override {
    std::vector<Measurement> measurements(comparisons.size());
    advice_.clear();
    for (std::size_t k = 0; k < comparisons.size(); ++k) {
      advice_.push_back(
          examine_cells(problem_, coarser_[k]->solution(), finer_[k]->solution(), comparisons[k]));
      measurements[k].has_unresolved_resonance = has_unresolved_resonance();
      for (CellAdvice const& advice : advice_[k])
        measurements[k].outputs.push_back(advice.assessment.output);
    }
    return measurements;
  }

  bool refine() override {
    std::optional<Assessment> const worst = worst_assessment();
    if (!worst || !is_worth_refining(*worst)) return false;
    CellLevel level{{coarser().level.mesh(), {}}, coarser().level.degree, next_tolerance()};
    // No degree resolves the flux beside a jump of the data, but thinner cells do.
    bool const cuts_failed = patience_.last_round_was_poor() && has_cut_;
    bool const may_raise =
        finer_degree(finer().level.degree) <=
            std::min(highest_degree() + (cuts_failed ? 2 : 0), 13) &&
        !(problem_.data_jump && problem_.unknown == Unknown::flux && finer().level.degree >= 3);
    auto const urgent = urgent_cells();
    bool const is_iteration = worst->output.estimate.source == ErrorSource::iteration;

    // Where most cells need more, a higher degree is cheaper than more cells. It also helps where
    // cuts have not, since it does not depend on the indicators.
    double const worth_raising = level.degree == 0 && worst->miss > 3 ? 0.1 : 0.4; // of the cells
    bool const raises =
        has_unresolved_resonance() ||
        (may_raise && !is_iteration &&
         (cuts_failed || static_cast<double>(urgent) > worth_raising * level.mesh().size()));
    has_cut_ = !raises;
    if (raises) {
      level.degree = finer().level.degree;
      level.tolerance = std::min(level.tolerance, finer().level.tolerance);
    } else if (!is_iteration || level.tolerance >= coarser().level.tolerance) {
      level.cut = cut_cells(level.mesh(), chosen_cuts());
      if (level.mesh().size() == coarser().level.mesh().size()) return false;
      // Degree 0 is so cheap that a few cuts which fail get a bolder try first.
      has_cut_ = level.degree > 0 || patience_.last_round_was_poor() ||
                 level.mesh().size() > 1.05 * coarser().level.mesh().size();
      if (cuts_towards_derivatives())
        level.tolerance = std::min(level.tolerance, tolerance_for_slopes());
    }
    require_room(level);
    bool const is_known =
        level.degree == finer().level.degree && level.tolerance > finer().level.tolerance / 3;
    coarser_ = is_known ? finer_ : solver_(level, finer_);
    finer_ = {};
    return true;
  }

private:
  // All right-hand sides share their level and their response.
  CellSolution const& coarser() const { return coarser_[0]->solution(); }
  CellSolution const& finer() const { return finer_[0]->solution(); }

  // An error of the operator limits the gain too, and may do so alike on both levels.
  bool has_unresolved_resonance() const {
    double const gain = finer().response.gain;
    return gains_disagree(gain, coarser().response.gain) ||
           gain > std::max(20.0, 0.1 / finer().level.tolerance);
  }
  int highest_degree() const {
    return static_cast<int>(-std::log10(std::min(needed_, problem_.job.tolerance()))) + 4;
  }

  /// Nothing if an estimate is not a number.
  std::optional<Assessment> worst_assessment() {
    std::optional<Assessment> worst;
    needed_ = problem_.job.tolerance();
    for (std::vector<CellAdvice> const& outputs : advice_) {
      for (CellAdvice const& advice : outputs) {
        Assessment const& a = advice.assessment;
        if (!std::isfinite(a.miss)) return std::nullopt;
        if (!worst || a.miss > worst->miss) worst = a;
        if (a.miss > 1) needed_ = std::min(needed_, a.output.needed_precision);
      }
    }
    return worst;
  }

  bool is_worth_refining(Assessment const& worst) {
    auto const has_failed = [](auto const& answer) {
      return answer->solution().report.outcome != GmresOutcome::converged;
    };
    if (worst.miss <= 1 || std::any_of(finer_.begin(), finer_.end(), has_failed)) return false;
    if (has_unresolved_resonance())
      return finer().level.degree < 10 && next_tolerance() >= 1e-11 && ++resonant_rounds_ <= 2;
    ErrorSource const source = worst.output.estimate.source;
    if (source == ErrorSource::iteration && problem_.job.options.gmres_tolerance) return false;
    if (source == ErrorSource::rounding &&
        (coarser().level.tolerance <= least_inner_tolerance || worst.miss > 1000))
      return false;
    return !patience_.is_over(worst.miss, count(finer().unknown.modes));
  }

  // Near a resonance the operator's error has to be small beside its least gain.
  double next_tolerance() const {
    double const now = coarser().level.tolerance;
    double tolerance =
        std::min(now / (patience_.last_round_was_poor() ? tolerance_step : 1), 3 * needed_);
    if (has_unresolved_resonance())
      tolerance = std::min(now / 100, problem_.job.tolerance() / finer().response.gain);
    return std::max(tolerance, least_inner_tolerance);
  }

  bool cuts_towards_derivatives() const {
    auto const has_some = [](std::vector<CellAdvice> const& outputs) {
      return std::any_of(outputs.begin(), outputs.end(), [](CellAdvice const& advice) {
        return !advice.unexplained.empty() && advice.assessment.output.asked != Asked::values;
      });
    };
    return std::any_of(advice_.begin(), advice_.end(), has_some);
  }
  // The slope of a polynomial on a small cell magnifies the noise at its nodes.
  double tolerance_for_slopes() const {
    return std::max(
        {coarser().level.tolerance / 20, problem_.job.tolerance() * 1e-4, least_inner_tolerance});
  }

  /// Above 1 for those to cut.
  std::vector<double> urgencies_of_cells(std::vector<CellAdvice> const& outputs) const {
    std::vector<double> urgencies(finer().level.mesh().size());
    for (CellAdvice const& advice : outputs) {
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

  Offset urgent_cells() const {
    std::vector<bool> is_urgent(finer().level.mesh().size());
    for (std::vector<CellAdvice> const& outputs : advice_) {
      std::vector<double> const urgencies = urgencies_of_cells(outputs);
      for (std::size_t c = 0; c < urgencies.size(); ++c)
        is_urgent[c] = is_urgent[c] || urgencies[c] > 1;
    }
    return std::count(is_urgent.begin(), is_urgent.end(), true);
  }

  /// [cell]. Along each direction, the first right-hand side that wants a cut decides its place.
  std::vector<Cut> chosen_cuts() const {
    std::vector<Cut> cuts(finer().level.mesh().size());
    for (std::size_t k = 0; k < advice_.size(); ++k) {
      std::vector<Cut> own = cuts_by_residual(
          problem_, finer_[k]->solution(), coarser().level.degree, urgencies_of_cells(advice_[k]));
      for (CellAdvice const& advice : advice_[k])
        cut_towards(problem_, finer().level, advice.unexplained, own);
      for (std::size_t i = 0; i < 2 * cuts.size(); ++i) {
        if (double& at = cuts[i / 2].at[i % 2]; at == 0) at = own[i / 2].at[i % 2];
      }
    }
    return cuts;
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
  CellSolver solver_;
  CellAnswers coarser_;
  CellAnswers finer_;
  std::vector<std::vector<CellAdvice>> advice_; // [right-hand side][output]
  /// The precision that the outputs which miss need of the FMM, the quadrature and GMRES.
  double needed_ = problem_.job.tolerance();
  Patience patience_;
  bool has_cut_ = false; // in the last round, and not raised the degree
  int resonant_rounds_ = 0;
};

} // namespace

FieldFacts CellAnswer::facts() const {
  CellSolution const& s = solution();
  return {MethodKind::direct,     s.level.mesh().size(),
          count(s.unknown.modes), s.report,
          s.iteration_error,      std::max(largest(s.data.modes), largest(s.trace)),
          s.response.gain};
}

std::unique_ptr<Method> make_direct_method(CellStart start, CellSolver solver) {
  return std::make_unique<DirectMethod>(std::move(start), std::move(solver));
}

std::unique_ptr<Method> make_direct_method(Job const& job) {
  CellStart const start = first_cells(job);
  return make_direct_method(start, [problem = start.problem](CellLevel const& level,
                                                             CellAnswers const& from) {
    return CellAnswers{std::make_shared<CellField const>(
        problem, solve_on_cells(*problem, level, from.empty() ? nullptr : &from[0]->solution()))};
  });
}

} // namespace kqbx::detail
