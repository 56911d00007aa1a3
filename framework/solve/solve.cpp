#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/error_model.hpp>
#include <kqbx/solve/detail/formulation.hpp>

namespace kqbx {
namespace {

Values weighted(Values const& values, Values const& weights) {
  return generate<Value>(
      "kqbx::solve::weighted", count(values),
      KOKKOS_LAMBDA(Index i) { return values(i) * math::sqrt(weights(i).real()); });
}

Values unweighted(Values const& values, Values const& weights) {
  return generate<Value>(
      "kqbx::solve::unweighted", count(values),
      KOKKOS_LAMBDA(Index i) { return values(i) / math::sqrt(weights(i).real()); });
}

class Solver {
public:
  Solver(std::shared_ptr<Kernel const> const& kernel, Geometry const& geometry,
         Problem const& problem, SolveOptions const& options, Monitor* monitor, Output output)
      : geometry_(geometry), problem_(problem), options_(options), traits_(kernel->traits()),
        output_(output) {
    solved_.kernel = kernel;
    solved_.monitor = monitor;
    solved_.side = problem.side;
  }

  detail::SolvedProblem run() {
    // Near a resonance errors grow, and the solve is repeated with as much more care.
    double const tolerance = options_.accuracy.tolerance;
    solve_to(tolerance);
    if (amplification_ > 4 && options_.accuracy.adaptivity == Adaptivity::refine &&
        tolerance / amplification_ >= least_tolerance &&
        solved_.report.outcome == GmresOutcome::converged && !problem_.data.home) {
      solve_to(tolerance / amplification_);
    }
    if (amplification_ > 100) {
      notify(solved_.monitor, fmt::format("the wavenumber is near a resonance of the domain, which "
                                          "makes errors {:.0e} times as large",
                                          amplification_));
    }
    solved_.report.estimate.error *= amplification_;
    return solved_;
  }

private:
  bool is_neumann() const { return problem_.condition == Condition::neumann; }
  bool has_null_space() const {
    return is_neumann() && traits_.constants_solve && solved_.regions.size() > 0;
  }

  void solve_to(double tolerance) {
    accuracy_ = options_.accuracy;
    accuracy_.tolerance = tolerance;
    // The data are a first picture of the density.
    Operator picture = is_neumann() ? Operator::Sp() : Operator::D();
    if (output_ != Output::value) picture.output = output_;
    Discretization const start =
        discretize(*solved_.kernel, geometry_, picture, problem_.data, accuracy_, solved_.monitor);
    solved_.parameters = start.parameters;
    solved_.representation = detail::choose_representation(
        traits_, geometry_.topology, start.stage1, problem_.condition, problem_.side);
    solved_.density = {};
    if (!round(start.stage1)) return;
    detail::Refiner(geometry_.topology, accuracy_, solved_.monitor)
        .run(solved_.stage1, errors_, solved_.report.estimate,
             [&](Stage1 const& s) { return round(s); });
  }

  /// Solves on one discretization, and tells whether there are errors to refine by.
  bool round(Stage1 const& stage1) {
    Values const data = problem_.data.sample(stage1);
    detail::require_same(stage1.ranks(), "boundary data", data);
    if (!std::isfinite(largest(data))) throw InputError("the boundary data are not finite");
    detail::Regions const regions(geometry_.topology, stage1, problem_.side);
    if (is_neumann() && traits_.constants_solve)
      detail::require_compatible(regions, data, 10 * options_.accuracy.tolerance);
    Values const guess = count(solved_.density) > 0
                             ? nodal_data(solved_.stage1, solved_.density).sample(stage1)
                             : Values{};
    SolveReport& report = solved_.report;
    if (largest(data) == 0) {
      adopt(stage1, regions, data);
      report.parameters = solved_.parameters;
      return false;
    }

    Association const nodes = associate_nodes(stage1, problem_.side);
    Operator equation = solved_.representation;
    equation.output = is_neumann() ? Output::normal_derivative : Output::value;
    { // This plan goes before the next is made.
      Parameters fast = solved_.parameters;
      if (fast.panels) fast.panels->far_field = FarField::points;
      LayerPotential potential(solved_.kernel, stage1, nodes, fast, solved_.monitor);
      double const vector_bytes = 16.0 * count(potential.own_elements()) * stage1.nodes.per_element;
      GmresOptions const gmres_options =
          plan_gmres(potential.size(), stage1.ranks().on_machine(vector_bytes));
      double const basis_bytes = vector_bytes * (gmres_options.restart + 8);
      report.stored_near_field = options_.near_field == NearField::stored &&
                                 potential.store_near_field(equation, basis_bytes);
      adopt(stage1, regions, {});
      report.size = potential.size();
      report.parameters = solved_.parameters;
      report.parameters.fmm = potential.fmm().parameters();
      iterate(potential, equation, data, guess, gmres_options);
      if (has_null_space())
        solved_.constants = regions.means(potential.apply(solved_.representation, solved_.density));
    }
    if (accuracy_.adaptivity == Adaptivity::none) return false;
    estimate(nodes, equation, data);
    return report.estimate.source != ErrorSource::iteration &&
           report.outcome == GmresOutcome::converged;
  }

