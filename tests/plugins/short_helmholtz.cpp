// A complex, oscillating kernel written the short way, to set beside kernels/helmholtz.
#include <kqbx/green.hpp>

namespace short_helmholtz {

struct Green {
  double k;

  template <class T>
  KOKKOS_INLINE_FUNCTION kqbx::Parts<T> operator()(kqbx::Vector3<T> const& r) const {
    T const distance = sqrt(dot(r, r));
    T const size = 1 / (4 * kqbx::pi * distance);
    return {size * cos(k * distance), size * sin(k * distance)};
  }
};

} // namespace short_helmholtz

KQBX_PLUGIN(registry) {
  registry.add({"short-helmholtz",
                "exp(ikr) / (4 pi r)",
                {{"k", "the wavenumber", kqbx::Scalar::real, {}}},
                [](kqbx::KernelArguments const& arguments) {
                  kqbx::Pde pde;
                  pde.wavenumber = arguments.at("k");
                  return kqbx::kernel_from_green(short_helmholtz::Green{pde.wavenumber.real()},
                                                 pde);
                }});
}
