// Translation along the z axis, by the recurrences that differentiation gives (Chew, 1992;
// Gumerov and Duraiswami, 2003), in the scaling of bessel.hpp.
//
// For each order m, the matrix between degrees is symmetric up to known factors. Row a is made
// from rows a - 1 and a - 2, for the columns b >= a only, where the recurrence is stable, and is
// used at once. The first row of order m + 1 comes from that of order m.
#pragma once

#include "bessel.hpp"
#include "spherical/translation.hpp"

namespace kqbx::helmholtz {

using spherical::Twin;

enum class Translation { multipole_to_local, multipole_to_multipole, local_to_local };

inline std::size_t coaxial_bytes(int order) {
  return 10 * Scratch::bytes<Cx<Pack>>(2 * order + 2) + Scratch::bytes<Twin>(order + 1);
}

/// K is Pack if k^2 is real, and else Cx<Pack>.
template <Translation translation, class K> class Coaxial {
  static constexpr bool singular = translation == Translation::multipole_to_local;
  using Row = Own<Cx<Pack>>;
  using Up = std::conditional_t<singular, double, K>;
  using Down = std::conditional_t<singular, K, double>;

public:
  /// `kk` is the square of k times the unit of length, and roots[i] is the root of i.
  KOKKOS_INLINE_FUNCTION Coaxial(int from_order, int to_order, K const& kk, double const* roots,
                                 Team& team)
      : p_(from_order), q_(to_order), roots_(roots), kappa_(team.take_own<K>(p_ + q_ + 2)),
        up_(team.take_own<Up>(p_ + q_ + 1)), down_(team.take_own<Down>(p_ + q_ + 1)),
        in_(team.take_own<Cx<Pack>>(2 * p_ + 2)), out_(team.take_own<Cx<Pack>>(2 * q_ + 2)) {
    for (Row& row : rows_) row = team.take_own<Cx<Pack>>(p_ + q_ + 1);
    for (int b = 1; b <= p_ + q_ + 1; ++b) kappa_[b] = scaled(coupling(b), kk);
  }

  /// The caller fills it, for the columns up to the sum of the two orders.
  KOKKOS_INLINE_FUNCTION Row first_row() const { return rows_[0]; }

  /// Degree n of the input is multiplied by powers[n].a first.
  KOKKOS_INLINE_FUNCTION void apply(spherical::Axial const& axial, Own<Twin> powers) {
    int const last = math::min(p_, q_);
    for (int m = 0; m <= last; ++m) {
      if (m > 0) raise_order(m - 1);
      load(axial, powers, m);
      Row older = rows_[0];
      Row row = rows_[0];
      for (int a = m; a < last; ++a) {
        use(row, a);
        Row const next = rows_[1 + (a - m) % 2];
        raise_degree(m, a, older, row, next);
        older = row;
        row = next;
      }
      use(row, last);
      for (int l = m; l <= q_; ++l) {
        for (int s = 0; s < 2; ++s) axial(l, 2 * m + s) = {out_[2 * l + s].re, out_[2 * l + s].im};
      }
    }
  }

private:
  KOKKOS_FORCEINLINE_FUNCTION static Pack scaled(double x, Pack y) { return x * y; }
  KOKKOS_FORCEINLINE_FUNCTION static Cx<Pack> scaled(double x, Cx<Pack> const& y) {
    return times(x, y);
  }
  KOKKOS_FORCEINLINE_FUNCTION double root(int i, int j) const { return roots_[i] * roots_[j]; }

  KOKKOS_FORCEINLINE_FUNCTION void set_neighbours(int b, double up, double down,
                                                  double kappa_sign) {
    if constexpr (singular) {
      up_[b] = up;
      down_[b] = scaled(kappa_sign * down, kappa_[b]);
    } else {
      up_[b] = scaled(kappa_sign * up, kappa_[b + 1]);
      down_[b] = down;
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> neighbours(Row row, int b) const {
    return add_product(times(up_[b], row[b + 1]), down_[b], row[b - 1]);
  }

  KOKKOS_INLINE_FUNCTION void raise_order(int m) {
    double const scale = (singular ? -1 : 1) / root(2 * m + 1, 2 * m + 2);
    for (int b = m + 1; b < p_ + q_ - m; ++b) {
      set_neighbours(b, scale * root(b + 1 - m, b - m), scale * root(b + m, b + m + 1), 1);
      rows_[1][b] = neighbours(rows_[0], b);
    }
    Row const raised = rows_[1];
    rows_[1] = rows_[0];
    rows_[0] = raised;
  }

  KOKKOS_INLINE_FUNCTION void load(spherical::Axial const& axial, Own<Twin> powers, int m) {
    for (int n = m; n <= p_; ++n) {
      for (int s = 0; s < 2; ++s) {
        Twin const x = m == 0 && s == 1 ? Twin{} : axial(n, 2 * m + s);
        in_[2 * n + s] = times(powers[n].a, Cx<Pack>{x.a, x.b});
      }
    }
    for (int i = 2 * m; i < 2 * q_ + 2; ++i) out_[i] = Cx<Pack>{};
    for (int b = m + 1; b < p_ + q_ - m; ++b)
      set_neighbours(b, root(b + 1 - m, b + 1 + m), root(b - m, b + m), -1);
  }

  /// `next` may be `older`.
  KOKKOS_FORCEINLINE_FUNCTION void raise_degree(int m, int a, Row older, Row row, Row next) const {
    double const scale = 1 / root(a + 1 - m, a + 1 + m);
    K const back = a > m ? scaled(root(a - m, a + m), kappa_[a]) : K{};
    for (int b = a + 1; b < p_ + q_ - a; ++b)
      next[b] = times(scale, add_product(neighbours(row, b), back, older[b]));
  }

  KOKKOS_FORCEINLINE_FUNCTION void use(Row row, int a) const {
    Cx<Pack> const in[2] = {in_[2 * a], in_[2 * a + 1]};
    Cx<Pack> sums[2] = {add_product(out_[2 * a], row[a], in[0]),
                        add_product(out_[2 * a + 1], row[a], in[1])};
    Cx<Pack> factor{simd::broadcast(1), Pack{}}; // from an entry to its mirror image
    for (int b = a + 1; b <= math::max(p_, q_); ++b) {
      Cx<Pack> downward = row[b];
      Cx<Pack> upward = row[b];
      if constexpr (!singular) {
        factor = times(scaled(-1, kappa_[b]), factor);
        (translation == Translation::local_to_local ? upward : downward) = times(factor, row[b]);
      }
      for (int s = 0; s < 2; ++s) {
        if (b <= p_) sums[s] = add_product(sums[s], downward, in_[2 * b + s]);
        if (b <= q_) out_[2 * b + s] = add_product(out_[2 * b + s], upward, in[s]);
      }
    }
    out_[2 * a] = sums[0];
    out_[2 * a + 1] = sums[1];
  }

  int p_, q_;
  double const* roots_;
  Own<K> kappa_; // [b], c_b times kk
  Own<Up> up_;   // [b], the weights of the columns b + 1 and b - 1
  Own<Down> down_;
  Row in_; // [2 n + sine]
  Row out_;
  Row rows_[3]{};
};

} // namespace kqbx::helmholtz
