// Laplace written the short way, to set beside kernels/laplace.
#include <kqbx/green.hpp>

namespace short_laplace {

struct Green {
  template <class T> KOKKOS_FORCEINLINE_FUNCTION T operator()(kqbx::Vector3<T> const& r) const {
    return rsqrt(dot(r, r)) / (4 * kqbx::pi);
  }
};

} // namespace short_laplace

KQBX_PLUGIN(registry) {
  registry.add({"short-laplace", "1 / (4 pi r)", {}, [](kqbx::KernelArguments const&) {
                  return kqbx::kernel_from_green(short_laplace::Green{});
                }});
}
