// A way to discretize a job, as the loop of solving, measuring and refining sees it.
//
// A method holds two discretizations of the same elements: a coarser one, and one that is finer in
// every respect. To add a method, write a file that implements this, and name it in choose_method.
#pragma once

#include <kqbx/solve/detail/measurement.hpp>

namespace kqbx::detail {

using SharedField = std::shared_ptr<DiscreteField const>;

struct FieldPair {
  SharedField result;
  SharedField other;
  int iterations = 0; // on all discretizations so far
};

/// Everything is collective.
class Method {
public:
  virtual ~Method() = default;

  /// Solves on the first coarser discretization.
  virtual SharedField start() = 0;
  /// Solves on the finer one.
  virtual FieldPair solve_finer() = 0;
  /// Of the last pair.
  virtual Measurement measure(Comparison const& comparison) = 0;
  /// Moves on to a better coarser discretization, and solves on it. It does nothing, and returns
  /// false, if the last measurement was good enough or if refining does not pay.
  virtual bool refine() = 0;
};

MethodKind choose_method(Job const& job);
std::unique_ptr<Method> make_qbx_method(Job const& job);
std::unique_ptr<Method> make_direct_method(Job const& job);

} // namespace kqbx::detail
