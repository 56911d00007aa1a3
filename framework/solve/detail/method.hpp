// A way to discretize a job, as the loop of solving, measuring and refining sees it.
//
// A method holds two discretizations of the same elements: a coarser one, and one that is finer in
// every respect. To add a method, write a file that implements this, and name it in choose_method.
#pragma once

#include <kqbx/solve/detail/measurement.hpp>

namespace kqbx::detail {

using SharedField = std::shared_ptr<DiscreteField const>;

/// [right-hand side]. They share their discretization.
using SharedFields = std::vector<SharedField>;

struct FieldPairs {
  SharedFields results;
  SharedFields others;
  int iterations = 0; // on all discretizations so far
};

/// Everything is collective.
class Method {
public:
  virtual ~Method() = default;

  /// Solves on the first coarser discretization.
  virtual SharedFields start() = 0;
  /// Solves on the finer one.
  virtual FieldPairs solve_finer() = 0;
  /// Of the last pairs.
  virtual std::vector<Measurement> measure(std::vector<Comparison> const& comparisons) = 0;
  /// Moves on to a better coarser discretization, and solves on it. It does nothing, and returns
  /// false, if the last measurement was good enough or if refining does not pay.
  virtual bool refine() = 0;
};

/// Whether the user says how QBX is to be done.
bool sets_qbx_parameters(Job const& job);
/// Whether the surface or the data have edges, facets or jumps, or more elements than suit QBX.
bool is_rough(Job const& job);
/// The size of the wavenumber, times the radius of the sphere with the surface's area.
double radians_across(Kernel const& kernel, Surface const& surface);
MethodKind choose_method(Job const& job);
std::unique_ptr<Method> make_qbx_method(Job const& job);
std::unique_ptr<Method> make_direct_method(Job const& job);

} // namespace kqbx::detail
