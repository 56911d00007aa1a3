#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/singular_value.hpp>
#include <kqbx/solve/gmres.hpp>

#include <optional>

namespace kqbx {
namespace {

using Coefficients = std::vector<Complex>;

/// The orthonormal basis of a Krylov space.
class KrylovBasis {
public:
  KrylovBasis(Index rows, Index most, Communicator const& ranks)
      : vectors_(uninitialized<Table>("kqbx::gmres::basis", rows, most)),
        next_("kqbx::gmres::next", rows), products_("kqbx::gmres::products", 2 * most),
        ranks_(ranks) {}

  /// What the next vector is made from.
  Values const& next() const { return next_; }

  /// Takes the first `size` vectors out of next(), and returns how much of each that had. Classical
  /// Gram-Schmidt is accurate when done twice.
  Coefficients orthogonalize(Index size) const {
    for (int pass = 0; pass < 2; ++pass) {
      Values const products = slice(products_, pass * size, (pass + 1) * size);
      detail::project_onto(vectors_, next_, products);
      detail::add_up<detail::Word::real>(ranks_, products);
      detail::add_columns(next_, -1, vectors_, products);
    }
    auto const both = to_vector(slice(products_, 0, 2 * size));
    Coefficients sums(size);
    for (Index i = 0; i < size; ++i) sums[i] = to_complex(both[i] + both[size + i]);
    return sums;
  }

  /// Makes next() over its length the vector number j.
  Values take_next(Index j, double length) const {
    Values vector = column(vectors_, j);
    Values const next = next_;
    for_each(
        "kqbx::gmres::normalize", count(next),
        KOKKOS_LAMBDA(Index i) { vector(i) = (1 / length) * next(i); });
    return vector;
  }

  void add_combination(Values const& to, Coefficients const& coefficients) const {
    detail::add_columns(to, 1, vectors_, to_values(coefficients));
  }

private:
  Table vectors_;
  Values next_;
  Values products_;
  Communicator const& ranks_;
};

using detail::norm_of;

/// The Hessenberg least-squares problem, kept triangular by Givens rotations.
class LeastSquares {
public:
  explicit LeastSquares(double rhs_norm) : rhs_{rhs_norm} {}

  double residual() const { return std::abs(rhs_.back()); }
  std::size_t size() const { return columns_.size(); }

  /// Leaves out, and tells so, a column that adds nothing to the others.
  bool add_column(Coefficients column, double below) {
    for (std::size_t i = 0; i < size(); ++i) rotate(rotations_[i], column[i], column[i + 1]);
    double const length = std::hypot(std::abs(column.back()), below);
    if (!(length > 1e-14 * largest_)) return false;
    largest_ = std::max(largest_, length);
    rotations_.push_back({column.back() / length, below / length});
    column.back() = length;
    columns_.push_back(column);
    rhs_.emplace_back();
    rotate(rotations_.back(), rhs_[size() - 1], rhs_[size()]);
    return true;
  }

  Coefficients solution() const { return solve({rhs_.begin(), rhs_.end() - 1}); }

  double least_singular_value() const { return detail::least_singular_value(columns_); }

private:
  struct Rotation {
    Complex cosine;
    double sine;
  };
  static void rotate(Rotation const& r, Complex& a, Complex& b) {
    Complex const first = std::conj(r.cosine) * a + r.sine * b;
    b = r.cosine * b - r.sine * a;
    a = first;
  }

  Coefficients solve(Coefficients x) const {
    for (std::size_t j = size(); j-- > 0;) {
      x[j] /= columns_[j][j];
      for (std::size_t i = 0; i < j; ++i) x[i] -= columns_[j][i] * x[j];
    }
    return x;
  }

  std::vector<Coefficients> columns_;
  std::vector<Rotation> rotations_;
  Coefficients rhs_;
  double largest_ = 0;
};

class Iteration {
public:
  Iteration(LinearOperator const& apply, Values const& rhs, GmresOptions const& options,
            Communicator const& ranks)
      : apply_(apply), rhs_(rhs), rhs_norm_(norm_of(rhs, ranks)), options_(options), ranks_(ranks) {
  }

