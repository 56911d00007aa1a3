// The algebra of 3 by 3 matrices, for host and device.
#pragma once

#include <kqbx/core/points.hpp>

namespace kqbx::detail {

KOKKOS_INLINE_FUNCTION double determinant_of(Matrix3 const& a) { return dot(a.x, cross(a.y, a.z)); }

KOKKOS_INLINE_FUNCTION Matrix3 inverse_of(Matrix3 const& a) {
  double const scale = 1 / determinant_of(a);
  Vec3 const x = scale * cross(a.y, a.z);
  Vec3 const y = scale * cross(a.z, a.x);
  Vec3 const z = scale * cross(a.x, a.y);
  return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}};
}

} // namespace kqbx::detail
