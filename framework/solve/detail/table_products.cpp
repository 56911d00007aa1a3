#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/table_products.hpp>

#include <Eigen/Core>

namespace kqbx::detail {
namespace {

/// A GPU takes the columns in turn, with products that fill it.
bool goes_by_columns(Table const& x) { return on_gpu || x.extent(1) < fewest_in_block; }

#if !KQBX_ON_GPU
/// The rows of a table in at most 64 strips, which depend on nothing but their number.
struct Strips {
  Index rows;
  Index height = std::max(256, (rows + 63) / 64);

  Index size() const { return (rows + height - 1) / height; }
  auto of(Table const& table, Index strip) const {
    return Eigen::Map<Eigen::MatrixXcd, 0, Eigen::OuterStride<>>(
        reinterpret_cast<Complex*>(table.data()) + Offset{strip} * height,
        std::min(height, rows - strip * height), static_cast<Eigen::Index>(table.extent(1)),
        Eigen::OuterStride<>(static_cast<Eigen::Index>(table.stride(1))));
  }
};

auto whole_of(Table const& table) { return Strips{count(table), count(table)}.of(table, 0); }
#endif

} // namespace

void project_table(Table const& basis, Table const& x, Table const& products) {
  if (goes_by_columns(x)) {
    for (Index k = 0; k < static_cast<Index>(x.extent(1)); ++k)
      project_onto(basis, column(x, k), column(products, k));
    return;
  }
#if !KQBX_ON_GPU
  Strips const strips{count(x)};
  std::vector<Eigen::MatrixXcd> partial(strips.size());
  for_each_task(Exec{}, "kqbx::products::project_table", strips.size(), 0, [&](Index s, Scratch) {
    partial[s].noalias() = strips.of(basis, s).adjoint() * strips.of(x, s);
  });
  whole_of(products).setZero();
  for (Eigen::MatrixXcd const& term : partial) whole_of(products) += term;
#endif
}

void add_combinations(Table const& y, double sign, Table const& basis, Table const& coefficients) {
  if (goes_by_columns(y)) {
    for (Index k = 0; k < static_cast<Index>(y.extent(1)); ++k)
      add_columns(column(y, k), sign, basis, column(coefficients, k));
    return;
  }
#if !KQBX_ON_GPU
  Strips const strips{count(y)};
  for_each_task(Exec{}, "kqbx::products::combine_table", strips.size(), 0, [&](Index s, Scratch) {
    strips.of(y, s).noalias() += Complex(sign) * strips.of(basis, s) * whole_of(coefficients);
  });
#endif
}

} // namespace kqbx::detail