  void adopt(Stage1 const& stage1, detail::Regions const& regions, Values const& density) {
    solved_.stage1 = stage1;
    solved_.regions = regions;
    solved_.density = density;
  }

  GmresOptions plan_gmres(PlanSize const& size, double vector_bytes) const {
    // What GMRES leaves of the residual is rough, and a derivative magnifies it.
    double const usual =
        std::max(accuracy_.tolerance / (output_ == Output::value ? 20 : 1000), 1e-14);
    GmresOptions g{
        options_.gmres_tolerance.value_or(usual), options_.max_iterations, options_.restart, {}};

    require_memory(size.bytes + 18 * vector_bytes, solved_.parameters.max_memory,
                   "the plan with ten Krylov vectors", "raise --tol, or take a coarser mesh");
    g.restart = static_cast<int>(
        std::min({1.0 * g.restart, 1.0 * g.max_iterations,
                  (solved_.parameters.max_memory - size.bytes) / vector_bytes - 8}));
    g.observe = [monitor = solved_.monitor, before = solved_.report.iterations](int iteration,
                                                                                double residual) {
      if (monitor != nullptr) monitor->iteration(before + iteration, residual);
    };
    return g;
  }

  /// The density's mean on each region takes the place of the null space.
  void add_null_space(detail::Regions const& regions, Values const& result,
                      Values const& density) const {
    if (has_null_space())
      regions.add(result, problem_.side == Side::interior ? 0.5 : -0.5, regions.means(density));
  }

  /// The unknowns are weighted so that their norm is that of L^2 (Bremer, 2012).
  void iterate(LayerPotential& potential, Operator const& equation, Values const& data,
               Values const& guess, GmresOptions const& gmres_options) {
    Stage const timer(solved_.monitor, "gmres");
    Stage1 const& stage1 = solved_.stage1;
    Values const weights = potential.own_part(to_values(stage1.nodes.weights));
    detail::Regions const regions = solved_.regions.part(potential.own_elements(), stage1.ranks());
    LinearOperator const on_part = [&](Values const& x) {
      Values const density = unweighted(x, weights);
      Values const result = potential.apply_to_part(equation, density);
      add_null_space(regions, result, density);
      return weighted(result, weights);
    };
    LinearOperator const intercepted = [&](Values const& x) {
      auto const on_whole = [&](Values const& y) {
        return potential.whole(on_part(potential.own_part(y)));
      };
      return potential.own_part(options_.intercept(on_whole, potential.whole(x)));
    };
    GmresResult const result = gmres(
        options_.intercept ? intercepted : on_part, weighted(potential.own_part(data), weights),
        weighted(potential.own_part(guess), weights), gmres_options, stage1.ranks());
    solved_.density = potential.whole(unweighted(result.solution, weights));
    solved_.report.outcome = result.outcome;
    solved_.report.iterations += result.iterations;
    solved_.report.residual = result.residual;

    amplification_ = 1;
    if (solved_.regions.size() == 0 || traits_.wavenumber == 0.0) return;
    // As k goes to 0, constants almost solve a Neumann problem, whether or not GMRES sees it.
    double const static_gain =
        std::norm(traits_.wavenumber) * math::square(detail::body_radius(solved_.stage1)) / 3;
    amplification_ = std::max({1.0, 0.1 / result.least_gain, is_neumann() ? 0.1 / static_gain : 0});
  }