  GmresResult run(Values const& guess) {
    result_.solution = Values("kqbx::gmres::solution", count(rhs_));
    if (rhs_norm_ == 0) return result_;
    if (!std::isfinite(rhs_norm_)) throw InputError("the right-hand side is not finite");
    if (count(guess) > 0) result_.solution = combine(1, guess);
    KrylovBasis const basis(count(rhs_), std::min(options_.restart, options_.max_iterations),
                            ranks_);
    for (bool from_zero = ranks_.all(count(guess) == 0);; from_zero = false) {
      Values const residual = from_zero ? rhs_ : combine(1, rhs_, -1, apply_(result_.solution));
      double const length = norm_of(residual, ranks_);
      result_.residual = length / rhs_norm_;
      if (result_.residual <= options_.tolerance || cycle(basis, residual, length)) return result_;
    }
  }

private:
  static void set_next(KrylovBasis const& basis, Values const& values) {
    if (count(values) != count(basis.next()))
      throw InputError("the operator gave {} values for {}", count(values), count(basis.next()));
    if (count(values) > 0) Kokkos::deep_copy(basis.next(), values);
  }

  /// Tells whether the iteration has ended.
  bool cycle(KrylovBasis const& basis, Values const& residual, double length) {
    set_next(basis, residual);
    LeastSquares problem(length);
    std::optional<GmresOutcome> outcome;
    for (Index j = 0; j < options_.restart && !outcome; ++j) {
      set_next(basis, apply_(basis.take_next(j, length)));
      Coefficients const products = basis.orthogonalize(j + 1);
      length = norm_of(basis.next(), ranks_);
      bool const advanced = problem.add_column(products, length);
      result_.residual = problem.residual() / rhs_norm_;
      history_.push_back(result_.residual);
      ++result_.iterations;
      if (options_.observe) options_.observe(result_.iterations, result_.residual);
      outcome = judge(advanced);
    }
    if (problem.size() > 0) basis.add_combination(result_.solution, problem.solution());
    result_.least_gain = std::min(result_.least_gain, problem.least_singular_value());
    result_.outcome = outcome.value_or(GmresOutcome::converged);
    return outcome.has_value();
  }

  std::optional<GmresOutcome> judge(bool advanced) const {
    if (result_.residual <= options_.tolerance) return GmresOutcome::converged;
    if (!advanced || detail::has_stalled(history_)) return GmresOutcome::stalled;
    if (result_.iterations >= options_.max_iterations) return GmresOutcome::out_of_iterations;
    return std::nullopt;
  }

  LinearOperator const& apply_;
  Values rhs_;
  double rhs_norm_;
  GmresOptions const& options_;
  Communicator const& ranks_;
  std::vector<double> history_;
  GmresResult result_;
};

} // namespace

double detail::norm_of(Values const& x, Communicator const& ranks) {
  double const size = ranks.maximum(largest(x));
  if (size == 0 || !std::isfinite(size)) return size;
  return size * std::sqrt(ranks.sum(sum<double>(
                    "kqbx::gmres::norm", count(x),
                    KOKKOS_LAMBDA(Index i) { return squared_magnitude(x(i) / size); })));
}

bool detail::has_stalled(std::vector<double> const& history) {
  constexpr std::size_t patience = 40; // iterations in which the residual has to fall by a tenth
  return history.size() > patience && history.back() > 0.9 * history[history.size() - 1 - patience];
}

void detail::require_in_range(GmresOptions const& options) {
  require_between("the GMRES tolerance (--gmres-tol)", options.tolerance, 0.0, 1.0);
  require_between("the number of iterations (--max-iterations)", options.max_iterations, 1,
                  1'000'000);
  require_between("the restart length (--restart)", options.restart, 1, 10'000);
}

GmresResult gmres(LinearOperator const& apply, Values const& rhs, Values const& guess,
                  GmresOptions const& options, Communicator const& ranks) {
  detail::require_in_range(options);
  return Iteration(apply, rhs, options, ranks).run(guess);
}

} // namespace kqbx
