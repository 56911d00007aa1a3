#include <kqbx/core/parallel.hpp>
#include <kqbx/refine/expansion_balls.hpp>

namespace kqbx {
namespace {

double farthest_reach(Array<Ball> const& region, int axis, double sign) {
  return maximum(
      "kqbx::balls::bounds", count(region),
      KOKKOS_LAMBDA(Index i) { return sign * region(i).centre[axis] + region(i).radius; });
}

Vec3 corner_of(Array<Ball> const& region, double sign) {
  auto const coordinate = [&](int axis) { return sign * farthest_reach(region, axis, sign); };
  return {coordinate(0), coordinate(1), coordinate(2)};
}

} // namespace

Array<Ball> ExpansionBalls::gather(Indices const& which) const {
  ExpansionBalls const balls = *this;
  return generate<Ball>(
      "kqbx::balls", count(which), KOKKOS_LAMBDA(Index i) { return balls(which(i)); });
}

Array<Ball> ExpansionBalls::all() const { return gather(iota(size())); }

Indices ExpansionBalls::near(Array<Ball> const& region) const {
  ExpansionBalls const balls = *this;
  Vec3 const low = corner_of(region, -1);
  Vec3 const high = corner_of(region, 1);
  return select(
      "kqbx::balls::near", size(), KOKKOS_LAMBDA(Index c) {
        Ball const ball = balls(c);
        for (int axis = 0; axis < 3; ++axis) {
          if (ball.centre[axis] + ball.radius < low[axis] ||
              ball.centre[axis] - ball.radius > high[axis])
            return false;
        }
        return true;
      });
}

} // namespace kqbx
