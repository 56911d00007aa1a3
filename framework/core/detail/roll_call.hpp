// How ranks learn that one of them has failed.
//
// Every collective operation begins with a roll call. A rank that has thrown answers the next one
// from Communicator::together, whichever operation the others have come to.
#pragma once

#include <kqbx/core/detail/transport.hpp>

namespace kqbx::detail {

/// Unwinds the ranks that have not failed. It is no std::exception, so that nothing else takes it.
struct PeerFailed {};

class RollCall {
public:
  /// Does not wait for the others.
  explicit RollCall(Transport& transport, std::optional<Failure> const& own = std::nullopt);
  RollCall(RollCall const&) = delete;
  RollCall& operator=(RollCall const&) = delete;
  ~RollCall() = default;

  /// Tells whether all are well. If not, the transport of every rank then has the first failure.
  bool wait();

private:
  Transport& transport_;
  Failure failure_;
  int first_failed_;
};

/// Throws PeerFailed unless all are well.
Transport& assemble(Transport& transport);

} // namespace kqbx::detail
