// With c the centre and d the step from it to the target, let x = lambda c + mu d. A function of x
// is a power series in lambda and mu. Its local expansion about the origin keeps the terms of total
// degree up to p, and the QBX expansion of that keeps the powers of mu up to q. Both are then
// evaluated at lambda = mu = 1. Without a local expansion in between, x = c + mu d.
#include "exact_translation.hpp"

#include <array>
#include <utility>

namespace kqbx::studies {
namespace {

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
using Quad = double; // A GPU's compiler reads this file too, but none of it runs there.
#elif defined(__SIZEOF_FLOAT128__)
using Quad = __float128;
#else
using Quad = long double; // Where there is no other, as on ARM, this has 113 bits.
#endif

/// Not a Vector3, whose functions are compiled for GPUs too.
using Arrow = std::array<Quad, 3>;

Arrow times(Quad factor, Vec3 const& v) { return {factor * v.x, factor * v.y, factor * v.z}; }
Arrow minus(Arrow const& a, Arrow const& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
Quad product(Arrow const& a, Arrow const& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Quad root(Quad x) {
  Quad y = std::sqrt(static_cast<double>(x));
  for (int step = 0; step < 2 && y > 0; ++step) y = (y + x / y) / 2;
  return y;
}

struct Term {
  int i, j; // the powers of lambda and mu
  Quad factor;
};
/// Its first term is the constant.
using Polynomial = std::vector<Term>;

/// base + lambda c + mu d
struct Plane {
  Arrow base, c, d;

  Polynomial along(Arrow const& s) const {
    return {{0, 0, product(base, s)}, {1, 0, product(c, s)}, {0, 1, product(d, s)}};
  }
  Polynomial squared() const {
    return {{0, 0, product(base, base)}, {1, 0, 2 * product(base, c)}, {0, 1, 2 * product(base, d)},
            {2, 0, product(c, c)},       {1, 1, 2 * product(c, d)},    {0, 2, product(d, d)}};
  }
};

/// The terms lambda^i mu^j that a series keeps.
struct Kept {
  int lambda, mu, total;
};

class PowerSeries {
public:
  explicit PowerSeries(Kept const& kept)
      : kept_(kept), terms_(static_cast<std::size_t>(kept.lambda + 1) * (kept.mu + 1)) {}

  Quad operator()(int i, int j) const { return i < 0 || j < 0 ? 0 : terms_[place(i, j)]; }

  /// Sets each term to term(i, j), the lower ones first.
  template <class Make> void fill(Make const& term) {
    for (int i = 0; i <= kept_.lambda; ++i) {
      for (int j = 0; j <= kept_.mu && i + j <= kept_.total; ++j) terms_[place(i, j)] = term(i, j);
    }
  }
  /// A term of the product with a polynomial.
  Quad times(Polynomial const& polynomial, int i, int j) const {
    Quad total = 0;
    for (Term const& t : polynomial) total += t.factor * (*this)(i - t.i, j - t.j);
    return total;
  }
  Quad at_one() const {
    Quad total = 0;
    for (Quad const term : terms_) total += term;
    return total;
  }

private:
  std::size_t place(int i, int j) const { return static_cast<std::size_t>(i) * (kept_.mu + 1) + j; }

  Kept kept_;
  std::vector<Quad> terms_;
};

/// f = 1 / |x| obeys 2 |x|^2 E f + f E |x|^2 = 0, where E multiplies each term by its degree.
PowerSeries inverse_norm(Plane const& x, Kept const& kept) {
  Polynomial const squared = x.squared();
  PowerSeries f(kept);
  f.fill([&](int i, int j) -> Quad {
    if (i + j == 0) return 1 / root(squared[0].factor);
    Quad total = 0;
    for (Term const& t : squared)
      total += (2 * (i + j) - t.i - t.j) * t.factor * f(i - t.i, j - t.j);
    return -total / (2 * (i + j) * squared[0].factor);
  });
  return f;
}

/// The sum of |s|^n P_n(cos) / |x|^(n + 1) up to the order, by the recurrence of the P_n.
Quad multipole(Arrow const& s, int order, Plane const& x, Kept const& kept) {
  Polynomial const squared = x.squared();
  Polynomial const along = x.along(s);
  PowerSeries before(kept);
  PowerSeries now = inverse_norm(x, kept);
  Quad total = now.at_one();
  for (int n = 0; n < order; ++n) {
    PowerSeries next(kept);
    next.fill([&](int i, int j) {
      Quad const numerator =
          ((2 * n + 1) * now.times(along, i, j) - n * product(s, s) * before(i, j)) / (n + 1);
      return (numerator - next.times(squared, i, j)) / squared[0].factor;
    });
    total += next.at_one();
    before = std::exchange(now, next);
  }
  return total;
}

} // namespace

double precise_error(Setting const& s, WorstSample const& sample) {
  auto const unit = [](Vec3 const& v) { return 1 / root(product(times(1, v), times(1, v))); };
  Quad const length = root(product(times(1, sample.centre), times(1, sample.centre)));
  Quad const room = length < 1 ? s.ball_radius() * (1 - length) : 0;
  Arrow const c = times(s.ball_radius() / (length < 1 ? 1 : length), sample.centre);
  Arrow const d = times(room * unit(sample.direction), sample.direction);
  bool const is_local = s.chain == Chain::local;
  Arrow const far_centre{0, 0, is_local ? s.rho : Quad{s.R} + s.rho};
  Arrow const offset = is_local ? Arrow{} : times(s.r * unit(sample.source), sample.source);

  Kept const qbx{0, s.q, s.q};
  Kept const local_and_qbx{s.p, std::min(s.p, s.q), s.p};
  Plane const about_centre{minus(c, far_centre), {}, d};
  Plane const about_origin{minus({}, far_centre), c, d};
  Quad const own = inverse_norm({minus(about_centre.base, offset), {}, d}, qbx).at_one();
  Quad const mediated = s.chain == Chain::multipole
                            ? multipole(offset, s.p, about_centre, qbx)
                            : multipole(offset, is_local ? 0 : s.p, about_origin, local_and_qbx);
  return std::abs(static_cast<double>(mediated - own)) / (4 * pi);
}

} // namespace kqbx::studies
