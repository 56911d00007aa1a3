#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>

#include <algorithm>
#include <cstring>

namespace kqbx::detail {

void sum_before(Communicator const& ranks, Indices const& values) {
  auto const host = on_host(values);
  assemble(*ranks.transport()).sum_before(host.data(), host.size());
  Kokkos::deep_copy(values, host);
}

Counts swap_counts(Communicator const& ranks, Counts counts) {
  if (!ranks.is_alone()) assemble(*ranks.transport()).swap(counts.data());
  return counts;
}

Starts starts_of(Communicator const& ranks, Index size, std::string_view what) {
  Counts const sizes = swap_counts(ranks, Counts(ranks.size(), size));
  if (Offset const total = std::accumulate(sizes.begin(), sizes.end(), Offset{0});
      total > std::numeric_limits<Index>::max())
    throw InputError("{} {} on all ranks are more than can be numbered", total, what);
  Starts starts{0};
  for (Offset const part : sizes) starts.push_back(starts.back() + static_cast<Index>(part));
  return starts;
}

std::optional<std::string> broadcast(Communicator const& ranks, std::optional<std::string> text) {
  if (ranks.is_alone()) return text;
  Offset const size =
      ranks.sum(ranks.is_root() && text ? static_cast<Offset>(text->size()) + 1 : 0);
  if (size == 0) return std::nullopt;
  if (!ranks.is_root()) text.emplace(size - 1, '\0');
  Messages sends;
  Messages receives;
  for (int peer = 0; peer < ranks.size(); ++peer) {
    sends.push_back({peer, text->data(), ranks.is_root() && peer > 0 ? text->size() : 0});
    receives.push_back({peer, text->data(), !ranks.is_root() && peer == 0 ? text->size() : 0});
  }
  Transfer(ranks, sends, receives).wait();
  return text;
}

void require_same(Communicator const& ranks, std::string_view what, void const* doubles,
                  std::size_t n) {
  if (ranks.is_alone()) return;
  constexpr std::size_t block = 64;
  auto const* const bytes = static_cast<char const*>(doubles);
  auto const hash = sum<std::uint64_t>(
      "kqbx::collectives::hash", static_cast<Index>((n + block - 1) / block),
      KOKKOS_LAMBDA(Index b) {
        std::uint64_t state = b;
        for (std::size_t i = b * block; i < math::min(n, (b + 1) * block); ++i) {
          std::uint64_t bits = 0;
          memcpy(&bits, bytes + i * sizeof bits, sizeof bits);
          state = ((state ^ (state >> 32U)) + bits + 1) * 0x9e3779b97f4a7c15U;
        }
        return state;
      });
  auto const digest = static_cast<double>(hash >> 12U);
  double const highest = ranks.maximum(digest);
  if (ranks.minimum(digest) != highest)
    throw InputError("every rank has to be given the same {}, but they differ", what);
}

Transfer::Transfer(Communicator const& ranks, Messages sends, Messages receives)
    : transport_(ranks.transport()), sends_(std::move(sends)), receives_(std::move(receives)) {
  Message& to_self = sends_[ranks.rank()];
  std::copy_n(to_self.data, to_self.bytes, receives_[ranks.rank()].data);
  to_self.bytes = receives_[ranks.rank()].bytes = 0;
  if (transport_ != nullptr) roll_call_.emplace(*transport_);
}

void Transfer::begin_messages() {
  if (roll_call_->wait()) {
    transport_->begin_exchange(sends_, receives_);
    for (Message const& message : receives_)
      transport_->bytes_received += static_cast<Offset>(message.bytes);
  }
  roll_call_.reset();
}

void Transfer::poll() {
  if (transport_ != nullptr && transport_->has_ended() && roll_call_) begin_messages();
}

void Transfer::settle() {
  if (roll_call_) begin_messages();
  if (transport_ != nullptr) transport_->wait();
}

void Transfer::wait() {
  settle();
  if (transport_ != nullptr && transport_->failure) throw PeerFailed{};
}

Messages cut_into_messages(void* memory, Counts const& counts, std::size_t unit_bytes) {
  Messages messages;
  auto* next = static_cast<char*>(memory);
  for (Offset const units : counts) {
    messages.push_back({static_cast<int>(messages.size()), next, units * unit_bytes});
    next += messages.back().bytes;
  }
  return messages;
}

} // namespace kqbx::detail
