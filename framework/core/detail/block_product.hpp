// Products of a few rows with a block of densities, by a team.
//
// A *block* has a row for each source or mode, in which the densities lie side by side. So each
// entry of a matrix is computed or loaded once for all of them.
#pragma once

#include <kqbx/core/simd.hpp>
#include <kqbx/core/team.hpp>

namespace kqbx::detail {

/// The length of a block's rows, which are filled up with zeros.
KOKKOS_INLINE_FUNCTION constexpr int block_width(int columns) {
  return (columns + simd::width - 1) / simd::width * simd::width;
}

/// Rows of `length` entries, which begin `stride` entries apart.
template <class T> struct EntryRows {
  T const* entries;
  int stride;
  int length;
};

/// Rows of sums in a team's scratch. All threads of the team have to call each function.
class BlockSums {
public:
  static std::size_t bytes(int rows, int width) { return Scratch::bytes<double>(rows * width); }

  KOKKOS_INLINE_FUNCTION BlockSums(Team& team, int most_rows, int width)
      : team_(team), sums_(team.take_shared<double>(most_rows * width)), width_(width) {}

  /// Starts so many rows from zero.
  KOKKOS_INLINE_FUNCTION void begin(int rows) {
    rows_ = rows;
    team_.barrier();
    team_.for_each(rows * width_, [&](int i) { sums_[i] = 0; });
    team_.barrier();
  }

  /// Adds the product of `left` with the block whose row k begins at right(k).
  template <class T, class Right>
  KOKKOS_INLINE_FUNCTION void add(EntryRows<T> const& left, Right const& right) const {
    if constexpr (on_gpu) {
      add_columns<1>(left, right, {0, width_});
    } else {
      auto const end_of = [&](int packs) {
        return width_ / (packs * simd::width) * (packs * simd::width);
      };
      add_columns<4>(left, right, {0, end_of(4)});
      add_columns<2>(left, right, {end_of(4), end_of(2)});
      add_columns<1>(left, right, {end_of(2), width_});
    }
  }

  /// Call it between the last add() and the first read.
  KOKKOS_INLINE_FUNCTION void end() const { team_.barrier(); }
  KOKKOS_INLINE_FUNCTION double operator()(int row, int column) const {
    return sums_[row * width_ + column];
  }
  /// With two parts, the rows from `first` on are the real and the imaginary part of one complex
  /// row, and so are each two columns.
  KOKKOS_INLINE_FUNCTION double folded(int first, int parts, int column) const {
    double const direct = (*this)(first, column);
    if (parts == 1) return direct;
    return direct + (column % 2 == 0 ? -1 : 1) * (*this)(first + 1, column ^ 1);
  }
  KOKKOS_INLINE_FUNCTION void add_folded_to(double* row, int first, int parts) const {
    team_.for_each(width_, [&](int column) { row[column] += folded(first, parts, column); });
  }

private:
  template <int packs, class T, class Right>
  KOKKOS_INLINE_FUNCTION void add_columns(EntryRows<T> const& left, Right const& right,
                                          Range columns) const {
    constexpr int step = packs * simd::width;
    for (int c = columns.begin + team_.rank() * step; c < columns.end; c += team_.size() * step) {
      int r = 0;
      for (; r + 3 <= rows_; r += 3) add_tile<3, packs>(left, right, r, c);
      if (rows_ - r == 2) add_tile<2, packs>(left, right, r, c);
      if (rows_ - r == 1) add_tile<1, packs>(left, right, r, c);
    }
  }

  template <int rows, int packs, class T, class Right>
  KOKKOS_FORCEINLINE_FUNCTION void add_tile(EntryRows<T> const& left, Right const& right, int row,
                                            int column) const {
    double* const out = sums_ + row * width_ + column;
    T const* const in = left.entries + row * left.stride;
    simd::Pack tile[rows][packs];
    KQBX_UNROLL
    for (int i = 0; i < rows * packs; ++i)
      tile[i / packs][i % packs] = simd::load(out + i / packs * width_ + i % packs * simd::width);
    for (int k = 0; k < left.length; ++k) {
      double const* const line = right(k) + column;
      KQBX_UNROLL
      for (int i = 0; i < rows * packs; ++i)
        tile[i % rows][i / rows] += static_cast<double>(in[i % rows * left.stride + k]) *
                                    simd::load(line + i / rows * simd::width);
    }
    KQBX_UNROLL
    for (int i = 0; i < rows * packs; ++i)
      simd::store(out + i / packs * width_ + i % packs * simd::width, tile[i / packs][i % packs]);
  }

  Team team_;
  double* sums_;
  int width_;
  int rows_ = 0;
};

} // namespace kqbx::detail
