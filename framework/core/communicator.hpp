// The processes that share a computation. <kqbx/mpi.hpp> makes them from an MPI communicator.
#pragma once

#include <kqbx/core/views.hpp>

#include <functional>
#include <memory>

namespace kqbx {

namespace detail {
class Transport;
}

/// A *rank* is one of the processes. A *collective* function has to be called by every rank, and
/// all ranks have to call such functions in the same order.
class Communicator {
public:
  /// This process alone.
  Communicator() = default;
  explicit Communicator(std::shared_ptr<detail::Transport> transport);

  int rank() const;
  int size() const;
  bool is_root() const { return rank() == 0; }
  bool is_alone() const { return size() == 1; }
  /// How many ranks run on this machine, this one included.
  int ranks_on_machine() const;
  /// This rank's part when n things are dealt out evenly, in order.
  Range part_of(Index n) const;
  /// The bytes that this rank has received from others so far, not counting sums and maxima.
  Offset bytes_received() const;

  // These are collective.

  double sum(double term) const;
  Offset sum(Offset term) const { return static_cast<Offset>(sum(static_cast<double>(term))); }
  double maximum(double term) const;
  double minimum(double term) const { return -maximum(-term); }
  bool all(bool holds) const { return maximum(holds ? 0 : 1) == 0; }
  /// The memory that the fullest machine needs: the largest `bytes` of any rank, times its ranks.
  /// With GPUs it is the fullest GPU, and the ranks that share it.
  double on_machine(double bytes) const;

  /// Calls work(). If it throws on any rank, it ends on all, and this throws on all: a rank's own
  /// exception, or else one with the message of the first rank that failed. Outside of it, a rank
  /// that throws leaves the others waiting.
  void together(std::function<void()> const& work) const;

  /// Null if alone.
  detail::Transport* transport() const { return transport_.get(); }

private:
  std::shared_ptr<detail::Transport> transport_;
};

namespace detail {
/// Calls work(), and throws a LimitError on all ranks if it meets a limit or runs out of memory on
/// any. So the ranks stay together if that is caught. It is collective.
void within_limits(Communicator const& ranks, std::function<void()> const& work);
} // namespace detail

} // namespace kqbx
