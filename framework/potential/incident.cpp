#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/sources.hpp>

namespace kqbx {

KnownField constant_field(Complex value) { return detail::field_of({}, {}, {{{}, {}, {}, value}}); }

KnownField point_sources(std::shared_ptr<Kernel const> kernel, std::vector<Vec3> const& poles) {
  std::vector<Source> sources;
  sources.reserve(poles.size());
  for (Vec3 const& pole : poles) sources.push_back({Source::Kind::charge, pole, {}, 1});
  KernelTraits const traits = kernel->traits();
  return detail::field_of(std::move(kernel), traits, sources);
}

KnownField plane_wave(Kernel const& kernel, Vec3 const& direction) {
  return detail::field_of({}, kernel.traits(), {{Source::Kind::plane_wave, {}, direction, 1}});
}

Values values_at(KnownField const& field, Points const& points) { return column(field(points), 0); }

Values normal_derivatives_at(KnownField const& field, Nodes const& nodes, Matrix3 const& conormal) {
  Table const table = field(nodes.positions);
  return generate<Value>(
      "kqbx::known_field::normal_derivative", nodes.size(), KOKKOS_LAMBDA(Index i) {
        Vec3 const n = conormal * point(nodes.normals, i);
        return n.x * table(i, 1) + n.y * table(i, 2) + n.z * table(i, 3);
      });
}

} // namespace kqbx
