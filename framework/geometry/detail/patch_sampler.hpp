// Geometry and densities at fixed nodes of any patch, for use inside kernels.
//
// Both evaluate the element's polynomials at the patch's own interpolation nodes and interpolate
// from there, which is exact and much cheaper than evaluating them at each of many nodes.
#pragma once

#include <kqbx/core/detail/team_gemm.hpp>
#include <kqbx/core/simd.hpp>
#include <kqbx/geometry/nodes.hpp>

namespace kqbx::detail {

struct PatchInterpolation {
  int degree;
  Array<Uv> own_nodes;
  Rows table; // [own node][node]

  PatchInterpolation(int polynomial_degree, std::vector<Uv> const& nodes)
      : degree(polynomial_degree),
        own_nodes(to_array("kqbx::patch::nodes", vioreanu_rokhlin(degree).nodes)),
        table(interpolation_table(degree, vioreanu_rokhlin(degree).nodes, nodes)) {}

  KOKKOS_INLINE_FUNCTION int own_size() const { return count(own_nodes); }
  KOKKOS_INLINE_FUNCTION int size() const { return static_cast<int>(table.extent(1)); }

  /// visit(first node, lanes in use, u, v), with the element's coordinates of the own nodes. The
  /// team's threads share the packs.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_pack(Team const& team, Patch const& patch,
                                            Visit const& visit) const {
    for (int first = team.rank() * simd::width; first < own_size();
         first += team.size() * simd::width) {
      int const lanes = math::min(own_size() - first, int{simd::width});
      auto const at = [&](int i) {
        return patch.to_element(own_nodes(first + math::min(i, lanes - 1)));
      };
      visit(first, lanes, simd::from_lanes([&](int i) { return at(i).u; }),
            simd::from_lanes([&](int i) { return at(i).v; }));
    }
  }
};

/// One patch's geometry, in a team's scratch. Derivatives are along the patch's coordinates.
class SampledPatch {
public:
  static constexpr int fields = 9; // position, du, dv

  KOKKOS_INLINE_FUNCTION SampledPatch(PatchInterpolation const& interpolation, Vec3 const& offset,
                                      double const* own, double* values)
      : interpolation_(&interpolation), offset_(offset), own_(own), values_(values) {}

  KOKKOS_INLINE_FUNCTION Frame<double> own_frame(int node) const {
    return frame_in(own_, interpolation_->own_size(), node);
  }
  KOKKOS_INLINE_FUNCTION double stretch() const {
    double largest = 0;
    for (int i = 0; i < interpolation_->own_size(); ++i) {
      largest = math::max(largest, stretch_factor(own_frame(i)));
    }
    return largest;
  }

  KOKKOS_INLINE_FUNCTION void interpolate_positions(Team const& team) const {
    multiply_rows(team, 3, own_, interpolation_->table, values_);
  }
  KOKKOS_INLINE_FUNCTION void interpolate_frames(Team const& team) const {
    multiply_rows(team, fields, own_, interpolation_->table, values_);
  }
  /// After interpolate_positions or interpolate_frames.
  KOKKOS_INLINE_FUNCTION Vec3 position(int node) const {
    return offset_ + field(values_, interpolation_->size(), node, 0);
  }
  /// After interpolate_frames.
  KOKKOS_INLINE_FUNCTION Frame<double> frame(int node) const {
    return frame_in(values_, interpolation_->size(), node);
  }

private:
  KOKKOS_INLINE_FUNCTION static Vec3 field(double const* data, int n, int node, int first) {
    return {data[first * n + node], data[(first + 1) * n + node], data[(first + 2) * n + node]};
  }
  KOKKOS_INLINE_FUNCTION Frame<double> frame_in(double const* data, int n, int node) const {
    return {offset_ + field(data, n, node, 0), field(data, n, node, 3), field(data, n, node, 6)};
  }

  PatchInterpolation const* interpolation_;
  Vec3 offset_; // taken out of the positions, so that interpolation does not round it
  double const* own_;
  double* values_;
};

struct PatchSampler {
  Elements elements;
  PatchInterpolation interpolation;

  PatchSampler(Elements const& surface_elements, std::vector<Uv> const& nodes)
      : elements(surface_elements), interpolation(surface_elements.degree, nodes) {}

  KOKKOS_INLINE_FUNCTION int size() const { return interpolation.size(); }
  std::size_t scratch_bytes() const {
    return SampledPatch::fields *
           (Scratch::bytes<double>(interpolation.own_size()) + Scratch::bytes<double>(size()));
  }

  KOKKOS_INLINE_FUNCTION SampledPatch sample(Patch const& patch, Team& team) const {
    int const n = interpolation.own_size();
    auto* const own = team.take_shared<double>(SampledPatch::fields * n);
    Vec3 offset; // the position of the first node
    if (team.size() > 1) {
      Uv const first = patch.to_element(interpolation.own_nodes(0));
      offset = elements.frame(patch.element, first.u, first.v).position;
    }
    interpolation.for_each_pack(team, patch, [&](int first, int lanes, simd::Pack u, simd::Pack v) {
      auto const f = elements.frame(patch.element, u, v);
      if (team.size() == 1 && first == 0) offset = simd::lane(f.position, 0);
      for (int axis = 0; axis < 3; ++axis) {
        for (int i = 0; i < lanes; ++i) {
          own[axis * n + first + i] = simd::lane(f.position[axis], i) - offset[axis];
          own[(3 + axis) * n + first + i] = patch.scale * simd::lane(f.du[axis], i);
          own[(6 + axis) * n + first + i] = patch.scale * simd::lane(f.dv[axis], i);
        }
      }
    });
    team.barrier();
    return {interpolation, offset, own, team.take_shared<double>(SampledPatch::fields * size())};
  }
};

/// values[node] of the polynomial with these coefficients on the patch's element. `own` is room
/// for interpolation.own_size() numbers.
KOKKOS_INLINE_FUNCTION void sample_polynomial(Team const& team,
                                              PatchInterpolation const& interpolation,
                                              Patch const& patch, double const* coefficients,
                                              double* own, double* values) {
  interpolation.for_each_pack(team, patch, [&](int first, int lanes, simd::Pack u, simd::Pack v) {
    simd::Pack total{};
    for_each_mode(interpolation.degree, u, v,
                  [&](int mode, simd::Pack value) { total += coefficients[mode] * value; });
    for (int i = 0; i < lanes; ++i) own[first + i] = simd::lane(total, i);
  });
  multiply_rows(team, 1, own, interpolation.table, values);
}

Index node_count(Patches const& patches, TriangleRule const& rule);

/// Writes to those arrays of `nodes` that are not empty: the weights patch after patch, and the
/// others at `places`, if there are any.
void sample_into(Nodes const& nodes, Elements const& elements, Patches const& patches,
                 TriangleRule const& rule, Indices const& places);

} // namespace kqbx::detail
