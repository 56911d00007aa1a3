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

/// A multipole, and its place in a buffer.
struct PackedRow {
  double* row = nullptr;
  Offset start = 0;
  Index length = 0;
};

/// Which multipoles go where.
class MultipoleRoutes {
public:
  MultipoleRoutes() = default;
  /// Collective.
  MultipoleRoutes(Communicator ranks, Requests const& requests, Schedule const& schedule);

  /// Makes the tables and buffers that exchanges use. The tables point into the coefficients, so
  /// this has to be called again whenever those move or change their length.
  void prepare(std::vector<LevelExpansions> const& expansions);

private:
  friend class MultipoleExchange;
  struct Slot {
    std::size_t level = 0;
    Index number = 0;
  };
  using Slots = std::vector<std::vector<Slot>>; // [rank]
  struct Packing {
    std::vector<Array<PackedRow>> rows; // [rank]
    Counts doubles;                     // [rank]
    Reals buffer;
  };
  static Packing pack(Slots const& slots, std::vector<LevelExpansions> const& expansions);

  Communicator ranks_;
  Slots sends_;
  Slots receives_;
  Packing outgoing_;
  Packing incoming_;
};

/// Collective. It begins once this rank's parts are formed, and other work may go on meanwhile.
class MultipoleExchange {
public:
  /// The routes have been prepared, and outlive this.
  explicit MultipoleExchange(MultipoleRoutes const& routes);

  void poll();
  /// Adds the other ranks' parts, in the order of the ranks.
  void finish(Monitor* monitor);

private:
  MultipoleRoutes const& routes_;
  std::optional<Exchange<double>> exchange_;
};

} // namespace kqbx::detail
