// The integral equation of a problem.
#pragma once

#include <kqbx/solve/solve.hpp>

namespace kqbx::detail {

/// The bounded regions of a problem's domain.
class Regions {
public:
  Regions() = default;
  Regions(Topology const& topology, Stage1 const& stage1, Side side);

  /// The same regions for values of which each rank has those of its own elements.
  Regions part(Indices const& own_elements, Communicator const& ranks) const;

  Index size() const { return nodes_.rows() > 0 ? nodes_.rows() : 0; }
  /// [stage-1 element], the region that it bounds, or -1 for the unbounded one.
  Indices const& of_element() const { return of_element_; }
  Vec3 location(Index region) const;
  /// [region], the mean over its boundary of values at the nodes.
  Values means(Values const& values) const;
  /// values + sign constants(region of the element), where value i belongs to elements(i).
  void add(Values const& values, double sign, Values const& constants,
           Indices const& elements) const;
  /// The same for values at the nodes.
  void add(Values const& values, double sign, Values const& constants) const;

private:
  Communicator ranks_;
  Nodes all_nodes_;
  Indices of_element_;
  Csr<Index> nodes_; // [region]
};

/// The combination of layers that has a unique density for this problem.
Operator choose_representation(KernelTraits const& traits, Topology const& topology,
                               Stage1 const& stage1, Condition condition, Side side);

/// Throws unless the flux through the boundary of each region vanishes to the tolerance.
void require_compatible(Regions const& regions, Values const& neumann_data, double tolerance);

struct SolvedProblem {
  std::shared_ptr<Kernel const> kernel;
  Monitor* monitor = nullptr;
  Side side = Side::exterior;
  Stage1 stage1;
  Parameters parameters; // for the outputs
  Operator representation;
  Values density;
  Regions regions;
  Values constants; // [region], to take away; empty if there are none
  SolveReport report;
};

} // namespace kqbx::detail
