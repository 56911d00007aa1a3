// The screened Coulomb potential, which solves (Laplacian - lambda^2) u = 0.
#include <kqbx/green.hpp>

namespace yukawa {

struct Green {
  double lambda;

  template <class T> KOKKOS_FORCEINLINE_FUNCTION T operator()(kqbx::Vector3<T> const& r) const {
    return exp(-lambda * sqrt(dot(r, r))) * rsqrt(dot(r, r)) / (4 * kqbx::pi);
  }
};

std::shared_ptr<kqbx::Kernel const> make(kqbx::KernelArguments const& arguments) {
  double const lambda = arguments.at("lambda").real();
  kqbx::require_between("lambda", lambda, 0.0, 1e50);
  kqbx::Pde pde;
  pde.wavenumber = {0, lambda};
  return kqbx::kernel_from_green(Green{lambda}, pde);
}

} // namespace yukawa

KQBX_PLUGIN(registry) {
  registry.add({"yukawa",
                "exp(-lambda r) / (4 pi r)",
                {{"lambda", "the inverse of the screening length", kqbx::Scalar::real, 1.0}},
                yukawa::make});
}