  /// Everything is measured in the units of the data.
  void estimate(Association const& nodes, Operator const& equation, Values const& data) {
    Stage1 const& stage1 = solved_.stage1;
    // At the full order the equation gives the data, but for the residual.
    Table const output = as_table(data);
    Parameters lower = solved_.parameters;
    lower.qbx_order = detail::comparison_order(lower.qbx_order);
    Table const comparison =
        as_table(LayerPotential(solved_.kernel, stage1, nodes, lower, solved_.monitor)
                     .apply(equation, solved_.density));
    add_null_space(solved_.regions, column(comparison, 0), solved_.density);
    Operator wanted = solved_.representation;
    wanted.output = output_;
    Operator const unit = is_neumann() ? Operator::S() : Operator::D();
    double const to_data =
        0.5 /
        detail::typical_gain(stage1, traits_, {unit.single_layer, unit.double_layer, output_});
    wanted.single_layer *= to_data;
    wanted.double_layer *= to_data;
    errors_ = {detail::density_errors(stage1, wanted, solved_.density),
               detail::truncation_errors(stage1, nodes, output, comparison)};
    double const scale = largest(data);
    int const derivatives = is_neumann() || output_ != Output::value ? 1 : 0;
    solved_.report.estimate = errors_.estimate(
        stage1, scale, scale * detail::parameter_error(solved_.parameters, derivatives));
    if (Estimate& e = solved_.report.estimate;
        solved_.report.residual > std::max(accuracy_.tolerance, e.relative()) / 20) {
      e = {std::max(e.error, solved_.report.residual * scale), scale, ErrorSource::iteration, {}};
    }
    solved_.report.estimate =
        solved_.report.estimate.merged(detail::gap_error(geometry_.topology, scale));
    if (problem_.data.home) {
      Stage1 const& home = *problem_.data.home;
      Reals const given = detail::density_errors(home, wanted, problem_.data.sample(home));
      solved_.report.estimate =
          solved_.report.estimate.merged(detail::ElementErrors{given, {}}.estimate(home, scale, 0));
    }
  }

  Geometry const& geometry_;
  Problem const& problem_;
  SolveOptions const& options_;
  KernelTraits traits_;
  Output output_;
  Accuracy accuracy_;
  detail::SolvedProblem solved_;
  detail::ElementErrors errors_;
  double amplification_ = 1;
};

} // namespace

Problem problem_for(Kernel const& kernel, Condition condition, Side side, KnownField const& field) {
  return {condition, side,
          condition == Condition::dirichlet
              ? trace_of(field)
              : normal_derivative_of(field, kernel.traits().conormal)};
}

Problem scattering_problem(Kernel const& kernel, Condition condition, KnownField const& incident) {
  Problem problem = problem_for(kernel, condition, Side::exterior, incident);
  problem.data = negated(problem.data);
  return problem;
}

Solution solve(std::shared_ptr<Kernel const> const& kernel, Geometry const& geometry,
               Problem const& problem, SolveOptions const& options, Monitor* monitor,
               Output output) {
  if (problem.side == Side::mean)
    throw InputError("a boundary value problem is interior or exterior");
  if (auto const flaw = geometry.topology.flaw())
    throw InputError("a boundary value problem needs a surface that bounds a region, but {}",
                     *flaw);
  if (static_cast<Index>(geometry.topology.component_of.size()) != geometry.surface.size()) {
    throw InputError("the geometry's topology has {} elements, but its surface has {}",
                     geometry.topology.component_of.size(), geometry.surface.size());
  }
  return Solution(std::make_shared<detail::SolvedProblem const>(
      Solver(kernel, geometry, problem, options, monitor, output).run()));
}

} // namespace kqbx
