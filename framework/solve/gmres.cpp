#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/solve/detail/singular_value.hpp>
#include <kqbx/solve/gmres.hpp>

#include <KokkosBatched_Gemm_Decl.hpp>
#include <KokkosBatched_Gemm_Serial_Impl.hpp>

#include <optional>

namespace kqbx {
namespace {

using Coefficients = std::vector<Complex>;

// Products with the basis are Kokkos Kernels' serial ones, on fixed blocks of rows.
constexpr Index block_rows = on_gpu ? 64 : 1024;
using KokkosBatched::Trans;
template <class Second>
using Gemm =
    KokkosBatched::SerialGemm<Trans::NoTranspose, Second, KokkosBatched::Algo::Gemm::Unblocked>;
using Row = Kokkos::View<Value**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged>;

Index blocks_of(Index rows) { return (rows + block_rows - 1) / block_rows; }
KOKKOS_INLINE_FUNCTION Kokkos::pair<Index, Index> block_range(Index block, Index rows) {
  return {block * block_rows, math::min(rows, (block + 1) * block_rows)};
}

/// The inner products of the first `size` vectors of the basis with w.
Coefficients project(Table const& basis, Index size, Values const& w, Communicator const& ranks) {
  Values const conjugate = generate<Value>(
      "kqbx::gmres::conjugate", count(w), KOKKOS_LAMBDA(Index i) { return Kokkos::conj(w(i)); });
  Values const partial("kqbx::gmres::partial", Offset{blocks_of(count(w))} * size);
  for_each_uneven(
      "kqbx::gmres::project", blocks_of(count(w)), KOKKOS_LAMBDA(Index b) {
        auto const rows = block_range(b, count(w));
        Gemm<Trans::NoTranspose>::invoke(
            1.0, Row(&conjugate(rows.first), 1, rows.second - rows.first),
            Kokkos::subview(basis, rows, Kokkos::pair<Index, Index>(0, size)), 1.0,
            Row(&partial(b * size), 1, size));
      });
  Coefficients products(size);
  auto const host = to_vector(partial);
  for (std::size_t i = 0; i < host.size(); ++i)
    products[i % size] += std::conj(to_complex(host[i]));
  detail::add_up(ranks, products);
  return products;
}

/// w += sign times this combination of the first vectors of the basis.
void add_combination(Values const& w, double sign, Table const& basis,
                     Coefficients const& coefficients) {
  Values const c = to_values(coefficients);
  for_each_uneven(
      "kqbx::gmres::combine", blocks_of(count(w)), KOKKOS_LAMBDA(Index b) {
        auto const rows = block_range(b, count(w));
        Gemm<Trans::Transpose>::invoke(
            sign, Row(c.data(), 1, count(c)),
            Kokkos::subview(basis, rows, Kokkos::pair<Index, Index>(0, count(c))), 1.0,
            Row(&w(rows.first), 1, rows.second - rows.first));
      });
}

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
    basis_ = uninitialized<Table>("kqbx::gmres::basis", count(rhs_),
                                  std::min(options_.restart, options_.max_iterations) + 1);
    for (bool from_zero = ranks_.all(count(guess) == 0);; from_zero = false) {
      Values const residual = from_zero ? rhs_ : combine(1, rhs_, -1, apply_(result_.solution));
      double const length = norm_of(residual, ranks_);
      result_.residual = length / rhs_norm_;
      if (result_.residual <= options_.tolerance || cycle(residual, length)) return result_;
    }
  }

private:
  /// Tells whether the iteration has ended.
  bool cycle(Values w, double length) {
    LeastSquares problem(length);
    std::optional<GmresOutcome> outcome;
    for (Index j = 0; j < options_.restart && !outcome; ++j) {
      Kokkos::deep_copy(column(basis_, j), combine(1 / length, w));
      w = combine(1, apply_(column(basis_, j)));
      Coefficients products(j + 1);
      for (int pass = 0; pass < 2; ++pass) { // Classical Gram-Schmidt is accurate when done twice.
        Coefficients const more = project(basis_, j + 1, w, ranks_);
        add_combination(w, -1, basis_, more);
        for (Index i = 0; i <= j; ++i) products[i] += more[i];
      }
      length = norm_of(w, ranks_);
      bool const advanced = problem.add_column(products, length);
      result_.residual = problem.residual() / rhs_norm_;
      history_.push_back(result_.residual);
      ++result_.iterations;
      if (options_.observe) options_.observe(result_.iterations, result_.residual);
      outcome = judge(advanced);
    }
    if (problem.size() > 0) add_combination(result_.solution, 1, basis_, problem.solution());
    result_.least_gain = std::min(result_.least_gain, problem.least_singular_value());
    result_.outcome = outcome.value_or(GmresOutcome::converged);
    return outcome.has_value();
  }

  std::optional<GmresOutcome> judge(bool advanced) const {
    constexpr std::size_t patience = 40; // iterations in which the residual has to fall by a tenth
    if (result_.residual <= options_.tolerance) return GmresOutcome::converged;
    if (!advanced || (history_.size() > patience &&
                      result_.residual > 0.9 * history_[history_.size() - 1 - patience]))
      return GmresOutcome::stalled;
    if (result_.iterations >= options_.max_iterations) return GmresOutcome::out_of_iterations;
    return std::nullopt;
  }

  LinearOperator const& apply_;
  Values rhs_;
  double rhs_norm_;
  GmresOptions const& options_;
  Communicator const& ranks_;
  Table basis_;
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

GmresResult gmres(LinearOperator const& apply, Values const& rhs, Values const& guess,
                  GmresOptions const& options, Communicator const& ranks) {
  require_between("the GMRES tolerance (--gmres-tol)", options.tolerance, 0.0, 1.0);
  require_between("the number of iterations (--max-iterations)", options.max_iterations, 1,
                  1'000'000);
  require_between("the restart length (--restart)", options.restart, 1, 10'000);
  return Iteration(apply, rhs, options, ranks).run(guess);
}

} // namespace kqbx
