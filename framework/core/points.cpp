#include <kqbx/core/parallel.hpp>
#include <kqbx/core/points.hpp>

#include <fmt/core.h>

namespace kqbx {

Points to_points(std::vector<Vec3> const& points) {
  auto result = uninitialized<Points>("kqbx::points", points.size());
  auto const host = Kokkos::create_mirror_view(result);
  for (Index i = 0; i < count(host); ++i) set_point(host, i, points[i]);
  Kokkos::deep_copy(result, host);
  return result;
}

std::vector<Vec3> to_vector(Points const& points) {
  auto const host = on_host(points);
  std::vector<Vec3> result(host.extent(0));
  for (Index i = 0; i < count(host); ++i) result[i] = point(host, i);
  return result;
}

Points gather(Points const& points, Indices const& which) {
  auto result = uninitialized<Points>("kqbx::points", count(which));
  for_each(
      "kqbx::gather_points", count(which),
      KOKKOS_LAMBDA(Index i) { set_point(result, i, point(points, which(i))); });
  return result;
}

Points centres_of(Array<Ball> const& balls) {
  auto result = uninitialized<Points>("kqbx::points", count(balls));
  for_each(
      "kqbx::ball_centres", count(balls),
      KOKKOS_LAMBDA(Index i) { set_point(result, i, balls(i).centre); });
  return result;
}

std::string to_string(Vec3 const& point) {
  return fmt::format("({:.6g}, {:.6g}, {:.6g})", point.x, point.y, point.z);
}

} // namespace kqbx
