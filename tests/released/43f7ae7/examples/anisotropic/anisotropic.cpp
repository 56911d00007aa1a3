// Diffusion that is faster along one direction d: div(A grad u) = 0, with A = I + (ratio - 1) d
// d^T.
#include <kqbx/green.hpp>

namespace anisotropic {

using kqbx::Matrix3;
using kqbx::Vec3;

struct Green {
  Matrix3 inverse; // of A
  double scale;

  template <class T> KOKKOS_FORCEINLINE_FUNCTION T operator()(kqbx::Vector3<T> const& r) const {
    return scale * rsqrt(dot(r, inverse * r));
  }
};

Matrix3 stretch(Vec3 const& d, double factor) {
  Matrix3 const one;
  Vec3 const e = (factor - 1) * d;
  return {one.x + d.x * e, one.y + d.y * e, one.z + d.z * e};
}

std::shared_ptr<kqbx::Kernel const> make(kqbx::KernelArguments const& arguments) {
  auto const real = [&](char const* name) { return arguments.at(name).real(); };
  Vec3 const d = normalized(Vec3{real("dx"), real("dy"), real("dz")});
  double const ratio = real("ratio");
  kqbx::Pde pde;
  pde.conormal = stretch(d, ratio);
  return kqbx::kernel_from_green(
      Green{stretch(d, 1 / ratio), 1 / (4 * kqbx::pi * std::sqrt(ratio))}, pde);
}

} // namespace anisotropic

KQBX_PLUGIN(registry) {
  constexpr auto real = kqbx::Scalar::real;
  registry.add({"anisotropic",
                "1 / (4 pi sqrt(det A r.A^-1 r))",
                {{"ratio", "the diffusivity along d over that across it", real, 2.0},
                 {"dx", "of the direction d", real, 1.0},
                 {"dy", "of the direction d", real, 1.0},
                 {"dz", "of the direction d", real, 0.0}},
                anisotropic::make});
}
