// The points of a PairRule, a pack of lines at a time.
#pragma once

#include <kqbx/cells/detail/pair_rule.hpp>

namespace kqbx::detail {

/// One point on each of a pack of lines.
struct LinePoints {
  simd::Pack t;          // along the lines
  simd::Vec3Pack offset; // from the target
  simd::Vec3Pack area;   // the normal, as long as the area that the point stands for
};

/// A pack of a cell's lines. Positions on them are taken from an anchor by differences of
/// Chebyshev polynomials, so that they are as precise near the anchor as anywhere. The degree of
/// the tile is `fixed_degree`, unless that is 0.
template <int fixed_degree> class LinePack {
public:
  using Pack = simd::Pack;
  using Vec3Pack = simd::Vec3Pack;

  struct Point {
    Vec3Pack offset, along, across;
  };

  /// `outer` is the tile's coordinate of each line.
  KOKKOS_INLINE_FUNCTION LinePack(CellMesh const& mesh, Index cell, PairRule const& rule,
                                  Pack outer)
      : degree_(mesh.tile_of(cell).degree), anchor_(rule.anchor[0]),
        base_(simd::broadcast(rule.anchor_offset)) {
    for_each_chebyshev(degree(), anchor_, [&](int i, double value) { at_anchor_[i] = value; });
    double at_anchor_line[size];
    for_each_chebyshev(degree(), rule.anchor[1],
                       [&](int j, double value) { at_anchor_line[j] = value; });
    Vec3 const* const shape = mesh.shape_of(cell);
    int const steps[2] = {rule.inner == 0 ? mesh.shape_size : 1,
                          rule.inner == 0 ? 1 : mesh.shape_size};
    Pack differences[size];
    Pack slopes[size];
    for_each_difference(outer, rule.anchor[1], at_anchor_line,
                        [&](int j, Pack difference, Pack slope) {
                          differences[j] = difference;
                          slopes[j] = slope;
                        });
    for (int i = 0; i <= degree(); ++i) {
      Vec3 on_anchor_line = shape[i * steps[0]];
      Vec3Pack change;
      Vec3Pack across;
      for (int j = 1; j <= degree(); ++j) {
        Vec3 const& c = shape[i * steps[0] + j * steps[1]];
        on_anchor_line += at_anchor_line[j] * c;
        change += differences[j] * simd::broadcast(c);
        across += slopes[j] * simd::broadcast(c);
      }
      base_ += simd::broadcast(at_anchor_[i]) * change;
      lines_[i] = change + simd::broadcast(on_anchor_line);
      slopes_[i] = across;
    }
  }

  /// At the tile's coordinate along the lines.
  KOKKOS_FORCEINLINE_FUNCTION Point at(Pack inner) const {
    Point p{base_, {}, slopes_[0]};
    for_each_difference(inner, anchor_, at_anchor_, [&](int i, Pack difference, Pack slope) {
      if (i == 0) return;
      p.offset += difference * lines_[i];
      p.along += slope * lines_[i];
      p.across += (difference + at_anchor_[i]) * slopes_[i];
    });
    return p;
  }

  /// Where the kernel is singular on each line, by the tile's coordinate. A line through the
  /// target itself begins at a triangle's tip, where the area makes up for the kernel.
  KOKKOS_INLINE_FUNCTION Pole<Pack> poles(Axis const& axis, double anisotropy) const {
    Pole<Pack> z{simd::broadcast(anchor_), {}};
    for (int step = 0; step < (degree() == 1 ? 1 : 3); ++step) {
      Pack const above = z.centre < axis.first() ? simd::broadcast(axis.first()) : z.centre;
      Pack const inner = above > axis.last() ? simd::broadcast(axis.last()) : above;
      Point const p = at(inner);
      z = squared_pole<Pack>(inner, simd::broadcast(-1.0) * p.offset, p.along);
    }
    Pack const from_anchor = z.centre - anchor_;
    Pack const height = simd::sqrt(z.height) * (1 / anisotropy);
    return {z.centre, height * height + from_anchor * from_anchor < 1e-60
                          ? simd::broadcast(axis.last() - axis.first())
                          : height};
  }

private:
  static constexpr int size = (fixed_degree > 0 ? fixed_degree : max_node_degree) + 1;

  KOKKOS_FORCEINLINE_FUNCTION int degree() const {
    return fixed_degree > 0 ? fixed_degree : degree_;
  }
  /// visit(n, T_n at `a` less T_n at the anchor, the derivative of T_n at `a`)
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void
  for_each_difference(Pack a, double anchor, double const* at_anchor, Visit const& visit) const {
    Pack const twice = 4.0 * a - 2.0;
    Pack const step = 2.0 * (a - anchor);
    Pack differences[2] = {Pack{}, step};
    Pack slopes[2] = {Pack{}, simd::broadcast(2)};
    visit(0, Pack{}, Pack{});
    for (int n = 1;; ++n) {
      visit(n, differences[1], slopes[1]);
      if (n == degree()) return;
      Pack const difference = twice * differences[1] + 2 * at_anchor[n] * step - differences[0];
      Pack const slope = twice * slopes[1] + 4.0 * (differences[1] + at_anchor[n]) - slopes[0];
      differences[0] = differences[1];
      differences[1] = difference;
      slopes[0] = slopes[1];
      slopes[1] = slope;
    }
  }

  int degree_;
  double anchor_;
  Vec3Pack base_; // from the target to each line's point at the anchor's inner coordinate
  double at_anchor_[size];
  Vec3Pack lines_[size];  // coefficients along the lines
  Vec3Pack slopes_[size]; // those of the derivative across them
};

struct WeightedPack {
  simd::Pack t;
  simd::Pack weight;
};

/// Gauss points on pieces that are mapped by sinh from 0 to `range`.
class SinhMap {
public:
  using Pack = simd::Pack;

