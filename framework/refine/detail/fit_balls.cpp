#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/refine/detail/fit_balls.hpp>

namespace kqbx::detail {

Array<Ball> fit_balls(ClosestPoints const& surface, Array<BallRequest> const& requests,
                      double tolerance) {
  // On a concave edge every ball is disturbed. One that has been halved this often is so small
  // that its truncation error no longer matters, and it only has to keep clear enough for
  // quadrature.
  constexpr int strict_halvings = 22;
  constexpr int max_halvings = 44;
  constexpr double least_clearance = 0.4;

  auto balls = uninitialized<Array<Ball>>("kqbx::fit::balls", count(requests));
  Indices pending = iota(count(requests));
  for (int halvings = 0; count(pending) > 0; ++halvings) {
    if (halvings > max_halvings) {
      throw InputError("no expansion ball fits beside the point {}: the surface has a cusp there, "
                       "or touches itself",
                       to_string(entry_of(requests, entry_of(pending, 0)).target));
    }
    auto const probes = generate<Ball>(
        "kqbx::fit::probes", count(pending), KOKKOS_LAMBDA(Index i) {
          Ball const ball = requests(pending(i)).ball();
          balls(pending(i)) = ball;
          return Ball{ball.centre, 1.01 * ball.radius};
        });
    auto const feet = surface.within(probes);
    double const clearance = halvings < strict_halvings ? 1 - tolerance : least_clearance;
    Indices const failed = select(
        "kqbx::fit::failed", count(pending), KOKKOS_LAMBDA(Index i) {
          BallRequest& request = requests(pending(i));
          Ball const ball = request.ball();
          Foot const& foot = feet(i);
          if (ball.radius == 0 || !foot.found()) return false;
          bool const own_side = request.sign * dot(ball.centre - foot.position, foot.normal) > 0;
          if (own_side && foot.distance >= clearance * ball.radius) return false;
          request.radius /= 2;
          return true;
        });
    pending = gather(pending, failed);
  }
  return balls;
}

} // namespace kqbx::detail
