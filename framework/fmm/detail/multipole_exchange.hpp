// Completing the multipoles that a rank uses. Each rank forms those of its own sources, so that of
// a box whose sources lie with several ranks is the sum of their parts.
#pragma once

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/monitor.hpp>
#include <kqbx/fmm/detail/schedule.hpp>

namespace kqbx::detail {

struct LevelExpansions {
  Expansions multipoles;
  Expansions locals;
};

/// Which multipoles go where.
class MultipoleRoutes {
public:
  MultipoleRoutes() = default;
  /// Collective.
  MultipoleRoutes(Communicator ranks, Requests const& requests, Schedule const& schedule);

private:
  friend class MultipoleExchange;
  struct Slot {
    std::size_t level = 0;
    Index number = 0;
  };
  using Slots = std::vector<std::vector<Slot>>; // [rank]

  Communicator ranks_;
  Slots sends_;
  Slots receives_;
};

/// A multipole, and its place in a buffer.
struct PackedRow {
  double* row = nullptr;
  Offset start = 0;
  Index length = 0;
};

/// Collective. It begins once this rank's parts are formed, and other work may go on meanwhile.
class MultipoleExchange {
public:
  MultipoleExchange(MultipoleRoutes const& routes, std::vector<LevelExpansions> const& expansions);

  void poll();
  /// Adds the other ranks' parts, in the order of the ranks.
  void finish(Monitor* monitor);

private:
  struct Packing {
    std::vector<Array<PackedRow>> rows; // [rank]
    Counts doubles;
    Offset total = 0;
  };
  static Packing pack(MultipoleRoutes::Slots const& slots,
                      std::vector<LevelExpansions> const& expansions);

  Packing incoming_;
  std::optional<Exchange<double>> exchange_;
};

} // namespace kqbx::detail
