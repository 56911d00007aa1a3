#include "plane_methods.hpp"

#include <kqbx/core/parallel.hpp>

namespace kqbx::studies {
namespace {

/// GMRES is deterministic, so replaying its products takes a solve up where it was killed.
class Replay {
public:
  Replay(Journal const& journal, Json key) : journal_(&journal), key_(std::move(key)) {}

  Values operator()(LinearOperator const& apply, Values const& x) {
    Json const product{
        key_, step_++,
        hash_of({reinterpret_cast<char const*>(to_vector(x).data()), x.size() * sizeof(Value)})};
    if (auto const found = journal_->find_values(product)) return *found;
    Values result = apply(x);
    journal_->keep_values(product, result);
    return result;
  }

private:
  Journal const* journal_;
  Json key_;
  int step_ = 0;
};

Parameters own_parameters(KernelTraits const& traits) {
  Parameters p = parameters_for(1e-3, 3, traits);
  p.qbx_order = 5;
  p.panels = PanelParameters{8, 2e-2};
  p.fmm.fmm_order = 5;
  p.fmm.separation = Separation::regions;
  p.refinement.max_stretch = 6 / std::abs(traits.wavenumber);
  p.refinement.max_scaled_curvature = 5;
  p.refinement.disturbance_tolerance = 0.1;
  p.refinement.shape_tolerance = 1e-2;
  return p;
}

ExteriorSolution solve_our_way(Context const& context, ExteriorProblem const& problem,
                               Parameters const& parameters) {
  SolveOptions options;
  options.accuracy = {1e-2, Adaptivity::none, [parameters](Parameters& p) { p = parameters; }};
  options.gmres_tolerance = problem.gmres_tolerance;
  options.intercept = Replay(context.journal, problem.key);
  Solution const solution =
      solve(problem.kernel, problem.geometry,
            problem_for(*problem.kernel, Condition::dirichlet, Side::exterior, problem.exact),
            options, &context.monitor);
  SolveReport const& report = solution.report();
  return {solution.stage1(), solution.density(),
          report.size,       report.iterations,
          report.residual,   [solution](Points const& targets) { return solution.at(targets); }};
}

/// The paper gives the two degrees. The rest is from the test of this geometry in the authors' code
/// of that month, which has p_qbx = 3 and asks the FMM for 1e-4.
Parameters papers_parameters(KernelTraits const& traits) {
  Parameters p = paper_parameters(traits);
  p.qbx_order = 3;
  p.fmm = {};
  p.fmm.fmm_order = 7;
  p.refinement.target_degree = 2;
  p.refinement.quadrature_degree = 24;
  p.refinement.extra_splits = 0;
  p.refinement.max_scaled_curvature = infinity;
  p.refinement.disturbance_tolerance = 0.3;
  p.refinement.shape_tolerance = 1e-2;
  return p;
}

/// Each value times its node's weight to this power.
Values weighted(Values const& values, Reals const& weights, double power) {
  return generate<Value>(
      "kqbx::studies::weighted", count(values),
      KOKKOS_LAMBDA(Index i) { return values(i) * math::exp(power * math::log(weights(i))); });
}

SolutionValues exterior_field(LayerPotential potential, Association const& located,
                              Operator const& op, Values const& density) {
  Array<Service> const services = located.services;
  return {as_table(potential.apply(op, density)),
          select(
              "kqbx::studies::inside", count(services),
              KOKKOS_LAMBDA(Index t) { return services(t).location == Location::interior; })};
}

/// The equation is -mu/2 + (iS - D) mu = f, for the unknowns sqrt(weight) mu. The layers are the
/// means of their two limits.
ExteriorSolution solve_the_papers_way(Context const& context, ExteriorProblem const& problem,
                                      Parameters const& p) {
  Monitor* const monitor = &context.monitor;
  Operator const op{Complex(0, 1), -1, Output::value};
  Stage1 const stage1 = refine_stage1(problem.geometry.surface, p.refinement, monitor);
  Reals const weights = stage1.nodes.weights;
  LayerPotential layers(problem.kernel, stage1, associate_nodes(stage1, Side::mean), p, monitor);
  LinearOperator const equation = [&](Values const& x) {
    return combine(-0.5, x, 1,
                   weighted(layers.apply(op, weighted(x, weights, -0.5)), weights, 0.5));
  };
  Replay replay(context.journal, problem.key);
  GmresOptions options;
  options.tolerance = problem.gmres_tolerance;
  options.observe = [monitor](int number, double residual) {
    monitor->iteration(number, residual);
  };
  GmresResult const result =
      gmres([&](Values const& x) { return replay(equation, x); },
            weighted(values_at(problem.exact, stage1.nodes.positions), weights, 0.5), {}, options);
  Values const density = weighted(result.solution, weights, -0.5);
  Parameters at_targets = p;
  at_targets.centre_set = CentreSet::used;
  return {stage1,
          density,
          layers.size(),
          result.iterations,
          result.residual,
          [=, kernel = problem.kernel](Points const& points) {
            Association const targets = associate_targets(stage1, points, Side::exterior, monitor);
            return exterior_field({kernel, stage1, targets, at_targets, monitor},
                                  locate_far_targets(stage1, targets), op, density);
          }};
}

} // namespace

ExteriorMethod papers_method() { return {"paper", papers_parameters, solve_the_papers_way}; }
ExteriorMethod own_method() { return {"kqbx", own_parameters, solve_our_way}; }

} // namespace kqbx::studies
