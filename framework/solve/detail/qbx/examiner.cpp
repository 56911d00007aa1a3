#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/qbx/examiner.hpp>

#include <algorithm>
#include <utility>

namespace kqbx::detail {
namespace {

/// Where the problem is smooth, the finer discretization has about a tenth of the coarser one's
/// error. Their difference bounds its error as long as that share is below a half.
constexpr double smooth_share = 1;
/// Where the boundary residual shows the error itself, only this share of the difference counts. It
/// stands for the error of the data's interpolant, which the residual is taken against.
constexpr double boundary_share = 0.3;
/// At a few targets two errors may agree by chance. So the difference is taken to be at least this
/// share of what the elements' residuals would add up to.
constexpr double chance_share = 0.1;

/// What takes the place of smooth_share for an error that comes from an edge or a jump. Beside it
/// the error falls only like 1 / (degree + 1). From afar it goes with the radius of the balls,
/// which is halved.
double rough_share(int coarser_degree, bool is_beside) {
  return is_beside ? (coarser_degree + 1) / 2.0 : 1;
}

/// Residuals add up as if their signs were random, but along an edge they all have the same.
double plausible_change(std::vector<double> const& effects,
                        std::vector<Smoothness> const& smoothness) {
  double along_edges = 0;
  for (std::size_t e = 0; e < effects.size(); ++e) {
    if (smoothness[e] == Smoothness::edge) along_edges += effects[e];
  }
  return std::max(root_sum_of_squares(effects), along_edges);
}

class Examiner {
public:
  Examiner(Job const& job, Formulation const& formulation, Approximation const& coarser,
           Approximation const& finer)
      : job_(job), formulation_(formulation), coarser_(coarser), finer_(finer),
        result_(finer.level.may_be_result ? finer : coarser), space_(finer.level.space),
        k_(job.kernel->traits().wavenumber),
        residuals_(sizes_by_degree(space_.stage1, finer.residual_of_start)) {}

  std::pair<MeasuredOutput, Advice> examine(Difference const& d) const {
    Observer const all = d.observer(0);
    if (all.is_empty()) return {assess(job_, d, {}).output, {}};
    Influence const on_all(space_, k_, all);
    Findings f{{},
               error_of_input(job_, formulation_, d, result_.constants_rounding),
               on_all.suggested_size(formulation_.data_layers, finer_.data),
               0,
               result_.iteration_error,
               finer_.response.gain,
               coarser_.response.gain};
    f.noisy =
        std::max(f.suggested, on_all.suggested_size(formulation_.representation, finer_.density));

    // The worst target says how the error converges.
    double const worst_change = d.worst_change();
    Influence const on_worst(space_, k_, d.observer(worst_change));
    std::vector<double> const effects = on_worst.of_sizes(formulation_.data_layers, residuals_);
    std::vector<Smoothness> const smoothness = smoothness_of(job_, finer_, local_errors(d, on_all));
    Blame const blame = blame_of(indicators(on_worst, d, worst_change), smoothness);
    // The single layer of a given density is continuous at an edge, and converges there as from
    // afar.
    bool const is_mild = blame.smoothness == Smoothness::edge && d.asked == Asked::values &&
                         !formulation_.prescribed &&
                         formulation_.representation.double_layer[0] == 0.0;
    Estimate& e = f.estimate;
    e.error = discretization_error(d, plausible_change(effects, smoothness), blame.rough,
                                   on_worst.is_beside(blame.element) && !is_mild);
    e.where = element_location(space_.stage1.surface.elements, blame.element);
    e.source = source_of(e.error, blame, f.noisy);

    Assessment const found = assess(job_, d, f);
    Advice advice{found.miss, found.output.needed_precision, {}, {}, blame.smoothness};
    if (advice.miss > 1) {
      double const failing = worst_change / (2 * advice.miss);
      advice.observer = d.observer(failing);
      advice.indicators = indicators(Influence(space_, k_, advice.observer), d, failing);
    }
    return {found.output, advice};
  }

private:
  struct Blame {
    double rough = 0; // the share of the elements that are not smooth
    Smoothness smoothness = Smoothness::smooth;
    Index element = 0; // the worst of that kind
  };

