// Which rank holds the unknowns of each stage-1 element, and makes its sources, centres and panels.
#pragma once

#include <kqbx/core/detail/route.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// [element], its rank among so many. They get equally many elements along the Morton curve.
Indices element_owners(Stage1 const& stage1, int ranks);

class Ownership {
public:
  explicit Ownership(Stage1 const& stage1);

  Communicator const& ranks() const { return ranks_; }
  /// This rank's, in ascending order.
  Indices const& elements() const { return elements_; }
  /// [element], its place when the elements are listed rank after rank.
  Indices const& numbers() const { return numbers_; }
  /// Those of this rank's elements.
  Range own_numbers() const { return {starts_[ranks_.rank()], starts_[ranks_.rank() + 1]}; }
  /// The nodes of this rank's elements.
  Indices nodes() const;

  /// Of values at all nodes, or of none.
  Values own_part(Values const& whole) const;
  /// Collective: the inverse.
  Values whole(Values const& part) const;
  /// Collective: it fetches a row for each of these elements from the rows of their owners.
  Route route_to(Indices const& elements) const;

private:
  Communicator ranks_;
  Index per_element_;
  Indices elements_;
  Indices numbers_;
  Starts starts_;
};

} // namespace kqbx::detail
