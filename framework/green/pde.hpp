// What a short plugin declares besides its Green's function.
#pragma once

#include <kqbx/core/points.hpp>

#include <optional>

namespace kqbx {

/// The equation is div(A grad u) + c u = 0, and G solves it with the right-hand side -delta.
struct Pde {
  Matrix3 conormal; // A, symmetric and positive definite
  /// G varies no faster than exp(i wavenumber r) / r. It is imaginary if G decays.
  Complex wavenumber = 0;
  std::optional<bool> constants_solve; // unless given, whether the wavenumber is 0
};

/// The value of a complex Green's function.
template <class T> struct Parts { T re, im; };

} // namespace kqbx
