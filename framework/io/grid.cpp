#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/grid.hpp>

namespace kqbx {
namespace {

GridAxis parse_axis(std::string_view text) {
  constexpr std::string_view form = "--grid -2:2:101,-2:2:101,0";
  auto const pieces = detail::split_at(text, ':');
  double const first = detail::parse_reals(pieces[0], 1, form)[0];
  if (pieces.size() == 1) return {first, first, 1};
  auto const size = pieces.size() == 3 ? detail::parse_integer(pieces[2]) : std::nullopt;
  if (!size || *size < 2 || *size > 1'000'000) {
    throw InputError("the grid's axis '{}' is neither one value nor FIRST:LAST:COUNT with a count "
                     "from 2 to 1000000",
                     detail::excerpt(text));
  }
  return {first, detail::parse_reals(pieces[1], 1, form)[0], static_cast<Index>(*size)};
}

double coordinate(GridAxis const& axis, Offset i) {
  if (i + 1 == axis.size) return axis.last;
  return axis.first + (axis.last - axis.first) * static_cast<double>(i) / (axis.size - 1);
}

} // namespace

Grid Grid::parse(std::string const& text) {
  auto const pieces = detail::split_at(text, ',');
  if (pieces.size() != 3)
    throw InputError("the grid '{}' needs three axes, as in -2:2:101,-2:2:101,0",
                     detail::excerpt(text));
  Grid grid{{parse_axis(pieces[0]), parse_axis(pieces[1]), parse_axis(pieces[2])}};
  require_between("the number of grid points", grid.size(), Offset{1}, Offset{100'000'000'000});
  return grid;
}

Points Grid::points(Offset begin, Offset end) const {
  std::vector<Vec3> points;
  points.reserve(end - begin);
  for (Offset i = begin; i < end; ++i) {
    Offset const row = i / axes[0].size;
    points.push_back({coordinate(axes[0], i % axes[0].size),
                      coordinate(axes[1], row % axes[1].size),
                      coordinate(axes[2], row / axes[1].size)});
  }
  return to_points(points);
}

} // namespace kqbx
