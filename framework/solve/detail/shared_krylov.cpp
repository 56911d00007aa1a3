#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>
#include <kqbx/solve/detail/table_products.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Index width_of(Table const& table) { return static_cast<Index>(table.extent(1)); }

/// Pivoted Cholesky on the columns' inner products, which it uses up. It chooses the column that
/// has most beside those already chosen, until that is little.
std::vector<Index> independent_columns(std::vector<std::vector<Complex>> products, Index most) {
  constexpr double least_share = 0.05; // of the longest
  auto const n = static_cast<Index>(products.size());
  std::vector<Index> chosen;
  for (double enough = 0; static_cast<Index>(chosen.size()) < most;) {
    Index pivot = 0;
    for (Index k = 0; k < n; ++k)
      pivot = products[k][k].real() > products[pivot][pivot].real() ? k : pivot;
    double const square = products[pivot][pivot].real();
    if (chosen.empty())
      enough = std::min(std::max(math::square(least_share) * square, 0.25), square / 2);
    if (!(square > enough)) break;
    chosen.push_back(pivot);
    std::vector<Complex> const row = products[pivot];
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) products[i][j] -= std::conj(row[i]) * row[j] / square;
    }
  }
  return chosen;
}

} // namespace

SharedKrylov::SharedKrylov(BlockOperator apply, Index rows, int room, Communicator ranks)
    : apply_(std::move(apply)), ranks_(std::move(ranks)),
      originals_(uninitialized<Table>("kqbx::gmres::basis", rows, room)),
      images_(uninitialized<Table>("kqbx::gmres::basis", rows, room)) {}

std::vector<double> SharedKrylov::norms_of(Table const& table) const {
  std::vector<double> norms(table.extent(1));
  for (Index k = 0; k < width_of(table); ++k) norms[k] = norm_of(column(table, k), ranks_);
  return norms;
}

void SharedKrylov::project(Table const& images, Table const& originals, double sign,
                           Range pairs) const {
  if (pairs.empty()) return;
  auto const products =
      uninitialized<Table>("kqbx::gmres::products", pairs.size(), images.extent(1));
  project_table(columns_of(images_, pairs), images, products);
  add_up<Word::real>(ranks_, products);
  add_combinations(images, -1, columns_of(images_, pairs), products);
  add_combinations(originals, sign, columns_of(originals_, pairs), products);
}

Table SharedKrylov::next_directions(Table const& residuals,
                                    std::vector<double> const& allowed) const {
  Index const n = width_of(residuals);
  Table const products("kqbx::gmres::products", n, n);
  project_table(residuals, residuals, products);
  add_up<Word::real>(ranks_, products);
  auto const host = on_host(products);
  std::vector<double> scales(n);
  for (Index k = 0; k < n; ++k)
    scales[k] = host(k, k).real() > math::square(allowed[k]) ? 1 / allowed[k] : 0;
  std::vector scaled(n, std::vector<Complex>(n));
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) scaled[i][j] = scales[i] * to_complex(host(i, j)) * scales[j];
  }
  std::vector<Index> const chosen = independent_columns(scaled, room() / 2);
  auto directions = uninitialized<Table>("kqbx::gmres::next", count(residuals), chosen.size());
  for (Index k = 0; k < width_of(directions); ++k)
    scale_and_add(column(directions, k), 0, 1 / std::sqrt(host(chosen[k], chosen[k]).real()),
                  column(residuals, chosen[k]));
  return directions;
}

Range SharedKrylov::extend(Table const& directions) {
  Index const n = width_of(directions);
  if (n == 0) return {};
  Table const originals = copy_of(directions);
  Table const images = copy_of(apply_(originals));
  applies_ += n;
  if (size_ + n > room()) size_ = room() / 2;
  Index const first = size_;
  std::vector<double> const before = norms_of(images);
  project(images, originals, -1, {0, first});
  // Rounding matters only where much has cancelled.
  std::vector<double> const left = norms_of(images);
  if (!std::equal(left.begin(), left.end(), before.begin(),
                  [](double a, double b) { return a > b / 4; }))
    project(images, originals, -1, {0, first});
  for (Index k = 0; k < n; ++k) {
    Table const image = columns_of(images, {k, k + 1});
    Table const original = columns_of(originals, {k, k + 1});
    project(image, original, -1, {first, size_});
    double after = norms_of(image)[0];
    if (after < left[k] / 4) {
      project(image, original, -1, {after < left[k] / 1000 ? 0 : first, size_});
      after = norms_of(image)[0];
    }
    if (!(after > (size_ == first ? 1e-14 : 1e-7) * before[k])) continue;
    least_gain_ = std::min(least_gain_, after / norms_of(original)[0]);
    scale_and_add(column(originals_, size_), 0, 1 / after, column(original, 0));
    scale_and_add(column(images_, size_), 0, 1 / after, column(image, 0));
    ++size_;
  }
  return {first, size_};
}

std::vector<GmresResult> SharedKrylov::solve(Table const& rhs, SharedGoals const& goals) {
  Index const n = width_of(rhs);
  std::vector<double> const first = norms_of(rhs);
  std::vector<double> tolerances(n);
  std::vector<double> allowed(n);
  for (Index k = 0; k < n; ++k) {
    if (!std::isfinite(first[k])) throw InputError("the right-hand side is not finite");
    tolerances[k] = std::max(goals.tolerances[k], 1e-30);
    allowed[k] = tolerances[k] * first[k];
  }
  Table const solutions("kqbx::gmres::solution", count(rhs), n);
  Table const residuals = copy_of(rhs);
  for (int pass = 0; pass < 2; ++pass) project(residuals, solutions, 1, {0, size_});

  std::vector<double> relative(n);
  std::vector<double> history; // of the largest residual, over what it may be
  GmresOutcome outcome = GmresOutcome::converged;
  for (Range latest; outcome == GmresOutcome::converged;) {
    std::vector<double> const norms = norms_of(residuals);
    double miss = 0;
    for (Index k = 0; k < n; ++k) {
      relative[k] = first[k] > 0 ? norms[k] / first[k] : 0;
      miss = std::max(miss, math::nan_to_infinity(relative[k] / tolerances[k]));
    }
    if (goals.observe && !history.empty()) goals.observe(relative);
    // Residuals that have hardly changed would repeat the last directions.
    // Those of a block may not be the ones that matter now, so it does return to its residuals.
    bool const has_changed =
        history.empty() || miss < 0.9 * history.back() || (n > 1 && history.size() % 3 == 0);
    history.push_back(miss);
    if (miss <= 1 + 1e-9) break;
    if (static_cast<int>(history.size()) > goals.max_steps) {
      outcome = GmresOutcome::out_of_iterations;
      break;
    }
    latest = has_stalled(history) ? Range{}
                                  : extend(has_changed ? next_directions(residuals, allowed)
                                                       : columns_of(images_, latest));
    if (latest.empty()) outcome = GmresOutcome::stalled;
    project(residuals, solutions, 1, latest);
  }
  std::vector<GmresResult> results(n);
  for (Index k = 0; k < n; ++k)
    results[k] = {column(solutions, k),
                  relative[k] <= tolerances[k] ? GmresOutcome::converged : outcome,
                  static_cast<int>(history.size()) - 1, relative[k], least_gain_};
  return results;
}

} // namespace kqbx::detail
