#include <kqbx/core/csr.hpp>
#include <kqbx/core/detail/route.hpp>

#include <algorithm>
#include <utility>

namespace kqbx::detail {

namespace {

/// [i], the rank that owns numbers(i).
Indices owners_of_numbers(Indices const& numbers, Starts const& starts) {
  Indices const bounds = to_array("kqbx::route::starts", starts);
  return generate<Index>(
      "kqbx::route::owners", count(numbers), KOKKOS_LAMBDA(Index i) {
        Range ranks{0, count(bounds) - 1};
        while (ranks.size() > 1) {
          Index const middle = ranks.begin + ranks.size() / 2;
          (bounds(middle) <= numbers(i) ? ranks.begin : ranks.end) = middle;
        }
        return ranks.begin;
      });
}

void subtract(Indices const& numbers, Index first) {
  for_each(
      "kqbx::route::subtract", count(numbers), KOKKOS_LAMBDA(Index i) { numbers(i) -= first; });
}

} // namespace

Route::Route(Communicator ranks, Indices const& named, Starts const& starts)
    : ranks_(std::move(ranks)), named_{count(named), {}, Counts(ranks_.size())},
      asked_{count(named), named, {}},
      owned_size_(starts[ranks_.rank() + 1] - starts[ranks_.rank()]) {
  if (ranks_.is_alone()) return;
  auto const numbers = on_host(named);
  Index const* const first = numbers.data();
  Index const* const last = first + named_.size;
  if (std::is_sorted(first, last)) { // as the many sources of a tree are
    for (int r = 0; r < ranks_.size(); ++r)
      named_.counts[r] =
          std::lower_bound(first, last, starts[r + 1]) - std::lower_bound(first, last, starts[r]);
  } else {
    Csr<Index> const by_owner = group_by(owners_of_numbers(named, starts), ranks_.size());
    auto const bounds = to_vector(by_owner.starts);
    for (int r = 0; r < ranks_.size(); ++r) named_.counts[r] = bounds[r + 1] - bounds[r];
    named_.rows = by_owner.entries;
  }
  asked_.counts = swap_counts(ranks_, named_.counts);
  asked_.rows = Exchange<Index>(ranks_, count(named_.rows) > 0 ? gather(named, named_.rows) : named,
                                named_.counts, asked_.counts)
                    .receive();
  asked_.size = count(asked_.rows);
  subtract(asked_.rows, starts[ranks_.rank()]);
  for (End* const end : {&named_, &asked_}) {
    auto const own = end->counts.begin() + ranks_.rank();
    auto const before = static_cast<Index>(std::accumulate(end->counts.begin(), own, Offset{0}));
    end->own = {before, before + static_cast<Index>(std::exchange(*own, 0))};
  }
}

} // namespace kqbx::detail
