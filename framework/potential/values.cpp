#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/values.hpp>

namespace kqbx {

Values to_values(Reals const& real_parts) {
  return generate<Value>(
      "kqbx::values", count(real_parts),
      KOKKOS_LAMBDA(Index i) { return Value(real_parts(i), 0); });
}

Values to_values(std::vector<Complex> const& values) {
  std::vector<Value> converted;
  converted.reserve(values.size());
  for (Complex const& z : values) converted.push_back(to_value(z));
  return to_array("kqbx::values", converted);
}

Values column(Table const& table, Index which) {
  if (count(table) == 0) return {};
  return Kokkos::subview(table, Kokkos::ALL, which);
}

Table as_table(Values const& values) {
  auto table = uninitialized<Table>("kqbx::table", count(values), 1);
  Kokkos::deep_copy(column(table, 0), values);
  return table;
}

Values combine(Complex a, Values const& x, Complex b, Values const& y) {
  if (count(x) > 0 && count(y) > 0 && count(x) != count(y)) {
    throw InputError("cannot add {} values to {}", count(x), count(y));
  }
  Value const first = to_value(a);
  Value const second = to_value(b);
  return generate<Value>(
      "kqbx::values", std::max(count(x), count(y)), KOKKOS_LAMBDA(Index i) {
        Value total(0, 0);
        if (count(x) > 0) total += first * x(i);
        if (count(y) > 0) total += second * y(i);
        return total;
      });
}

double largest(Values const& values) {
  return std::max(0.0, maximum(
                           "kqbx::values::largest", count(values),
                           KOKKOS_LAMBDA(Index i) { return magnitude(values(i)); }));
}

} // namespace kqbx