  KOKKOS_FORCEINLINE_FUNCTION SinhMap(Pack start, Pack length, Pack range)
      : start_(start), range_(range) {
    Pack const growth = simd::exp(range);
    scale_ = length / (growth - 1.0 / growth);
  }
  KOKKOS_FORCEINLINE_FUNCTION WeightedPack operator()(Pack node, Pack weight) const {
    Pack const growth = simd::exp(range_ * node);
    Pack const decay = 1.0 / growth;
    return {start_ + scale_ * (growth - decay),
            weight * range_ * (scale_ < 0.0 ? -scale_ : scale_) * (growth + decay)};
  }

private:
  Pack start_, range_, scale_{};
};

/// The lines `first` to `first + width - 1` of a rule, by the cell's own outer coordinate.
KOKKOS_INLINE_FUNCTION WeightedPack outer_points(GaussRules const& gauss, PairRule const& rule,
                                                 int first) {
  using simd::Pack;
  Pack start{}, length{}, range{}, node{}, weight{};
  bool has_sinh = false;
  Piece const* piece = rule.pieces;
  for (int lane = 0, i = first; lane < simd::width; ++lane, ++i) {
    for (; i >= piece->points; ++piece) i -= piece->points;
    // More points than one Gauss rule has are dealt out to equal panels.
    int const panels = (piece->points + max_gauss_points - 1) / max_gauss_points;
    int const panel = panels == 1 ? 0 : i % panels;
    int const n = panels == 1 ? piece->points : (piece->points - panel + panels - 1) / panels;
    int const k = panels == 1 ? i : i / panels;
    double x = (panel + gauss.node(n, k)) / panels;
    double w = gauss.weight(n, k) / panels;
    if (piece->spacing == Spacing::fourth_power) {
      w *= 4 * x * x * x;
      x *= x * x * x;
    }
    has_sinh = has_sinh || piece->spacing == Spacing::sinh;
    simd::set_lane(start, lane, piece->start);
    simd::set_lane(length, lane, piece->length);
    simd::set_lane(range, lane, piece->range);
    simd::set_lane(node, lane, x);
    simd::set_lane(weight, lane, w);
  }
  WeightedPack const even{start + length * node, weight * (length < 0.0 ? -length : length)};
  if (!has_sinh) return even;
  WeightedPack const mapped =
      SinhMap(start, length, range > 0.0 ? range : simd::broadcast(1))(node, weight);
  return {range > 0.0 ? mapped.t : even.t, range > 0.0 ? mapped.weight : even.weight};
}

/// The Gauss rule of a cell's far sources, and the positions that the FMM has for them.
struct FarSources {
  int counts[2] = {};
  Index first = 0;

  KOKKOS_INLINE_FUNCTION int size() const { return counts[0] * counts[1]; }
};

/// What corrects the FMM for one cell and one target: the rule's points, and then the far sources,
/// which are taken away.
class PairPoints {
public:
  using Pack = simd::Pack;

  KOKKOS_INLINE_FUNCTION PairPoints(CellMesh const& mesh, Index cell, PairRule const& rule,
                                    FarSources const& far)
      : mesh_(mesh), cell_(cell), rule_(rule), far_(far), inner_(mesh.axis(cell, rule.inner)),
        outer_(mesh.axis(cell, 1 - rule.inner)) {}

  KOKKOS_INLINE_FUNCTION int size() const {
    return rule_.lines * rule_.per_line() + far_lines() * far_.counts[rule_.inner];
  }

  /// visit(the outer coordinates, the number of points on each line) for each pack of lines.
  template <class Visit> KOKKOS_INLINE_FUNCTION void for_each_pack(Visit const& visit) const {
    for (int first = 0; first < rule_.lines; first += simd::width)
      visit(outer_points(mesh_.gauss, rule_, first).t, rule_.per_line());
    for (int first = 0; first < far_lines(); first += simd::width)
      visit(far_outer_points(first).t, far_.counts[rule_.inner]);
  }

