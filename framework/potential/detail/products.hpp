// The products of an iteration that are no kernel's. On a GPU they are Kokkos Kernels'. On the host
// they add in fixed blocks, so that the bits do not depend on the number of threads.
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/potential/values.hpp>

namespace kqbx::detail {

/// to = keep to + factor from
void scale_and_add(Values const& to, double keep, Value factor, Values const& from);

// These two take as many of the matrix's first columns as there are coefficients.

/// coefficients = matrix^H x
void project_onto(Table const& matrix, Values const& x, Values const& coefficients);
/// y += sign matrix coefficients
void add_columns(Values const& y, double sign, Table const& matrix, Values const& coefficients);

/// A sparse matrix of ones.
class RowSums {
public:
  RowSums() = default;
  explicit RowSums(Csr<Index> pattern);

  /// Adds to each row of `to` the rows of `from` that the pattern names for it.
  void add(Rows const& from, Rows const& to) const;

private:
  Csr<Index> pattern_;
  Reals ones_; // only on a GPU
};

} // namespace kqbx::detail
