// The answer to a job on one discretization, by whatever method.
#pragma once

#include <kqbx/solve/detail/influence.hpp>
#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

struct Sampled {
  Points targets;
  Output output = Output::value;
  Table values;
  Array<Service> services; // [target]
  Indices beside;          // [target], the discretization's element that it is near to, or -1
  Indices outside;         // the targets that are not in the domain; their values are 0
  PlanSize size;
  FmmParameters fmm; // with nothing left to choose
};

/// With targets and values of its own, since callers may change those that they gave and got.
Sampled copy_of(Sampled sampled);
bool are_same_points(Points const& a, Points const& b);

enum class MethodKind {
  qbx,   // on triangles, with expansions beside the surface
  direct // on graded cells, with the kernel itself integrated
};

enum class Asked {
  values,
  gradients,
  normal_derivatives,
  far_field,
  fluxes,
  charges,
  means,
  powers,
  energy,
  forces,
  motions,
  boundary_data
};

/// Numbers that a field computes for a Result, and that are judged together.
struct Totals {
  Asked asked = Asked::fluxes;
  Values values;
  Observer observer;
  /// What the largest would be if nothing cancelled. It is 0 if they are what the observer sees.
  double gross = 0;
};

/// What is told of a discretization.
struct FieldFacts {
  MethodKind method = MethodKind::qbx;
  Index elements = 0;
  Index unknowns = 0;
  SolveReport report; // without an estimate
  /// The share of the field's usual size by which the residual of GMRES may change it.
  double iteration_error = 0;
  double data_size = 0;
  double gain = 1; // by which a resonance magnifies a right-hand side
};

/// Everything is collective.
class DiscreteField {
public:
  virtual ~DiscreteField() = default;

  virtual FieldFacts facts() const = 0;
  virtual Formulation const& formulation() const = 0;

  /// How many of a Sampled's columns are values. Any others are derivatives.
  virtual Index value_columns() const { return 1; }
  virtual Sampled at(Points const& targets, Output output) const = 0;
  /// The triangles at whose nodes values are written if no targets are named.
  virtual Stage1 const& triangles() const = 0;
  /// Those may lack the expansion centres that a user of the library expects of a Stage1.
  virtual Stage1 triangles_with_centres() const { return triangles(); }
  virtual Sampled at_nodes(Output output) const = 0;
  /// The limit of r exp(-ikr) u(r direction), for unit directions.
  virtual Values far_field(Points const& directions) const = 0;
  /// [part], the integral of the normal derivative, for a boundary value problem.
  virtual std::vector<Complex> fluxes() const = 0;
  /// [part]
  virtual std::vector<double> areas() const = 0;

  /// For the Results among the job's goals.
  virtual std::vector<Totals> totals() const { return {}; }

  /// Points that stand for all of the domain.
  virtual Points probes() const = 0;
  /// [target], Dirichlet data to check the values on the surface against. It may be empty.
  virtual Values data_at(Sampled const& /*sampled*/) const { return {}; }
};

/// Calls sample(the targets in the domain, their services), and gives the others the value 0.
Sampled
sample_within_domain(Points const& targets, Array<Service> const& services, Side domain,
                     std::function<Sampled(Points const&, Array<Service> const&)> const& sample);

/// [part], from the integrals of a representation's density, if fluxes_follow_from_charges. `jump`
/// is the kernel's double_layer_jump.
std::vector<Complex> fluxes_of_density(Job const& job, Formulation const& formulation,
                                       std::vector<Complex> const& integrals, double jump);

/// It throws unless a problem on this side has a far field in these directions.
Points far_field_directions(Kernel const& kernel, Side side, Points const& directions);
/// The pattern of sources of which each rank has some.
Values far_field_of_sources(Kernel const& kernel, Communicator const& ranks, Sources const& sources,
                            Points const& directions);

} // namespace kqbx::detail