  /// Calls sink.begin(the outer coordinates, sign) for each pack of lines, and then
  /// sink.add(LinePoints) for each of their points. The sign is -1 for far sources.
  template <class Sink>
  KOKKOS_INLINE_FUNCTION void generate(Vec3 const& target, Points const& far_positions,
                                       double anisotropy, Sink& sink) const {
    mesh_.tile_of(cell_).degree == 1 ? run<1>(target, far_positions, anisotropy, sink)
                                     : run<0>(target, far_positions, anisotropy, sink);
  }

private:
  KOKKOS_INLINE_FUNCTION int far_lines() const { return whole_packs(far_.counts[1 - rule_.inner]); }
  /// Spare lanes repeat the last line, with no weight.
  KOKKOS_INLINE_FUNCTION WeightedPack far_outer_points(int first) const {
    int const n = far_.counts[1 - rule_.inner];
    return {
        simd::from_lanes([&](int l) { return mesh_.gauss.node(n, math::min(first + l, n - 1)); }),
        simd::from_lanes(
            [&](int l) { return first + l < n ? mesh_.gauss.weight(n, first + l) : 0.0; })};
  }

  template <int degree>
  KOKKOS_FORCEINLINE_FUNCTION LinePoints points_on(LinePack<degree> const& lines, Pack line_weight,
                                                   WeightedPack const& at) const {
    auto const p = lines.at(inner_.place(at.t));
    simd::Vec3Pack const& a = p.along;
    simd::Vec3Pack const& b = p.across;
    simd::Vec3Pack const normal{a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z,
                                a.x * b.y - a.y * b.x};
    return {at.t, p.offset, (line_weight * at.weight * inner_.speed(at.t)) * normal};
  }

  template <int degree, class Sink>
  KOKKOS_INLINE_FUNCTION void run(Vec3 const& target, Points const& far_positions,
                                  double anisotropy, Sink& sink) const {
    GaussRules const& gauss = mesh_.gauss;
    double const turn = mesh_.tile_of(cell_).orientation * (rule_.inner == 0 ? 1 : -1);
    auto const gauss_point = [&](int n, int i) {
      return WeightedPack{simd::broadcast(gauss.node(n, i)), simd::broadcast(gauss.weight(n, i))};
    };
    for (int first = 0; first < rule_.lines; first += simd::width) {
      WeightedPack const outer = outer_points(gauss, rule_, first);
      LinePack<degree> const lines(mesh_, cell_, rule_, outer_.place(outer.t));
      Pack const weight = turn * outer.weight * outer_.speed(outer.t);
      sink.begin(outer.t, 1);
      if (rule_.crowd == Crowd::nowhere) {
        for (int i = 0; i < rule_.points; ++i)
          sink.add(points_on(lines, weight, gauss_point(rule_.points, i)));
        continue;
      }
      Pole<Pack> const z = in_cell(inner_, lines.poles(inner_, anisotropy));
      Pack const above = z.centre < 0.0 ? Pack{} : z.centre;
      Pack foot = above > 1.0 ? simd::broadcast(1) : above;
      if (rule_.crowd != Crowd::at_foot)
        foot = simd::broadcast(rule_.crowd == Crowd::at_end ? 1 : 0);
      Pack const nearness =
          simd::rsqrt((z.centre - foot) * (z.centre - foot) + z.height * z.height + 1e-30);
      for (int end = 0; end < 2; ++end) {
        if (rule_.crowd == (end == 0 ? Crowd::at_start : Crowd::at_end)) continue;
        Pack const length = 1.0 * end - foot;
        Pack const x = (length < 0.0 ? -length : length) * nearness + 0.1;
        SinhMap const map(foot, length, simd::log(x + simd::sqrt(x * x + 1.0)));
        for (int i = 0; i < rule_.points; ++i) {
          WeightedPack const g = gauss_point(rule_.points, i);
          sink.add(points_on(lines, weight, map(g.t, g.weight)));
        }
      }
    }

    // These offsets have to be the FMM's to the bit, since their terms may be large.
    int const n = far_.counts[rule_.inner];
    int const last_line = far_.counts[1 - rule_.inner] - 1;
    for (int first = 0; first < far_lines(); first += simd::width) {
      WeightedPack const outer = far_outer_points(first);
      LinePack<degree> const lines(mesh_, cell_, rule_, outer_.place(outer.t));
      Pack const weight = turn * outer.weight * outer_.speed(outer.t);
      sink.begin(outer.t, -1);
      for (int i = 0; i < n; ++i) {
        LinePoints p = points_on(lines, weight, gauss_point(n, i));
        p.offset = simd::vectors_from_lanes([&](int l) {
          int const line = math::min(first + l, last_line);
          Index const source = rule_.inner == 0 ? i * (last_line + 1) + line : line * n + i;
          return point(far_positions, far_.first + source) - target;
        });
        sink.add(p);
      }
    }
  }

  CellMesh const& mesh_;
  Index cell_;
  PairRule const& rule_;
  FarSources far_;
  Axis inner_;
  Axis outer_;
};

} // namespace kqbx::detail
