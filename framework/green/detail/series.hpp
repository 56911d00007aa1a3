// The numbers with which a Green's function is called: truncated Taylor series, and dual numbers
// over them. Their coefficients are SIMD packs.
#pragma once

#include <kqbx/core/simd_math.hpp>
#include <kqbx/plugin/kernel.hpp>

// The compiler can work out degrees only if it sees all of the Green's function at once.
#if KQBX_ON_GPU
#define KQBX_DETAIL_INLINE
#else
#define KQBX_DETAIL_INLINE __attribute__((always_inline))
#endif

namespace kqbx::detail {

/// All operators of T, from a few of its members.
template <class T> struct Arithmetic {
  KOKKOS_FORCEINLINE_FUNCTION friend T operator+(T const& x, T const& y) { return x.plus(1, y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator-(T const& x, T const& y) { return x.plus(-1, y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator*(T const& x, T const& y) { return x.times(y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator/(T const& x, T const& y) { return x.over(y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator*(double x, T const& y) { return y.scaled(x); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator*(T const& x, double y) { return x.scaled(y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator/(T const& x, double y) { return x.scaled(1 / y); }
  KOKKOS_FORCEINLINE_FUNCTION friend T operator-(T const& x) { return x.scaled(-1); }
  KOKKOS_FORCEINLINE_FUNCTION friend T& operator+=(T& x, T const& y) { return x = x + y; }
  KOKKOS_FORCEINLINE_FUNCTION friend T& operator-=(T& x, T const& y) { return x = x - y; }
  KOKKOS_FORCEINLINE_FUNCTION friend T& operator*=(T& x, T const& y) { return x = x * y; }
  KOKKOS_FORCEINLINE_FUNCTION friend T& operator/=(T& x, T const& y) { return x = x / y; }
};

/// In the place of a fixed order: the order is known only at run time, and is at most `highest`.
constexpr int orders_up_to(int highest) { return -highest; }
inline constexpr int any_order = orders_up_to(max_qbx_order);

/// A polynomial in t, cut after its order. It knows its degree, so that the root of a quadratic
/// costs O(order). With a fixed order, the compiler works all degrees out.
template <int fixed_order> class Series : public Arithmetic<Series<fixed_order>> {
  using Pack = simd::Pack;

public:
  KOKKOS_FORCEINLINE_FUNCTION Series(double value = 0) { // NOLINT(google-explicit-constructor)
    // Zeros that are never read, for a compiler that cannot see so.
    if constexpr (fixed_order > 0)
      for_degrees(1, fixed_order, [&](int n) KQBX_DETAIL_INLINE { terms_[n] = Pack{}; });
    terms_[0] = simd::broadcast(value);
  }
  KOKKOS_FORCEINLINE_FUNCTION Series(Series const& y) : Series() { *this = y; }
  KOKKOS_FORCEINLINE_FUNCTION Series&
  operator=(Series const& y) { // NOLINT(bugprone-unhandled-self-assignment)
    order_ = y.order_;
    degree_ = y.degree_;
    for_degrees(0, degree_, [&](int n) KQBX_DETAIL_INLINE { terms_[n] = y.terms_[n]; });
    return *this;
  }

  KOKKOS_FORCEINLINE_FUNCTION static Series constant(Pack value) {
    return make(0, 0, [&](Series const&, int) KQBX_DETAIL_INLINE { return value; });
  }
  /// start + t slope
  KOKKOS_FORCEINLINE_FUNCTION static Series line(Pack start, Pack slope, int order) {
    return make(order, 1,
                [&](Series const&, int n) KQBX_DETAIL_INLINE { return n == 0 ? start : slope; });
  }

  /// The sum of weights[n] times term n.
  KOKKOS_FORCEINLINE_FUNCTION Pack weighted(double const* weights) const {
    return sum(0, degree_, [&](int n) KQBX_DETAIL_INLINE { return weights[n] * terms_[n]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION Pack start() const { return terms_[0]; }

  KOKKOS_FORCEINLINE_FUNCTION Series plus(double sign, Series const& y) const {
    return make(math::max(order_, y.order_), math::max(degree_, y.degree_),
                [&](Series const&, int n) KQBX_DETAIL_INLINE {
                  if (n > y.degree_) return terms_[n];
                  return term(n) + sign * y.terms_[n];
                });
  }
  KOKKOS_FORCEINLINE_FUNCTION Series scaled(double factor) const {
    return make(order_, degree_,
                [&](Series const&, int n) KQBX_DETAIL_INLINE { return factor * terms_[n]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION Series times(Series const& y) const {
    return make(math::max(order_, y.order_), degree_ + y.degree_,
                [&](Series const&, int n) KQBX_DETAIL_INLINE {
                  return sum(math::max(0, n - y.degree_), math::min(n, degree_),
                             [&](int k) KQBX_DETAIL_INLINE {
                               return terms_[k] * y.terms_[math::max(n - k, 0)];
                             });
                });
  }
  KOKKOS_FORCEINLINE_FUNCTION Series over(Series const& y) const {
    Pack const inverse = 1.0 / y.terms_[0];
    return make(math::max(order_, y.order_), y.degree_ == 0 ? degree_ : capacity,
                [&](Series const& f, int n) KQBX_DETAIL_INLINE {
                  return inverse *
                         (term(n) - y.convolve(f, n, [](int) KQBX_DETAIL_INLINE { return 1.0; }));
                });
  }

  // Each recurrence comes from the function's differential equation.
  KOKKOS_FORCEINLINE_FUNCTION friend Series rsqrt(Series const& x) {
    Pack const root = simd::rsqrt(x.start());
    return x.power(-0.5, root, root * root);
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series sqrt(Series const& x) {
    Pack const root = simd::rsqrt(x.start());
    return x.power(0.5, x.start() * root, root * root);
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series pow(Series const& x, double exponent) {
    Pack const first = simd::from_lanes(
        [&](int i) KQBX_DETAIL_INLINE { return math::pow(simd::lane(x.start(), i), exponent); });
    return x.power(exponent, first, 1.0 / x.start());
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series exp(Series const& x) {
    return make(x.order_, capacity, [&](Series const& f, int n) KQBX_DETAIL_INLINE {
      return n == 0 ? simd::exp(x.start()) : x.integrate(f, n);
    });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series log(Series const& x) {
    Pack const inverse = 1.0 / x.start();
    return make(x.order_, capacity, [&](Series const& f, int n) KQBX_DETAIL_INLINE {
      if (n == 0)
        return simd::from_lanes(
            [&](int i) KQBX_DETAIL_INLINE { return math::log(simd::lane(x.start(), i)); });
      return inverse * (x.term(n) - (1.0 / n) * x.convolve(f, n, [&](int k) KQBX_DETAIL_INLINE {
               return 1.0 * (n - k);
             }));
    });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series cos(Series const& x) {
    return x.circular(Circular::cosine);
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Series sin(Series const& x) {
    return x.circular(Circular::sine);
  }

private:
  static constexpr int capacity = fixed_order < 0 ? -fixed_order : fixed_order;
  enum class Circular { cosine, sine };

  /// Adding it changes no number at all, so the compiler leaves that addition out.
  KOKKOS_FORCEINLINE_FUNCTION static Pack nothing() { return -Pack{}; }
  KOKKOS_FORCEINLINE_FUNCTION Pack term(int n) const {
    return n <= degree_ ? terms_[n] : nothing();
  }

  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION static void for_degrees(int first, int last, Body const& body) {
    if constexpr (fixed_order < 0) {
      for (int n = first; n <= last; ++n) body(n);
    } else if constexpr (fixed_order == 0) {
      if (first == 0 && last >= 0) body(0);
    } else {
      KQBX_UNROLL
      for (int n = 0; n <= fixed_order; ++n) {
        if (n >= first && n <= last) body(n);
      }
    }
  }
  template <class Term>
  KOKKOS_FORCEINLINE_FUNCTION static Pack sum(int first, int last, Term const& term) {
    Pack total = nothing();
    for_degrees(first, last, [&](int k) KQBX_DETAIL_INLINE { total += term(k); });
    return total;
  }
  /// The series with the terms term(the series so far, n).
  template <class Term>
  KOKKOS_FORCEINLINE_FUNCTION static Series make(int order, int degree, Term const& term) {
    if constexpr (fixed_order < 0) {
      return make_apart(order, degree, term);
    } else {
      return make_here(order, degree, term);
    }
  }
  template <class Term>
  KQBX_DETAIL_APART static Series make_apart(int order, int degree, Term const& term) {
    return make_here(order, degree, term);
  }
  template <class Term>
  KOKKOS_FORCEINLINE_FUNCTION static Series make_here(int order, int degree, Term const& term) {
    Series f;
    f.order_ = fixed_order < 0 ? order : fixed_order;
    f.degree_ = math::min(degree, f.order_);
    for_degrees(0, f.degree_, [&](int n) KQBX_DETAIL_INLINE { f.terms_[n] = term(f, n); });
    return f;
  }

  /// The sum over k > 0 of weight(k) x_k f_(n-k). The newest term of f comes last.
  template <class Weight>
  KOKKOS_FORCEINLINE_FUNCTION Pack convolve(Series const& f, int n, Weight const& weight) const {
    return sum(math::max(0, n - degree_), n - 1, [&](int j) KQBX_DETAIL_INLINE {
      return (weight(n - j) * terms_[math::max(n - j, 0)]) * f.terms_[j];
    });
  }
  /// Term n of the integral of x' f.
  KOKKOS_FORCEINLINE_FUNCTION Pack integrate(Series const& f, int n) const {
    return (1.0 / n) * convolve(f, n, [](int k) KQBX_DETAIL_INLINE { return 1.0 * k; });
  }
  KOKKOS_FORCEINLINE_FUNCTION Series power(double exponent, Pack first, Pack inverse) const {
    Series const x = make(order_, degree_, [&](Series const&, int n) KQBX_DETAIL_INLINE {
      return inverse * terms_[n];
    });
    return make(order_, capacity, [&](Series const& f, int n) KQBX_DETAIL_INLINE {
      if (n == 0) return first;
      double const step = (exponent + 1) / n;
      return x.convolve(f, n, [&](int k) KQBX_DETAIL_INLINE { return step * k - 1; });
    });
  }
  KOKKOS_FORCEINLINE_FUNCTION Series circular(Circular which) const {
    simd::CosineAndSine const first = simd::cosine_and_sine(start());
    double const sign = which == Circular::sine ? 1 : -1;
    Series other = constant(which == Circular::sine ? first.cosine : first.sine);
    return make(order_, capacity, [&](Series const& f, int n) KQBX_DETAIL_INLINE {
      if (n == 0) return which == Circular::sine ? first.sine : first.cosine;
      other.terms_[n] = -sign * integrate(f, n);
      return sign * integrate(other, n);
    });
  }

  Pack terms_[capacity + 1];
  int order_ = 0;
  int degree_ = 0;
};

/// A number with its derivative in one direction.
template <class T> struct Dual : Arithmetic<Dual<T>> {
  T value, slope;

  KOKKOS_FORCEINLINE_FUNCTION Dual(double x = 0)
      : value(x) {} // NOLINT(google-explicit-constructor)
  KOKKOS_FORCEINLINE_FUNCTION Dual(T const& x, T const& derivative) : value(x), slope(derivative) {}
  KOKKOS_FORCEINLINE_FUNCTION static Dual constant(simd::Pack x) { return {T::constant(x), T()}; }

  KOKKOS_FORCEINLINE_FUNCTION Dual plus(double sign, Dual const& y) const {
    return {value.plus(sign, y.value), slope.plus(sign, y.slope)};
  }
  KOKKOS_FORCEINLINE_FUNCTION Dual scaled(double factor) const {
    return {factor * value, factor * slope};
  }
  KOKKOS_FORCEINLINE_FUNCTION Dual times(Dual const& y) const {
    return {value * y.value, slope * y.value + value * y.slope};
  }
  KOKKOS_FORCEINLINE_FUNCTION Dual over(Dual const& y) const {
    T f = value / y.value;
    return {f, (slope - f * y.slope) / y.value};
  }

  KOKKOS_FORCEINLINE_FUNCTION friend Dual rsqrt(Dual const& x) {
    return x.power(-0.5, rsqrt(x.value));
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual sqrt(Dual const& x) {
    return x.power(0.5, sqrt(x.value));
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual pow(Dual const& x, double exponent) {
    return x.power(exponent, pow(x.value, exponent));
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual exp(Dual const& x) {
    T f = exp(x.value);
    return {f, f * x.slope};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual log(Dual const& x) {
    return {log(x.value), x.slope / x.value};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual cos(Dual const& x) {
    return {cos(x.value), -sin(x.value) * x.slope};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual sin(Dual const& x) {
    return {sin(x.value), cos(x.value) * x.slope};
  }

private:
  KOKKOS_FORCEINLINE_FUNCTION Dual power(double exponent, T const& f) const {
    return {f, (exponent * slope) * f / value};
  }
};

template <class T>
KOKKOS_FORCEINLINE_FUNCTION Vector3<Dual<T>> along_axis(Vector3<T> const& r, int axis) {
  return {{r.x, axis == 0 ? 1.0 : 0.0}, {r.y, axis == 1 ? 1.0 : 0.0}, {r.z, axis == 2 ? 1.0 : 0.0}};
}

} // namespace kqbx::detail