  /// [element], its share in the error at the targets that changed by at least so much. Without an
  /// equation no residual shows the error of the expansions, so the elements beside a target are
  /// blamed for its change.
  std::vector<double> indicators(Influence const& influence, Difference const& d,
                                 double least_change) const {
    std::vector<double> effects = influence.of_sizes(formulation_.data_layers, residuals_);
    if (formulation_.prescribed) return effects;
    std::vector<double> changes;
    for (Sighting const& s : d.sightings) {
      if (s.change < least_change) continue;
      changes.push_back(s.change);
      if (s.element >= 0) effects[s.element] = std::max(effects[s.element], s.change);
    }
    for (Index e = 0; e < space_.elements(); ++e) {
      if (influence.is_beside(e))
        effects[e] = std::max(effects[e], changes[influence.nearest_point(e)] / 2);
    }
    return effects;
  }

  /// [element], by how much the coarser discretization is off there, in the units of the data.
  std::vector<double> local_errors(Difference const& d, Influence const& influence) const {
    auto const sizes = on_host(residuals_);
    std::vector<double> errors(space_.elements());
    for (Index e = 0; e < space_.elements(); ++e) {
      for (std::size_t degree = 0; degree < sizes.extent(1); ++degree)
        errors[e] = std::hypot(errors[e], sizes(e, degree));
    }
    if (formulation_.prescribed) return errors;
    Reals const ones = to_array("kqbx::measurement::ones", std::vector(errors.size(), 1.0));
    std::vector<double> const gains = influence.of_tails(formulation_.data_layers, ones);
    for (Sighting const& s : d.sightings) {
      if (s.element >= 0 && gains[s.element] > 0)
        errors[s.element] = std::max(errors[s.element], s.change / gains[s.element] / 4);
    }
    return errors;
  }

  static Blame blame_of(std::vector<double> const& effects,
                        std::vector<Smoothness> const& smoothness) {
    double const total = root_sum_of_squares(effects);
    if (!(total > 0 && total < infinity)) return {};
    std::vector<double> shares(4);
    for (std::size_t e = 0; e < effects.size(); ++e)
      shares[static_cast<int>(smoothness[e])] += math::square(effects[e] / total);
    Blame blame;
    blame.rough = 1 - std::exchange(shares[static_cast<int>(Smoothness::smooth)], 0);
    if (blame.rough > 0.5) blame.smoothness = static_cast<Smoothness>(place_of_largest(shares));
    std::vector<double> of_kind = effects;
    for (std::size_t e = 0; e < effects.size(); ++e) {
      if (smoothness[e] != blame.smoothness) of_kind[e] = 0;
    }
    blame.element = place_of_largest(of_kind);
    return blame;
  }

  double discretization_error(Difference const& d, double plausible, double rough,
                              bool is_beside) const {
    // The coarser one's error is the difference and the finer one's error together.
    double const own = &result_ == &finer_ ? 0 : 1;
    double const share =
        smooth_share +
        rough * (rough_share(coarser_.level.space.degree(), is_beside) - smooth_share);
    // The three components of a gradient do not all agree by chance.
    bool const may_agree = d.needs_density && d.change > 0 && d.asked != Asked::gradients;
    double const change = may_agree ? std::max(d.change, chance_share * plausible) : d.change;
    return std::max(
        {(own + share) * change, d.boundary_residual, boundary_share * d.boundary_change});
  }

  ErrorSource source_of(double error, Blame const& blame, double noisy) const {
    if (error == 0) return ErrorSource::none;
    if (error < 1e-13 * (job_.derivatives() > 0 ? 1000 : 10) * noisy) return ErrorSource::rounding;
    if (blame.smoothness == Smoothness::edge) return ErrorSource::edge;
    if (blame.smoothness == Smoothness::rough_data) return ErrorSource::data;
    if (blame.smoothness == Smoothness::unresolved) return ErrorSource::density;
    if (error < 3 * parameter_error(result_.level.parameters, job_.derivatives()) * noisy)
      return ErrorSource::parameters;
    Parameters const& p = result_.level.parameters;
    return p.qbx_order < p.refinement.target_degree ? ErrorSource::truncation
                                                    : ErrorSource::density;
  }

  Job const& job_;
  Formulation const& formulation_;
  Approximation const& coarser_;
  Approximation const& finer_;
  Approximation const& result_;
  DensitySpace const& space_;
  Complex k_;
  Rows residuals_;
};

} // namespace

Examination examine(Job const& job, Formulation const& formulation, Approximation const& coarser,
                    Approximation const& finer, Comparison const& comparison) {
  Examiner const examiner(job, formulation, coarser, finer);
  Examination result;
  result.measurement.has_unresolved_resonance =
      gains_disagree(finer.response.gain, coarser.response.gain);
  for (Difference const& d : comparison.differences) {
    auto const [output, advice] = examiner.examine(d);
    result.measurement.outputs.push_back(output);
    result.advice.push_back(advice);
  }
  return result;
}

} // namespace kqbx::detail
