// What a plugin includes to get a whole kernel from one Green's function. docs/plugins.md is its
// tutorial.
#pragma once

#include <kqbx/green/detail/green_kernel.hpp>
#include <kqbx/plugin/entry.hpp>

namespace kqbx {

/// `green` is a functor that may be copied to the device, with
///
///   template <class T> KOKKOS_FORCEINLINE_FUNCTION T operator()(Vector3<T> const& r) const;
///
/// which gives G at r = target - source, or Parts<T> if G is complex. T has + - * / with itself and
/// with doubles, and sqrt, rsqrt, pow(T, double), exp, log, sin and cos, which are called
/// unqualified.
template <class Green>
std::shared_ptr<Kernel const> kernel_from_green(Green const& green, Pde const& pde = {}) {
  return std::make_shared<detail::GreenKernel<Green> const>(green, pde);
}

} // namespace kqbx
