#include <kqbx/core/detail/roll_call.hpp>

namespace kqbx::detail {

RollCall::RollCall(Transport& transport, std::optional<Failure> const& own)
    : transport_(transport), failure_(own.value_or(Failure{})),
      first_failed_(own ? transport.rank : transport.size) {
  if (transport.failure) throw PeerFailed{};
  transport.begin_minimum(&first_failed_);
}

bool RollCall::wait() {
  transport_.wait();
  if (first_failed_ == transport_.size) return true;
  auto const message = [&](int peer) {
    return Message{peer, reinterpret_cast<char*>(&failure_), sizeof(Failure)};
  };
  if (first_failed_ == transport_.rank) {
    Messages sends;
    for (int peer = 0; peer < transport_.size; ++peer) {
      if (peer != transport_.rank) sends.push_back(message(peer));
    }
    transport_.begin_exchange(sends, {});
  } else {
    transport_.begin_exchange({}, {message(first_failed_)});
  }
  transport_.wait();
  transport_.failure = failure_;
  return false;
}

Transport& assemble(Transport& transport) {
  if (!RollCall(transport).wait()) throw PeerFailed{};
  return transport;
}

} // namespace kqbx::detail
