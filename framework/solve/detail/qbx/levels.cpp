#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/refine/detail/graded_balls.hpp>
#include <kqbx/refine/detail/stage1_steps.hpp>
#include <kqbx/solve/detail/comparison.hpp>
#include <kqbx/solve/detail/qbx/levels.hpp>
#include <kqbx/solve/detail/qbx/smoothness.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

// These constants only set the cost: a start that is too coarse is found out, and refined. They are
// fitted to seed 1 of `kqbx study tolerance`.

/// The coarser of the first two discretizations is chosen for so many times the tolerance.
constexpr double first_slack = 3;
/// Panels at targets get a tolerance that is so many times tighter than those of the equation. A
/// target has the same place in both discretizations, and so may get the same error in both.
constexpr double target_margin = 20;
/// The density's error of interpolation, over its size, is about this share of the normals'.
constexpr double share_of_normals = 1.0 / 6;
/// An element does not resolve a peak at all if its error is above this share of its values.
constexpr double unresolved_share = 0.15;

/// `earlier` is null at the start. Later only the measurement says how large elements may be.
Parameters parameters_at(Job const& job, int degree, double tolerance,
                         RefinementParameters const* earlier) {
  Parameters p = modelled_parameters(tolerance, degree, job.kernel->traits(), job.derivatives());
  p.panels->tolerance = std::min(2 * p.panels->tolerance, 0.1);
  RefinementParameters& r = p.refinement;
  r.radius_factor = 1.5 / (degree + 1.5); // It falls at every degree, so that two levels differ.
  r.max_scaled_curvature = 12;            // Balls shrink instead, and so for disturbance.
  r.disturbance_splits = 0;
  r.association_tolerance = 1e-9; // A wider ball might reach into a small body.
  r.shape_tolerance *= 100;
  r.max_stretch *= 1.5;
  if (earlier == nullptr) return p;
  r.shape_tolerance = r.max_stretch = infinity;
  r.max_elements = earlier->max_elements;
  return p;
}

Level level_on(Job const& job, Stage1 stage1, Parameters const& parameters, double tolerance) {
  RefinementParameters const& r = stage1.parameters;
  // The user may ask for the paper's way with disturbed balls.
  if (r.disturbance_splits > 0 || r.crowding == Crowding::refuse)
    stage1 = refine_further(stage1, {}, job.monitor);
  Level level{space_on(with_graded_balls(stage1, {}, job.monitor), job.geometry.topology),
              parameters, tolerance};
  level.target_margin = target_margin;
  return level;
}

bool is_finer(Parameters const& a, Parameters const& b) {
  bool const finer_fmm = a.acceleration == Acceleration::none || a.fmm.fmm_order > b.fmm.fmm_order;
  return a.refinement.target_degree > b.refinement.target_degree && a.qbx_order > b.qbx_order &&
         finer_fmm && a.panels && b.panels &&
         (a.panels->tolerance < b.panels->tolerance || b.panels->tolerance <= 1e-15);
}

/// Finer than parameters that the user has chosen, in all that the user may have left coarse.
Parameters finer_than_given(Job const& job, Level const& level, double& tolerance) {
  Parameters const& given = level.parameters;
  tolerance = std::max(std::min(tolerance, parameter_error(given, job.derivatives())),
                       least_inner_tolerance / 10);
  int const own = level.space.degree();
  // Where there is no higher degree, a lower one shows at least as much of the density's error.
  int const degree = own + degree_step <= max_node_degree ? own + degree_step : own - degree_step;
  Parameters p = parameters_at(job, degree, tolerance, &level.space.stage1.parameters);
  p.qbx_order = std::min(std::max(p.qbx_order, given.qbx_order + degree_step), max_qbx_order);
  p.max_memory = given.max_memory;
  p.precision = given.precision;
  return p;
}

