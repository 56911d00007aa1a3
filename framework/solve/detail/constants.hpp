// The constants of Neumann problems in bounded regions, which the equation leaves open or nearly
// so.
#pragma once

#include <kqbx/potential/detail/group_means.hpp>
#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

/// Data at nodes that integrate them well.
struct SampledData {
  PartNodes space;
  Values values;
};

/// Throws unless the flux through the boundary of each free region vanishes to the tolerance.
/// `errors` has, for each element, how far the data may be from their interpolant.
void require_compatible(Job const& job, Formulation const& formulation, SampledData const& data,
                        Reals const& errors);

/// In each free or small region, a weighted mean of the field over the boundary is known.
class RegionMeans {
public:
  static bool are_needed(Formulation const& formulation) {
    return !formulation.free_regions.empty() || !formulation.small_regions.empty();
  }
  /// `space` is that of the traces. The data are asked for only if there are small regions.
  RegionMeans(Job const& job, Formulation const& formulation, PartNodes space,
              std::function<SampledData()> const& data);

  // These are by part, and 0 for one that is in no such region.

  std::vector<Complex> const& known() const { return known_; }
  /// What has to be taken away from a field with this trace.
  std::vector<Complex> excess_of(Values const& trace) const;

  /// [node], the trace's mean over its region. It is valid until the next call, which allocates
  /// nothing.
  Values at_nodes(Values const& trace);

  /// By how much rounding may have changed the known means.
  double rounding() const { return rounding_; }

private:
  PartNodes space_;
  std::vector<Index> regions_;
  Values weights_; // [node], with the mean 1 over each region
  GroupMeans groups_;
  Values means_; // [node]
  std::vector<Complex> known_;
  double rounding_ = 0;
};

} // namespace kqbx::detail
