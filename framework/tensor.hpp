// What a plugin includes to get a whole kernel from the Green's tensor of a continuous medium.
// docs/vectors.md is its tutorial.
#pragma once

#include <kqbx/green/detail/tensor_kernel.hpp>
#include <kqbx/plugin/entry.hpp>

namespace kqbx {

/// `green` is a functor that may be copied to the device, with
///
///   template <class T> Tensor<T, n> operator()(Vector3<T> const& r) const;
///   template <class T> Vector3<T> traction(Tensor<T, 3> const& gradient, T const& pressure,
///                                          Vector3<T> const& normal) const;
///
/// both KOKKOS_FORCEINLINE_FUNCTION. Column j < 3 of the tensor is the field at r = target - source
/// of a unit force along axis j. n is 3, or 4 for an incompressible medium: row 3 is then the
/// pressure, and column 3 the field of a unit sink. gradient(i, j) is the derivative of u_i along
/// axis j. T is as for kernel_from_green, and also has exp_remainder.
template <class Green>
std::shared_ptr<Kernel const> kernel_from_tensor(Green const& green, Continuum const& medium,
                                                 double decay_rate = 0) {
  return std::make_shared<detail::TensorKernel<Green> const>(green, medium, decay_rate);
}

} // namespace kqbx
