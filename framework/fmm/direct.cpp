#include <kqbx/core/error.hpp>
#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/fmm/direct.hpp>

namespace kqbx {

Field make_field(Kernel const& kernel, Quantity quantity, Index targets) {
  return {quantity, Rows("kqbx::field", targets, kernel.traits().field_width(quantity))};
}

void validate(Kernel const& kernel, Sources const& sources) {
  Index const n = count(sources.positions);
  auto const parts = static_cast<std::size_t>(kernel.traits().strength_width());
  for (Columns const& strengths : {sources.charges, sources.dipoles}) {
    if (count(strengths) > 0 && (count(strengths) != n || strengths.extent(1) != parts)) {
      throw InputError("the strengths have {} rows and {} columns, but there are {} sources and "
                       "the kernel's strengths have {} parts",
                       count(strengths), strengths.extent(1), n, parts);
    }
  }
  if (sources.has_dipoles() && count(sources.directions) != n) {
    throw InputError("there are {} dipoles, but {} directions", n, count(sources.directions));
  }
}

void validate(Centres const& centres) {
  require_between("the QBX order (--qbx-order)", centres.order, 0, max_qbx_order);
  Index const n = count(centres.balls);
  if (n == 0 && count(centres.targets) == 0) return;
  if (count(centres.starts) != n + 1 || entry_of(centres.starts, n) != count(centres.targets)) {
    throw InputError("{} centres need {} starts, the last of which is their number of targets, {}",
                     n, n + 1, count(centres.targets));
  }
}

Field direct_sum(Kernel const& kernel, Sources const& sources, Points const& targets,
                 Quantity quantity) {
  validate(kernel, sources);
  if (quantity == Quantity::radial_derivative)
    throw InputError("a radial derivative needs centres");
  Field field = make_field(kernel, quantity, count(targets));
  kernel.direct(Exec{}, sources, detail::all_pairs(count(targets), count(sources.positions)),
                targets, field);
  return field;
}

Field direct_sum(Kernel const& kernel, Sources const& sources, Centres const& centres,
                 Quantity quantity) {
  validate(kernel, sources);
  validate(centres);
  Field field = make_field(kernel, quantity, count(centres.targets));
  kernel.direct(Exec{}, sources, detail::all_pairs(count(centres.balls), count(sources.positions)),
                centres, field);
  return field;
}

} // namespace kqbx