/// Marks elements for splitting, by how well they resolve the data and the normals.
class DataMarks {
public:
  DataMarks(Job const& job, Stage1 const& stage1)
      : space(space_on(stage1, job.geometry.topology)), data(checked_sample(job.data, stage1)),
        errors(interpolation_errors(stage1, data)), sizes(sizes_by_degree(stage1, data)),
        marks_(stage1.surface.size()) {}

  void mark_above(std::vector<double> const& effects, double limit) {
    for (std::size_t e = 0; e < marks_.size(); ++e) marks_[e] = marks_[e] || effects[e] > limit;
  }

  /// Two discretizations that both miss a peak between their nodes would agree. So data that an
  /// element does not resolve at all are followed, wherever the targets are.
  void mark_peaks(double tolerance) {
    if (space.degree() < 3) return;
    auto const host = on_host(sizes);
    auto const tails = to_vector(errors);
    std::vector<double> const means = mean_magnitudes(space, data);
    for (Index e = 0; e < space.elements(); ++e) {
      double const own = host(e, 0) + host(e, 1) + host(e, 2);
      if (tails[e] > std::max(unresolved_share * own, 0.1 * tolerance * means[space.part_of[e]]))
        marks_[e] = true;
    }
  }

  /// So would two whose nodes all miss the field of a small body beside them.
  void mark_beside_small_bodies() {
    if (space.parts == 1) return;
    Nodes const& nodes = space.stage1.nodes;
    auto const resolution = to_vector(space.stage1.resolution);
    auto const positions = to_vector(nodes.positions);
    std::vector<Ball> const bodies = bounds_of(space);
    for (Index e = 0; e < space.elements(); ++e) {
      double const spacing = resolution[e].stretch / (space.degree() + 1);
      for (Index part = 0; part < space.parts && !marks_[e]; ++part) {
        if (part == space.part_of[e] || bodies[part].radius > 2 * spacing) continue;
        for (Index i = e * nodes.per_element; i < (e + 1) * nodes.per_element; ++i)
          marks_[e] = marks_[e] || norm(positions[i] - bodies[part].centre) < 2.5 * spacing;
      }
    }
  }

  /// Towards a point few elements are split on each level, and that may go deep. Along a line
  /// their number doubles, so that is left to the measurement.
  Indices marked() const {
    auto const origins = to_vector(space.stage1.origins);
    std::vector<Index> all;
    std::vector<Index> shallow;
    for (Index e = 0; e < space.elements(); ++e) {
      if (!marks_[e] || std::abs(origins[e].scale) <= least_element_scale) continue;
      all.push_back(e);
      if (std::abs(origins[e].scale) > 0x1p-5) shallow.push_back(e);
    }
    return to_array("kqbx::levels::marked", all.size() - shallow.size() > 400 ? shallow : all);
  }

  DensitySpace space;
  Values data;
  Reals errors;
  Rows sizes;

private:
  std::vector<bool> marks_;
};

/// The density of a problem is no smoother than the normals, whatever the data are.
Reals errors_from_normals(DataMarks const& m) {
  std::vector<double> errors = to_vector(normal_errors(m.space.stage1));
  std::vector<double> const means = mean_magnitudes(m.space, m.data);
  for (Index e = 0; e < m.space.elements(); ++e)
    errors[e] *= means[m.space.part_of[e]] * share_of_normals;
  return to_array("kqbx::levels::normals", errors);
}

Indices unresolved_at_first(Job const& job, std::vector<Observer> const& observers,
                            Stage1 const& stage1) {
  DataMarks m(job, stage1);
  Formulation const formulation = formulation_on(job, m.space);
  PartLayers const& layers = formulation.data_layers;
  Reals const from_normals = errors_from_normals(m);
  for (Observer const& observer : observers) {
    Influence const influence(m.space, job.kernel->traits().wavenumber, observer);
    double const limit =
        first_slack / 2 * job.tolerance() * influence.suggested_size(layers, m.data);
    m.mark_above(influence.of_tails(layers, m.errors, m.sizes), limit);
    m.mark_above(influence.of_tails(layers, from_normals), limit);
  }
  m.mark_peaks(job.tolerance());
  if (formulation.prescribed) m.mark_beside_small_bodies();
  return m.marked();
}

