#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/measurement.hpp>
#include <kqbx/solve/detail/resonance.hpp>

#include <algorithm>

namespace kqbx::detail {

double root_sum_of_squares(std::vector<double> const& terms) {
  double total = 0;
  for (double const term : terms) total = std::hypot(total, term);
  return total;
}

Index place_of_largest(std::vector<double> const& values) {
  return static_cast<Index>(std::max_element(values.begin(), values.end()) - values.begin());
}

Estimate Measurement::worst() const {
  Estimate result;
  for (MeasuredOutput const& out : outputs) {
    if (result.scale == 0 || out.estimate.relative() > result.relative()) result = out.estimate;
  }
  return result;
}

double scale_of(Job const& job, Difference const& d) {
  bool const has_least_size =
      d.asked == Asked::gradients || job.output != Output::value_and_gradient;
  return std::max(d.size, has_least_size ? job.least_size : 0);
}

Assessment assess(Job const& job, Difference const& d, Findings const& findings) {
  Assessment result{{d.asked, findings.estimate, {}, d.has_boundary_targets}};
  Estimate& e = result.output.estimate;
  e.scale = scale_of(job, d);
  if (d.needs_density)
    raise_estimate(e, findings.iteration_error * findings.suggested, ErrorSource::iteration, {});
  if (findings.gain > 200 && e.source != ErrorSource::iteration) e.source = ErrorSource::resonance;
  if (gains_disagree(findings.gain, findings.coarser_gain))
    raise_estimate(e, 2 * std::max(e.scale, findings.suggested), ErrorSource::resonance, {});

  // An output that is still mostly error may turn out to be zero.
  double const bound = (d.gross > 0 ? 1 : zero_share) * job.tolerance() * findings.suggested;
  bool const is_clear = e.scale > std::max(bound, 3 * e.error);
  Estimate const& given = findings.given;
  double const allowed = std::max({job.tolerance() * e.scale, is_clear ? 0 : bound, given.error});
  result.miss = e.error == 0 ? 0 : e.error / allowed;
  result.output.needed_precision = findings.noisy > 0 ? allowed / findings.noisy : 1;
  raise_estimate(e, given.error, given.source, given.where);
  if (e.error > job.tolerance() * e.scale && std::max(e.error, e.scale) <= bound) {
    result.output.zero_bound = bound;
    e.scale = bound / job.tolerance();
  } else if (e.error > job.tolerance() * e.scale && given.error < e.error) {
    result.miss = std::max(result.miss, 1.01); // as when it is just too large to count as zero
  }
  return result;
}

Estimate error_of_input(Job const& job, Formulation const& formulation, Difference const& d,
                        double rounding) {
  Topology const& topology = job.geometry.topology;
  double const scale = scale_of(job, d);
  Estimate e{topology.largest_gap * scale, scale, ErrorSource::gaps, topology.gap_location};
  if (d.asked == Asked::values) raise_estimate(e, rounding, ErrorSource::resonance, {});
  if (!job.data.home) return e;
  DensitySpace const home = space_on(*job.data.home, topology);
  std::vector<double> const effects =
      Influence(home, job.kernel->traits().wavenumber, d.observer(0))
          .of_tails(formulation.data_layers,
                    interpolation_errors(home.stage1, job.data.sample(home.stage1)));
  Index const worst = place_of_largest(effects);
  raise_estimate(e, effects[worst], ErrorSource::given_nodes,
                 element_location(home.stage1.surface.elements, worst));
  return e;
}

} // namespace kqbx::detail
