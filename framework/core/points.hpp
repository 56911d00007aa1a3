// Vectors in three dimensions, and arrays of them.
#pragma once

#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx {

/// T is double, a SIMD pack, or another kind of number.
template <class T> struct Vector3 {
  T x{}, y{}, z{};

  KOKKOS_FORCEINLINE_FUNCTION T operator[](int axis) const {
    if (axis == 0) return x;
    return axis == 1 ? y : z;
  }
  KOKKOS_FORCEINLINE_FUNCTION Vector3& operator+=(Vector3 const& b) { return *this = *this + b; }
  KOKKOS_FORCEINLINE_FUNCTION friend Vector3 operator+(Vector3 const& a, Vector3 const& b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Vector3 operator-(Vector3 const& a, Vector3 const& b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Vector3 operator*(T const& s, Vector3 const& a) {
    return {s * a.x, s * a.y, s * a.z};
  }
};
using Vec3 = Vector3<double>;

template <class T> KOKKOS_FORCEINLINE_FUNCTION T dot(Vector3<T> const& a, Vector3<T> const& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
KOKKOS_INLINE_FUNCTION Vec3 cross(Vec3 const& a, Vec3 const& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
KOKKOS_INLINE_FUNCTION double norm(Vec3 const& a) { return math::sqrt(dot(a, a)); }
KOKKOS_INLINE_FUNCTION double max_norm(Vec3 const& a) {
  return math::max(math::fabs(a.x), math::max(math::fabs(a.y), math::fabs(a.z)));
}
KOKKOS_INLINE_FUNCTION Vec3 normalized(Vec3 const& a) { return (1 / norm(a)) * a; }
KOKKOS_INLINE_FUNCTION bool is_finite(Vec3 const& a) {
  return math::is_finite(a.x) && math::is_finite(a.y) && math::is_finite(a.z);
}

/// By rows. It is the identity unless set.
struct Matrix3 {
  Vec3 x{1, 0, 0}, y{0, 1, 0}, z{0, 0, 1};

  template <class T> KOKKOS_FORCEINLINE_FUNCTION Vector3<T> operator*(Vector3<T> const& v) const {
    return {x.x * v.x + x.y * v.y + x.z * v.z, y.x * v.x + y.y * v.y + y.z * v.z,
            z.x * v.x + z.y * v.y + z.z * v.z};
  }
  bool is_identity() const {
    return norm(x - Vec3{1, 0, 0}) + norm(y - Vec3{0, 1, 0}) + norm(z - Vec3{0, 0, 1}) == 0;
  }
};

struct Ball {
  Vec3 centre;
  double radius = 0;
};

/// All x, then all y, then all z.
using Points = Kokkos::View<double* [3], Kokkos::LayoutLeft, Memory>;

template <class View> KOKKOS_FORCEINLINE_FUNCTION Vec3 point(View const& points, Index i) {
  return {points(i, 0), points(i, 1), points(i, 2)};
}
template <class View>
KOKKOS_FORCEINLINE_FUNCTION void set_point(View const& points, Index i, Vec3 const& value) {
  points(i, 0) = value.x;
  points(i, 1) = value.y;
  points(i, 2) = value.z;
}

Points to_points(std::vector<Vec3> const& points);
std::vector<Vec3> to_vector(Points const& points);
/// points(which(0)), points(which(1)), ...
Points gather(Points const& points, Indices const& which);
Points centres_of(Array<Ball> const& balls);
/// "(x, y, z)", for messages.
std::string to_string(Vec3 const& point);

} // namespace kqbx
