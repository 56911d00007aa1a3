// Collective operations on Views. They pass through host memory.
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/core/detail/roll_call.hpp>
#include <kqbx/core/math.hpp>

#include <numeric>

namespace kqbx::detail {

/// [rank]
using Counts = std::vector<Offset>;
/// [rank + 1], where each rank's part of an array begins.
using Starts = std::vector<Index>;

/// Replaces each of the words that the entries are made of by its sum over the ranks.
template <Word word, class View> void add_up(Communicator const& ranks, View const& view) {
  if (ranks.is_alone()) return;
  auto const host = on_host(view);
  std::size_t const bytes = host.size() * sizeof(*host.data());
  assemble(*ranks.transport())
      .reduce(host.data(), bytes / (word == Word::real ? sizeof(double) : sizeof(Index)), word,
              Reduction::sum);
  Kokkos::deep_copy(view, host);
}

/// Replaces each entry by its sum over the lower ranks. There have to be several ranks.
void sum_before(Communicator const& ranks, Indices const& values);
/// From what this rank has for each rank, what each rank has for this one.
Counts swap_counts(Communicator const& ranks, Counts counts);
/// Of parts of which this rank's has `size` entries. `what` names them if they are too many.
Starts starts_of(Communicator const& ranks, Index size, std::string_view what);

/// The root's.
std::optional<std::string> broadcast(Communicator const& ranks, std::optional<std::string> text);

/// Throws unless every rank has the same bits in these `n` doubles of the execution space.
void require_same(Communicator const& ranks, std::string_view what, void const* doubles,
                  std::size_t n);
template <class View>
void require_same(Communicator const& ranks, std::string_view what, View const& view) {
  require_same(ranks, what, view.data(), view.size() * sizeof(*view.data()) / sizeof(double));
}

/// Messages on their way. They begin without waiting for other ranks.
class Transfer {
public:
  /// There is a message to and from each rank, this one included; any may be empty.
  Transfer(Communicator const& ranks, Messages sends, Messages receives);
  Transfer(Transfer const&) = delete;
  Transfer& operator=(Transfer const&) = delete;
  /// The other ranks count on these messages, so even an exception waits for them.
  ~Transfer() { settle(); }

  /// Lets them move on.
  void poll();
  void wait();

private:
  void begin_messages();
  void settle();

  Transport* transport_;
  Messages sends_;
  Messages receives_;
  std::optional<RollCall> roll_call_;
};

/// Cuts memory into one message for each rank, of counts[rank] units.
Messages cut_into_messages(void* memory, Counts const& counts, std::size_t unit_bytes);

template <class T> using HostArray = Kokkos::View<T*, Kokkos::HostSpace>;

/// Each rank gives a part of an array to each. The counts are of rows of `width` entries.
template <class T> class Exchange {
public:
  Exchange(Communicator const& ranks, Array<T> const& sent, Counts const& to, Counts const& from,
           Offset width = 1)
      : Exchange(
            ranks, sent, to,
            uninitialized<Array<T>>("kqbx::exchange",
                                    width * std::accumulate(from.begin(), from.end(), Offset{0})),
            from, width) {}
  /// Receives into an array of the caller's, which has exactly the size of what comes.
  Exchange(Communicator const& ranks, Array<T> const& sent, Counts const& to,
           Array<T> const& received, Counts const& from, Offset width = 1)
      : received_(received), outgoing_(on_host(sent)),
        incoming_(Kokkos::create_mirror_view(Kokkos::HostSpace{}, received_)),
        transfer_(ranks, cut_into_messages(outgoing_.data(), to, width * sizeof(T)),
                  cut_into_messages(incoming_.data(), from, width * sizeof(T))) {}

  void poll() { transfer_.poll(); }
  /// Rank after rank.
  Array<T> receive() {
    transfer_.wait();
    Kokkos::deep_copy(received_, incoming_);
    return received_;
  }

private:
  Array<T> received_;
  HostArray<T> outgoing_;
  HostArray<T> incoming_;
  Transfer transfer_;
};

/// The parts of all ranks, in their order.
template <class T> Array<T> gather_all(Communicator const& ranks, Array<T> const& part) {
  if (ranks.is_alone()) return part;
  Counts const sizes = swap_counts(ranks, Counts(ranks.size(), count(part)));
  auto whole = uninitialized<Array<T>>("kqbx::gather_all",
                                       std::accumulate(sizes.begin(), sizes.end(), Offset{0}));
  auto const outgoing = on_host(part);
  auto const incoming = Kokkos::create_mirror_view(whole);
  Messages sends;
  for (int peer = 0; peer < ranks.size(); ++peer)
    sends.push_back({peer, reinterpret_cast<char*>(outgoing.data()), part.size() * sizeof(T)});
  Transfer(ranks, sends, cut_into_messages(incoming.data(), sizes, sizeof(T))).wait();
  Kokkos::deep_copy(whole, incoming);
  return whole;
}

} // namespace kqbx::detail