Level first_of_two(Job const& job) {
  double const tolerance = first_slack * job.tolerance();
  std::vector<Observer> const observers = observers_of(job);
  auto const parameters = [&](int degree) {
    return adjusted(parameters_at(job, degree, tolerance, nullptr), job.options.accuracy,
                    job.ranks());
  };
  int const usual = std::max(3, static_cast<int>(std::lround(-std::log10(tolerance))) + 2);
  if (job.data.home) {
    Stage1 const& home = *job.data.home;
    Parameters const p = parameters(std::max(home.parameters.target_degree - 1, 2));
    RefinementParameters unlimited = p.refinement;
    unlimited.shape_tolerance = infinity;
    SplitRule const rule = [&](Stage1 const& stage1) {
      DataMarks m(job, stage1);
      if (formulation_on(job, m.space).prescribed) m.mark_beside_small_bodies();
      return m.marked();
    };
    return level_on(job, resize(home, {}, unlimited, rule, job.monitor), p, tolerance);
  }
  SplitRule const rule = [&](Stage1 const& s) { return unresolved_at_first(job, observers, s); };
  Discretization const d =
      cheapest_sizes(job.geometry.surface, {parameters, rule, usual, 3, usual + 2}, job.monitor);
  return level_on(job, d.stage1, d.parameters, tolerance);
}

} // namespace

Level first_level(Job const& job) {
  if (job.adaptivity() == Adaptivity::refine) return first_of_two(job);
  Discretization const d = discretize(*job.kernel, job.geometry, job.picture, job.data,
                                      job.options.accuracy, job.monitor);
  return {space_on(d.stage1, job.geometry.topology), d.parameters, job.tolerance()};
}

Level finer_level(Job const& job, Level const& level) {
  Level finer = level;
  finer.tolerance = level.tolerance / tolerance_step;
  int const degree = std::min(level.space.degree() + degree_step, max_node_degree);
  finer.parameters =
      adjusted(parameters_at(job, degree, finer.tolerance, &level.space.stage1.parameters),
               job.options.accuracy, job.ranks());
  finer.may_be_result =
      job.adaptivity() == Adaptivity::refine && is_finer(finer.parameters, level.parameters);
  if (!finer.may_be_result) {
    finer.parameters = finer_than_given(job, level, finer.tolerance);
    finer.target_margin = target_margin;
    finer.gmres_factor = 1 / tolerance_step;
  }
  // Beside an edge or a jump a higher order hardly helps an expansion, but a smaller ball does.
  Stage1 const stage1 = with_nodes(level.space.stage1, finer.parameters.refinement);
  Indices const halved =
      to_array("kqbx::levels::halved", elements_with_jumps(job, stage1, level.tolerance));
  finer.has_halved_balls = count(halved) > 0;
  finer.space.stage1 = with_graded_balls(stage1, halved, job.monitor);
  return finer;
}

Level next_level(Job const& job, Formulation const& formulation, Level const& level,
                 Step const& step) {
  Stage1 const& before = level.space.stage1;
  Parameters const p = adjusted(parameters_at(job, step.degree, step.tolerance, &before.parameters),
                                job.options.accuracy, job.ranks());
  SplitRule rule;
  if (!step.demands.empty() && !job.data.home) {
    rule = [&](Stage1 const& stage1) {
      DataMarks m(job, stage1);
      for (DataDemand const& demand : step.demands) {
        Influence const influence(m.space, job.kernel->traits().wavenumber, demand.observer);
        m.mark_above(influence.of_tails(formulation.data_layers, m.errors, m.sizes),
                     demand.largest_effect);
      }
      return m.marked();
    };
  }
  Indices const split = to_array("kqbx::levels::split", step.split);
  return level_on(job, resize(before, split, p.refinement, rule, job.monitor), p, step.tolerance);
}

} // namespace kqbx::detail
