#include <kqbx/core/detail/route.hpp>

#include <algorithm>

namespace kqbx::detail {

namespace {

/// The places of the numbers, owner after owner. It adds to `counts` how many each has.
Indices by_owner(Index const* first, Index const* last, Starts const& starts, Counts& counts) {
  auto const owner_of = [&](Index number) {
    return std::upper_bound(starts.begin(), starts.end(), number) - starts.begin() - 1;
  };
  std::for_each(first, last, [&](Index number) { ++counts[owner_of(number)]; });
  Counts next{0};
  std::partial_sum(counts.begin(), counts.end(), std::back_inserter(next));
  std::vector<Index> places(last - first);
  for (Index i = 0; i < last - first; ++i) places[next[owner_of(first[i])]++] = i;
  return to_array("kqbx::route::order", places);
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
    named_.rows = by_owner(first, last, starts, named_.counts);
  }
  asked_.counts = swap_counts(ranks_, named_.counts);
  asked_.rows = Exchange<Index>(ranks_, count(named_.rows) > 0 ? gather(named, named_.rows) : named,
                                named_.counts, asked_.counts)
                    .receive();
  asked_.size = count(asked_.rows);
  subtract(asked_.rows, starts[ranks_.rank()]);
}

} // namespace kqbx::detail
