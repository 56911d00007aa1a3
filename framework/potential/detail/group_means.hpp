// The MeanTerm of an equation, planned for one discretization.
#pragma once

#include <kqbx/potential/detail/equation.hpp>

namespace kqbx::detail {

/// Takes means over groups of parts. Its vectors are this rank's part, and all of it is collective.
class GroupMeans {
public:
  GroupMeans(DensitySpace const& space, Ownership const& ownership, MeanTerm const& term);
  /// `weights` are those of the nodes, and `group_of` is by element.
  GroupMeans(Communicator ranks, Reals weights, Indices group_of, Index groups);

  /// Gives each node the density's mean over its group, or 0 if it is in none.
  void write(Values const& density, Values const& means) const;
  /// [group], the density's integral. It is valid until the next call.
  Values integrate(Values const& density) const;

private:
  Communicator ranks_;
  Reals weights_;
  Indices group_of_; // [own element]
  Csr<Index> members_;
  Values integrals_; // [own element]
  Values totals_;    // [group]
  Values areas_;
};

} // namespace kqbx::detail
