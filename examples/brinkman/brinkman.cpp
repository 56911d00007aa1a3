// Slow flow through a porous medium: mu (Laplacian - alpha^2) u = grad p, and div u = 0.
#include <kqbx/tensor.hpp>

namespace brinkman {

using kqbx::Tensor;
using kqbx::Vector3;

struct Green {
  double mu, alpha;

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION Tensor<T, 4> operator()(Vector3<T> const& r) const {
    T const inverse = rsqrt(dot(r, r));
    T const x = alpha * dot(r, r) * inverse;
    T const decay = exp(-x);
    T const h = 1.0 - (1.0 + x) * kqbx::exp_remainder<2>(-x); // (1 - (1 + x) exp(-x)) / x^2
    T const g = inverse / (4 * kqbx::pi);
    T const dyad = (3.0 * h - decay) * g * inverse * inverse / mu;
    Tensor<T, 4> tensor;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) tensor(i, j) = dyad * r[i] * r[j];
      tensor(i, i) += (decay - h) * g / mu;
      tensor(3, i) = g * inverse * inverse * r[i];
      tensor(i, 3) = -tensor(3, i);
    }
    tensor(3, 3) = -mu * alpha * alpha * g;
    return tensor;
  }

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION Vector3<T> traction(Tensor<T, 3> const& gradient, T const& pressure,
                                                  Vector3<T> const& n) const {
    return T(mu) * (gradient * n + n * gradient) - pressure * n;
  }
};

std::shared_ptr<kqbx::Kernel const> make(kqbx::KernelArguments const& arguments) {
  Green const green{arguments.at("mu").real(), arguments.at("alpha").real()};
  kqbx::require_between("alpha", green.alpha, 0.0, 1e50);
  kqbx::Continuum medium{green.mu};
  medium.rigid_motions_solve = green.alpha == 0;
  return kqbx::kernel_from_tensor(green, medium, green.alpha);
}

} // namespace brinkman

KQBX_PLUGIN(registry) {
  registry.add({"brinkman",
                "the flow of a point force in a porous medium",
                {{"mu", "the viscosity", kqbx::Scalar::real, 1.0},
                 {"alpha", "one over the root of the permeability", kqbx::Scalar::real, 1.0}},
                brinkman::make});
}
