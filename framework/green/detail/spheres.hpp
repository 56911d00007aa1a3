// The two spheres of an expansion by equivalent sources, and the fit between them.
#pragma once

#include <kqbx/plugin/detail/batch_notes.hpp>

#include <map>
#include <mutex>

namespace kqbx::detail {

/// Charges and values are rows of [part][point]. Points are relative to the expansion's centre.
struct Spheres {
  Points charges;
  Points checks;
  // charges = (values at the checks) project solve. Their product would lose half of the digits.
  Rows project;
  Rows solve;
  /// Of a typical use, relative to the field of 1 / r there.
  double error = 0;
};

/// The number of charges that stands for an order.
Index charge_count(KernelTraits const& traits, int order);
/// The error of the series of 1 / r at this order, in the use that Spheres::error is for.
double series_error(ExpansionShape const& shape, int order);

/// Matrices from the charges of some points to the values at others, from Kernel::entries.
class FieldMatrices {
public:
  /// Matrix i is for the charges at `from` and the values at `to` + shifts[i]. `to` has a multiple
  /// of 8 points. It is valid until the next one is made with the same `room`.
  FieldMatrices(Kernel const& kernel, Points const& from, Points const& to,
                Array<Vec3> const& shifts, Temporaries& room);

  /// [part][charge] by [part][value]. The next call overwrites it.
  Rows const& operator()(Index i) const;

private:
  Kernel const& kernel_;
  Index values_;
  Centres centres_;
  std::vector<Sources> sources_; // [part]
  Array<EntryRow> rows_;
  Rows matrix_;
};

class SphereCache {
public:
  Spheres get(Kernel const& kernel, ExpansionShape const& shape, int order);

private:
  std::mutex mutex_;
  std::map<std::tuple<ExpansionKind, double, double, int>, Spheres> known_;
  std::size_t bytes_ = 0;
};

} // namespace kqbx::detail
