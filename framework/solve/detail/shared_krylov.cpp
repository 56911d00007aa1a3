#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>

namespace kqbx::detail {
namespace {

void write_divided(Values const& from, double divisor, Values const& to) {
  for_each(
      "kqbx::gmres::normalize", count(to), KOKKOS_LAMBDA(Index i) { to(i) = from(i) / divisor; });
}

Table columns_from(Table const& table, Index first) {
  return Kokkos::subview(table, Kokkos::ALL,
                         Kokkos::pair<std::size_t, std::size_t>(first, table.extent(1)));
}

} // namespace

SharedKrylov::SharedKrylov(LinearOperator apply, Index rows, int room, Communicator ranks)
    : apply_(std::move(apply)), ranks_(std::move(ranks)),
      originals_(uninitialized<Table>("kqbx::gmres::basis", rows, room)),
      images_(uninitialized<Table>("kqbx::gmres::basis", rows, room)),
      original_("kqbx::gmres::next", rows), image_("kqbx::gmres::next", rows),
      products_("kqbx::gmres::products", room) {}

void SharedKrylov::project(Values const& image, Values const& original, double sign,
                           Index first) const {
  if (size_ == first) return;
  Values const products = slice(products_, 0, size_ - first);
  project_onto(columns_from(images_, first), image, products);
  add_up<Word::real>(ranks_, products);
  add_columns(image, -1, columns_from(images_, first), products);
  add_columns(original, sign, columns_from(originals_, first), products);
}

bool SharedKrylov::extend(Values const& direction, double length) {
  write_divided(direction, length, original_);
  write_divided(apply_(original_), 1, image_);
  if (size_ == count(products_)) size_ /= 2;
  double const before = norm_of(image_, ranks_);
  for (int pass = 0; pass < 2; ++pass) project(image_, original_, -1, 0);
  double const after = norm_of(image_, ranks_);
  if (!(after > 1e-14 * before)) return false;
  least_gain_ = std::min(least_gain_, after / norm_of(original_, ranks_));
  write_divided(original_, after, column(originals_, size_));
  write_divided(image_, after, column(images_, size_));
  ++size_;
  return true;
}

GmresResult SharedKrylov::solve(Values const& rhs, GmresOptions const& options) {
  constexpr std::size_t patience = 40; // iterations in which the residual has to fall by a tenth
  GmresResult result;
  result.solution = Values("kqbx::gmres::solution", count(rhs));
  double const first = norm_of(rhs, ranks_);
  if (first == 0) return result;
  if (!std::isfinite(first)) throw InputError("the right-hand side is not finite");
  Values const residual = combine(1, rhs);
  for (int pass = 0; pass < 2; ++pass) project(residual, result.solution, 1, 0);
  std::vector<double> history{norm_of(residual, ranks_)};
  while (history.back() > options.tolerance * first) {
    std::size_t const done = history.size() - 1;
    // A residual that has hardly changed would repeat the last direction.
    bool const has_changed = done == 0 || history[done] < 0.9 * history[done - 1];
    if (result.iterations >= options.max_iterations) {
      result.outcome = GmresOutcome::out_of_iterations;
    } else if ((done >= patience && history[done] > 0.9 * history[done - patience]) ||
               !(has_changed ? extend(residual, history[done])
                             : extend(column(images_, size_ - 1), 1))) {
      result.outcome = GmresOutcome::stalled;
    }
    if (result.outcome != GmresOutcome::converged) break;
    project(residual, result.solution, 1, size_ - 1);
    history.push_back(norm_of(residual, ranks_));
    ++result.iterations;
    if (options.observe) options.observe(result.iterations, history.back() / first);
  }
  result.residual = history.back() / first;
  result.least_gain = least_gain_;
  return result;
}

} // namespace kqbx::detail
