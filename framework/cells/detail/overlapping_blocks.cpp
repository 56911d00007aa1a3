#include <kqbx/cells/detail/overlapping_blocks.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {
namespace {

struct OwnPoints {
  std::vector<Index> numbers;
  double low[3] = {infinity, infinity, infinity};
  double high[3] = {-infinity, -infinity, -infinity};

  double squared_gap(OwnPoints const& other) const {
    double total = 0;
    for (int k = 0; k < 3; ++k)
      total += math::square(std::max({0.0, low[k] - other.high[k], other.low[k] - high[k]}));
    return total;
  }
};

void halve_points(std::vector<Vec3> const& points, std::vector<Index> numbers, Index largest,
                  std::vector<OwnPoints>& blocks) {
  OwnPoints own;
  for (Index const i : numbers) {
    for (int k = 0; k < 3; ++k) {
      own.low[k] = std::min(own.low[k], points[i][k]);
      own.high[k] = std::max(own.high[k], points[i][k]);
    }
  }
  if (static_cast<Index>(numbers.size()) <= largest) {
    own.numbers = std::move(numbers);
    return blocks.push_back(std::move(own));
  }
  int widest = 0;
  for (int k = 1; k < 3; ++k) {
    if (own.high[k] - own.low[k] > own.high[widest] - own.low[widest]) widest = k;
  }
  auto const middle = numbers.begin() + static_cast<std::ptrdiff_t>(numbers.size() / 2);
  std::nth_element(numbers.begin(), middle, numbers.end(), [&](Index a, Index b) {
    return std::pair(points[a][widest], a) < std::pair(points[b][widest], b);
  });
  halve_points(points, {numbers.begin(), middle}, largest, blocks);
  halve_points(points, {middle, numbers.end()}, largest, blocks);
}

/// The numbers of the least of some distances.
std::vector<Index> least_of(std::vector<std::pair<double, Index>> distances, std::size_t wanted) {
  auto const end =
      distances.begin() + static_cast<std::ptrdiff_t>(std::min(wanted, distances.size()));
  std::nth_element(distances.begin(), end, distances.end());
  std::vector<Index> numbers;
  for (auto entry = distances.begin(); entry != end; ++entry) numbers.push_back(entry->second);
  return numbers;
}

std::vector<Index> overlap_of(std::vector<Vec3> const& points, std::vector<OwnPoints> const& blocks,
                              OwnPoints const& own) {
  constexpr std::size_t searched_blocks = 16;
  std::vector<std::pair<double, Index>> gaps;
  for (Index b = 0; b < static_cast<Index>(blocks.size()); ++b) {
    if (&blocks[b] != &own) gaps.emplace_back(own.squared_gap(blocks[b]), b);
  }
  std::vector<std::pair<double, Index>> distances;
  for (Index const b : least_of(gaps, searched_blocks)) {
    for (Index const j : blocks[b].numbers) {
      double least = infinity;
      for (Index const i : own.numbers)
        least = std::min(least, dot(points[i] - points[j], points[i] - points[j]));
      distances.emplace_back(least, j);
    }
  }
  return least_of(distances, own.numbers.size());
}

} // namespace

PointBlocks blocks_of_points(Points const& points, Index largest, Overlap overlap) {
  std::vector<Vec3> const host = to_vector(points);
  std::vector<Index> all(host.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<OwnPoints> blocks;
  halve_points(host, all, largest, blocks);

  std::vector<Offset> starts{0};
  std::vector<Index> members;
  std::vector<Index> owners(host.size());
  for (OwnPoints const& own : blocks) {
    for (Index const i : own.numbers) owners[i] = static_cast<Index>(starts.size()) - 1;
    std::vector<Index> row =
        overlap == Overlap::doubling ? overlap_of(host, blocks, own) : std::vector<Index>{};
    row.insert(row.end(), own.numbers.begin(), own.numbers.end());
    std::sort(row.begin(), row.end());
    members.insert(members.end(), row.begin(), row.end());
    starts.push_back(static_cast<Offset>(members.size()));
  }
  Csr<Index> const rows{to_array("kqbx::blocks::starts", starts),
                        to_array("kqbx::blocks::members", members)};
  return {rows, transpose(rows, count(points)), to_array("kqbx::blocks::owners", owners)};
}

} // namespace kqbx::detail
