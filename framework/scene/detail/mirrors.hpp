// Images in mirror planes: of points, of sources and of the surface.
#pragma once

#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/scene/scene.hpp>

namespace kqbx::detail {

/// That in some of the planes, one after the other.
struct Reflection {
  Vec3 signs{1, 1, 1};
  Vec3 shift;
  double parity = 1; // the factor of the field

  Vec3 of_vector(Vec3 const& v) const { return {signs.x * v.x, signs.y * v.y, signs.z * v.z}; }
  Vec3 of_point(Vec3 const& x) const { return of_vector(x) + shift; }
};

/// Number m is that in the planes whose bits m has. So the first changes nothing.
std::vector<Reflection> reflections_in(std::vector<Mirror> const& mirrors);
/// The points' images, one reflection after the other.
Points images_of(Points const& points, std::vector<Reflection> const& reflections);

/// A mirror, and which way from it the surface lies.
struct PlacedMirror : Mirror {
  double towards = 1;

  double height(Vec3 const& x) const { return towards * (x[axis] - position); }
};
std::string describe(Mirror const& mirror);

/// What has to be added to the sources for their field to meet the mirrors' conditions. Those
/// within `thickness` of a plane lie on it.
std::vector<Source> images_of(std::vector<Source> sources, std::vector<Mirror> const& mirrors,
                              Complex wavenumber, double thickness);

/// Throws unless the kernel is its own image.
void require_symmetric(Medium const& medium, Mirror const& mirror, double length);

struct MirroredSurface {
  /// Its own elements, and then as many for each further reflection. Bodies that stand on a plane
  /// are closed by their images.
  Geometry whole;
  std::vector<PlacedMirror> mirrors;
  Patches origins;          // [own element], its place on the given surface
  std::vector<bool> turned; // [own element], whether its u and v are swapped against that
  double departure = 0;     // from the given surface
};

/// Elements that lie in a plane are left out.
MirroredSurface with_images(PolynomialGeometry const& given, std::vector<Mirror> const& mirrors,
                            Monitor* monitor);

} // namespace kqbx::detail
