#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/products.hpp>

#if KQBX_ON_GPU
#include <KokkosBlas2_gemv.hpp>
#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>
#endif

namespace kqbx::detail {

RowSums::RowSums(Csr<Index> pattern)
    : pattern_(std::move(pattern)),
      ones_(uninitialized<Reals>("kqbx::products::ones", on_gpu ? pattern_.entries.size() : 0)) {
  Kokkos::deep_copy(ones_, 1.0);
}

#if KQBX_ON_GPU

namespace {

Table first_columns(Table const& matrix, Index n) {
  return Kokkos::subview(matrix, Kokkos::ALL, Kokkos::pair<Index, Index>(0, n));
}

} // namespace

void project_onto(Table const& matrix, Values const& x, Values const& coefficients) {
  Kokkos::deep_copy(coefficients, Value(0, 0)); // Kokkos Kernels 3.4 would keep a NaN.
  if (count(x) == 0) return;
  KokkosBlas::gemv("C", Value(1, 0), first_columns(matrix, count(coefficients)), x, Value(1, 0),
                   coefficients);
}

void add_columns(Values const& y, double sign, Table const& matrix, Values const& coefficients) {
  if (count(y) == 0) return;
  KokkosBlas::gemv("N", Value(sign, 0), first_columns(matrix, count(coefficients)), coefficients,
                   Value(1, 0), y);
}

void RowSums::add(Rows const& from, Rows const& to) const {
  using Matrix = KokkosSparse::CrsMatrix<double, Index, Kokkos::Device<Exec, Memory>, void, Offset>;
  if (ones_.size() == 0) return;
  Matrix const matrix("kqbx::products::sums", count(from), ones_,
                      Matrix::staticcrsgraph_type(pattern_.entries, pattern_.starts));
  Kokkos::pair<Index, Index> const rows(0, pattern_.rows());
  for (std::size_t k = 0; k < from.extent(1); ++k)
    KokkosSparse::spmv("N", 1.0, matrix, Kokkos::subview(from, Kokkos::ALL, k), 1.0,
                       Kokkos::subview(to, rows, k));
}

#else

namespace {

constexpr Index block_rows = 1024;

Index blocks_of(Index rows) { return (rows + block_rows - 1) / block_rows; }
Range rows_of(Index block, Index rows) {
  return {block * block_rows, std::min(rows, (block + 1) * block_rows)};
}

} // namespace

void project_onto(Table const& matrix, Values const& x, Values const& coefficients) {
  Index const n = count(coefficients);
  Index const blocks = blocks_of(count(x));
  Workspace const workspace(Exec{}, sizeof(Value) * blocks * n);
  auto* const partial = reinterpret_cast<Value*>(workspace.memory());
  for_each_uneven("kqbx::products::project", blocks * n, [=](Index task) {
    Range const rows = rows_of(task / n, count(x));
    Value total(0, 0);
    for (Index i = rows.begin; i < rows.end; ++i) total += Kokkos::conj(matrix(i, task % n)) * x(i);
    partial[task] = total;
  });
  for (Index j = 0; j < n; ++j) coefficients(j) = 0;
  for (Index task = 0; task < blocks * n; ++task) coefficients(task % n) += partial[task];
}

void add_columns(Values const& y, double sign, Table const& matrix, Values const& coefficients) {
  for_each_uneven("kqbx::products::combine", blocks_of(count(y)), [=](Index block) {
    Range const rows = rows_of(block, count(y));
    for (Index j = 0; j < count(coefficients); ++j) {
      Value const factor = sign * coefficients(j);
      for (Index i = rows.begin; i < rows.end; ++i) y(i) += factor * matrix(i, j);
    }
  });
}

void RowSums::add(Rows const& from, Rows const& to) const {
  for_each("kqbx::products::sum_rows", pattern_.rows(), [&](Index i) {
    for (Index const r : pattern_.row(i)) {
      for (std::size_t k = 0; k < from.extent(1); ++k) to(i, k) += from(r, k);
    }
  });
}

#endif

void scale_and_add(Values const& to, double keep, Value factor, Values const& from) {
  for_each(
      "kqbx::products::add", count(to), KOKKOS_LAMBDA(Index i) {
        to(i) = (keep == 0 ? Value(0, 0) : keep * to(i)) + factor * from(i);
      });
}

} // namespace kqbx::detail
