#include <kqbx/fmm/detail/multipole_exchange.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

enum class Copying { into_buffer, add_from_buffer };

void copy_multipoles(Array<PackedRow> const& rows, Reals const& buffer, Copying copying) {
  for_each(
      "kqbx::multipoles::copy", count(rows), KOKKOS_LAMBDA(Index i) {
        PackedRow const r = rows(i);
        for (Index k = 0; k < r.length; ++k) {
          if (copying == Copying::into_buffer) {
            buffer(r.start + k) = r.row[k];
          } else {
            r.row[k] += buffer(r.start + k);
          }
        }
      });
}

} // namespace

MultipoleRoutes::MultipoleRoutes(Communicator ranks, Requests const& requests,
                                 Schedule const& schedule)
    : ranks_(std::move(ranks)) {
  if (ranks_.is_alone()) return;
  std::vector<Index> boxes; // those with a multipole here, in ascending order
  std::vector<Slot> slots;
  for (std::size_t level = 0; level < schedule.levels.size(); ++level) {
    Index number = 0;
    for (Index const box : to_vector(schedule.levels[level].multipole_boxes)) {
      boxes.push_back(box);
      slots.push_back({level, number++});
    }
  }
  auto const slots_of = [&](std::vector<Index> const& named, Counts const& counts) {
    Slots result(counts.size());
    auto next = named.begin();
    for (std::size_t rank = 0; rank < counts.size(); ++rank) {
      for (Offset k = 0; k < counts[rank]; ++k)
        result[rank].push_back(
            slots.at(std::lower_bound(boxes.begin(), boxes.end(), *next++) - boxes.begin()));
    }
    return result;
  };

  std::vector<Index> wanted;
  Counts from;
  for (auto const& of_rank : requests) {
    wanted.insert(wanted.end(), of_rank.begin(), of_rank.end());
    from.push_back(static_cast<Offset>(of_rank.size()));
  }
  Counts const to = swap_counts(ranks_, from);
  receives_ = slots_of(wanted, from);
  sends_ = slots_of(
      to_vector(Exchange<Index>(ranks_, to_array("kqbx::multipoles::wanted", wanted), from, to)
                    .receive()),
      to);
}

MultipoleRoutes::Packing MultipoleRoutes::pack(Slots const& slots,
                                               std::vector<LevelExpansions> const& expansions) {
  Packing packing;
  Offset total = 0;
  for (auto const& of_rank : slots) {
    Offset const before = total;
    std::vector<PackedRow> rows;
    for (auto const& slot : of_rank) {
      Rows const& all = expansions[slot.level].multipoles.coefficients;
      rows.push_back(
          {all.data() + slot.number * all.extent(1), total, static_cast<Index>(all.extent(1))});
      total += rows.back().length;
    }
    packing.rows.push_back(to_array("kqbx::multipoles::rows", rows));
    packing.doubles.push_back(total - before);
  }
  packing.buffer = uninitialized<Reals>("kqbx::multipoles::buffer", total);
  return packing;
}

void MultipoleRoutes::prepare(std::vector<LevelExpansions> const& expansions) {
  if (ranks_.is_alone()) return;
  outgoing_ = pack(sends_, expansions);
  incoming_ = pack(receives_, expansions);
}

MultipoleExchange::MultipoleExchange(MultipoleRoutes const& routes) : routes_(routes) {
  if (routes.ranks_.is_alone()) return;
  MultipoleRoutes::Packing const& out = routes.outgoing_;
  MultipoleRoutes::Packing const& in = routes.incoming_;
  for (auto const& rows : out.rows) copy_multipoles(rows, out.buffer, Copying::into_buffer);
  exchange_.emplace(routes.ranks_, out.buffer, out.doubles, in.buffer, in.doubles);
}

void MultipoleExchange::poll() {
  if (exchange_) exchange_->poll();
}

void MultipoleExchange::finish(Monitor* monitor) {
  if (!exchange_) return;
  StageTimer const timer(monitor, "exchange");
  Reals const buffer = exchange_->receive();
  for (auto const& rows : routes_.incoming_.rows)
    copy_multipoles(rows, buffer, Copying::add_from_buffer);
  exchange_.reset();
}

} // namespace kqbx::detail
