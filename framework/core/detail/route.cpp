#include <kqbx/core/detail/route.hpp>

#include <algorithm>

namespace kqbx::detail {

int owner_of(Starts const& starts, Index i) {
  return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), i) - starts.begin()) - 1;
}

Route::Route(Communicator ranks, Indices const& named, Starts const& starts)
    : ranks_(std::move(ranks)), named_{count(named), {}, Counts(ranks_.size())},
      asked_{count(named), named, {}},
      owned_size_(starts[ranks_.rank() + 1] - starts[ranks_.rank()]) {
  if (ranks_.is_alone()) return;
  auto const numbers = on_host(named);
  auto const for_each_named = [&](auto const& visit) {
    int owner = 0;
    for (Index i = 0; i < named_.size; ++i) {
      if (numbers(i) < starts[owner] || numbers(i) >= starts[owner + 1])
        owner = owner_of(starts, numbers(i));
      visit(i, owner);
    }
  };
  for_each_named([&](Index, int owner) { ++named_.counts[owner]; });

  Counts next{0};
  std::partial_sum(named_.counts.begin(), named_.counts.end(), std::back_inserter(next));
  std::vector<Index> rows(named_.size);
  std::vector<Index> requests(named_.size);
  for_each_named([&](Index i, int owner) {
    rows[next[owner]] = i;
    requests[next[owner]++] = numbers(i) - starts[owner];
  });
  if (!std::is_sorted(rows.begin(), rows.end())) named_.rows = to_array("kqbx::route::order", rows);
  asked_.counts = swap_counts(ranks_, named_.counts);
  asked_.rows = Exchange<Index>(ranks_, to_array("kqbx::route::requests", requests), named_.counts,
                                asked_.counts)
                    .receive();
  asked_.size = count(asked_.rows);
}

} // namespace kqbx::detail
