// Boundary value problems, for any kernel. docs/solving.md has the formulations.
#pragma once

#include <kqbx/potential/evaluator.hpp>
#include <kqbx/solve/gmres.hpp>
#include <kqbx/solve/goals.hpp>

namespace kqbx {

/// Whether the data are the values of the solution, or its normal derivatives.
enum class Condition { dirichlet, neumann };

/// A boundary value problem with one condition on the whole surface.
///
/// The interior is the solid, and the exterior is all else, cavities included. Neumann data are
/// derivatives along the normal that points out of the solid.
struct Problem {
  Condition condition = Condition::dirichlet;
  Side side = Side::exterior;
  SurfaceData data;
};

/// The problem whose solution has this field's values, or normal derivatives, on the surface.
Problem problem_for(Kernel const& kernel, Condition condition, Side side, KnownField const& field);
/// The exterior problem for the field that a sound-soft (Dirichlet) or sound-hard body scatters.
Problem scattering_problem(Kernel const& kernel, Condition condition, KnownField const& incident);

/// Whether the integrals over nearby elements are kept as a matrix, or repeated in each iteration.
enum class NearField { stored, matrix_free };

/// How accurately, and with which limits, a problem is solved.
struct SolveOptions {
  Accuracy accuracy;
  std::optional<double> gmres_tolerance; // chosen from the tolerance unless given
  int max_iterations = 500;
  int restart = 200;
  NearField near_field = NearField::stored; // if the memory limit allows
  /// If it is set, GMRES calls intercept(A, x) in place of A(x), for example to save each product
  /// and replay it later. With several ranks, each gets the whole vector.
  std::function<Values(LinearOperator const&, Values const&)> intercept;
};

/// How a solve ended. Compare `estimate.relative()` with the tolerance.
struct SolveReport {
  GmresOutcome outcome = GmresOutcome::converged;
  int iterations = 0; // on all discretizations
  double residual = 0;
  Estimate estimate;
  Parameters parameters;
  PlanSize size;
  bool stored_near_field = false;
};

/// A solution at some targets.
struct SolutionValues {
  Table values;
  Indices outside; // the targets that are not in the problem's domain; their values are 0
};

class Solution;

namespace detail {
struct SolvedProblem;
struct UniformForm;
SolvedProblem const& inside_of(Solution const& solution);
} // namespace detail

/// The result of solve() or solve_for(), which can be evaluated anywhere.
class Solution {
public:
  explicit Solution(std::shared_ptr<detail::SolvedProblem const> solved);

  SolveReport const& report() const;

  // The direct method, which serves edges, facets and short waves, has no density on triangles.
  // After it, the first call of one of the next three members, or of at_nodes(), solves again by
  // QBX, which is slower and gains little beside an edge. If the surface is only screens, they give
  // the density of the single layer without that.

  Stage1 const& stage1() const;
  /// The solution is representation() of density(), apart from the constants of Neumann problems.
  /// Bodies of very unequal size are solved with a representation for each, and for them the first
  /// call of density() solves again.
  Values const& density() const;
  Operator const& representation() const;

  /// Targets on the surface get the limit from the problem's side. Where a Neumann problem leaves
  /// a constant open, the solution's mean over the boundary of that region is 0.
  SolutionValues at(Points const& targets, Output output = Output::value) const;
  Table at_nodes(Output output = Output::value) const;
  /// The limit of r exp(-ikr) u(r direction), for an exterior problem.
  Values far_field(Points const& directions) const;
  /// For each connected part of the surface, the integral of the normal derivative.
  std::vector<Complex> fluxes() const;

private:
  friend detail::SolvedProblem const& detail::inside_of(Solution const& solution);

  std::shared_ptr<detail::SolvedProblem const> solved_;
  std::shared_ptr<detail::UniformForm> uniform_;
};

/// Solves so that the error at any point of the domain is at most the tolerance times the largest
/// value there. The monitor has to outlive the solution. Pass an `output` with the gradient if you
/// will ask for that, since derivatives need a finer discretization.
Solution solve(std::shared_ptr<Kernel const> const& kernel, Geometry const& geometry,
               Problem const& problem, SolveOptions const& options = {}, Monitor* monitor = nullptr,
               Output output = Output::value);

/// Solves so that each of the goals meets the tolerance, which is cheaper than solve(). `output` is
/// what is wanted at their points.
Solution solve_for(Goals const& goals, std::shared_ptr<Kernel const> const& kernel,
                   Geometry const& geometry, Problem const& problem,
                   SolveOptions const& options = {}, Monitor* monitor = nullptr,
                   Output output = Output::value);

} // namespace kqbx
