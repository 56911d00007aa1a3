// Densities and potentials. They are complex throughout; a real kernel spends nothing on an
// imaginary part that is zero.
#pragma once

#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx {

/// A complex number that device code can use. Complex is its counterpart on the host.
using Value = Kokkos::complex<double>;
using Values = Array<Value>;
/// [node or target][column]
using Table = Kokkos::View<Value**, Kokkos::LayoutLeft, Memory>;

inline Value to_value(Complex const& z) { return {z.real(), z.imag()}; }
inline Complex to_complex(Value const& z) { return {z.real(), z.imag()}; }
KOKKOS_INLINE_FUNCTION double squared_magnitude(Value const& z) {
  return z.real() * z.real() + z.imag() * z.imag();
}
/// Neither overflows nor underflows.
KOKKOS_INLINE_FUNCTION double magnitude(Value const& z) {
  double const scale = math::fabs(z.real()) + math::fabs(z.imag());
  return scale == 0
             ? 0
             : scale * math::sqrt(math::square(z.real() / scale) + math::square(z.imag() / scale));
}

Values to_values(Reals const& real_parts);
Values to_values(std::vector<Complex> const& values);
/// Shares the table's memory.
Values column(Table const& table, Index which);
/// A copy, as a table of one column.
Table as_table(Values const& values);
/// a x + b y. An empty array counts as zeros.
Values combine(Complex a, Values const& x, Complex b = 0, Values const& y = {});
/// The largest magnitude: 0 if there is none, and infinity if one is NaN.
double largest(Values const& values);

} // namespace kqbx
