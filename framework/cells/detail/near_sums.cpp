#include <kqbx/cells/detail/near_sums.hpp>
#include <kqbx/fmm/direct.hpp>

namespace kqbx::detail {
namespace {

/// A density along a pack of lines.
class LineDensity {
public:
  using Pack = simd::Pack;

  KOKKOS_INLINE_FUNCTION LineDensity(CellMesh const& mesh, PlannedPair const& pair,
                                     DensityColumns const& function)
      : modes_(function.modes == nullptr
                   ? nullptr
                   : function.modes +
                         Offset{pair.cell} * function.space.per_cell() * function.stride),
        degree_(function.space.degree), stride_(function.stride), width_(function.width),
        is_transposed_(pair.rule.inner == 1),
        inner_(function.space.along(mesh, pair.cell, pair.rule.inner)),
        outer_(function.space.along(mesh, pair.cell, 1 - pair.rule.inner)) {}

  KOKKOS_INLINE_FUNCTION bool exists() const { return modes_ != nullptr; }

  KOKKOS_INLINE_FUNCTION void begin(Pack outer, double sign) {
    if (!exists()) return;
    int const n = degree_ + 1;
    Pack const factor = sign * outer_.factor(outer);
    for (int part = 0; part < width_; ++part) {
      Pack* const line = lines_[part];
      for (int i = 0; i < n; ++i) line[i] = Pack{};
      for_each_chebyshev(degree_, outer_.argument(outer), [&](int j, Pack value) {
        for (int i = 0; i < n; ++i)
          line[i] +=
              modes_[(is_transposed_ ? j * n + i : i * n + j) * stride_ + part] * (factor * value);
      });
    }
  }

  /// Stores the density at the inner coordinates t, times `weight`.
  KOKKOS_FORCEINLINE_FUNCTION void store(Pack t, Pack weight, Columns const& to,
                                         Index first) const {
    Pack const factor = weight * inner_.factor(t);
    Pack const argument = inner_.argument(t);
    for (int part = 0; part < width_; ++part) {
      Pack total{};
      for_each_chebyshev(degree_, argument,
                         [&](int i, Pack value) { total += lines_[part][i] * value; });
      simd::store(&to(first, part), factor * total);
    }
  }

private:
  double const* modes_;
  int degree_;
  int stride_;
  int width_;
  bool is_transposed_;
  AxisBasis inner_;
  AxisBasis outer_;
  Pack lines_[8][max_cell_degree + 1];
};

struct StrengthWriter {
  Sources const& sources;
  Matrix3 const& conormal;
  LineDensity single_layer;
  LineDensity double_layer;
  Index next;

  KOKKOS_INLINE_FUNCTION void begin(simd::Pack outer, double sign) {
    single_layer.begin(outer, sign);
    double_layer.begin(outer, sign);
  }
  KOKKOS_FORCEINLINE_FUNCTION void add(LinePoints const& p) {
    store_vectors(sources.positions, next, p.offset);
    if (single_layer.exists()) single_layer.store(p.t, length_of(p.area), sources.charges, next);
    if (double_layer.exists()) {
      store_vectors(sources.directions, next, conormal * p.area);
      double_layer.store(p.t, simd::broadcast(1), sources.dipoles, next);
    }
    next += simd::width;
  }
};

/// Writes the batch's sources, a task for each pair, and zeros for their sums.
void prepare_sums(NearZone const& near, PairBatch const& batch, DensityColumns const& single_layer,
                  DensityColumns const& double_layer, Matrix3 const& conormal,
                  SourceBatch const& tasks, Rows const& sums) {
  for_each_task(
      Exec{}, "kqbx::cells::strengths", count(batch.pairs), 0, KOKKOS_LAMBDA(Index i, Scratch) {
        PlannedPair const& pair = batch.pairs(i);
        StrengthWriter writer{batch.sources, conormal, LineDensity(near.mesh, pair, single_layer),
                              LineDensity(near.mesh, pair, double_layer), batch.points_of(i).begin};
        PairPoints(near.mesh, pair.cell, pair.rule, pair.far)
            .generate(point(near.targets, pair.target), near.far.positions, near.goal.anisotropy,
                      writer);
        tasks.inputs(i) = batch.points_of(i);
        tasks.tasks(i) = {{i, i + 1}, i, i + 1};
        for (std::size_t k = 0; k < sums.extent(1); ++k) sums(i, k) = 0;
      });
}

/// The first pair of each target adds up all of that target's.
void add_by_target(Array<PlannedPair> const& pairs, Rows const& sums, Rows const& totals) {
  for_each(
      "kqbx::cells::add_sums", count(pairs), KOKKOS_LAMBDA(Index first) {
        Index const target = pairs(first).target;
        if (first > 0 && pairs(first - 1).target == target) return;
        for (Index i = first; i < count(pairs) && pairs(i).target == target; ++i) {
          for (std::size_t k = 0; k < sums.extent(1); ++k) totals(target, k) += sums(i, k);
        }
      });
}

} // namespace

void add_near_sums(Kernel const& kernel, NearZone const& near, CellLayers const& layers,
                   int first_part, Field const& field, Monitor* monitor) {
  auto const columns = [&](CellFunction const& f) {
    auto const* const parts = reinterpret_cast<double const*>(f.modes.data());
    return DensityColumns{f.space, f.exists() ? parts + first_part : nullptr, 2,
                          kernel.traits().strength_width()};
  };
  add_near_sums(kernel, near, columns(layers.single_layer), columns(layers.double_layer), field,
                monitor);
}

void add_near_sums(Kernel const& kernel, NearZone const& near, DensityColumns const& single_layer,
                   DensityColumns const& double_layer, Field const& field, Monitor* monitor) {
  StageTimer const timer(monitor, "near_correction");
  KernelTraits const traits = kernel.traits();
  SourceBatch room;
  Points origins;
  Field sums;
  for_each_batch(
      near, {traits.strength_width(), single_layer.modes != nullptr, double_layer.modes != nullptr},
      timer, [&](PairBatch const& batch) {
        Index const n = count(batch.pairs);
        if (n > count(origins)) {
          room = {Array<Task>("kqbx::cells::tasks", 2 * n),
                  Array<Range>("kqbx::cells::runs", 2 * n)};
          origins = Points("kqbx::cells::origins", 2 * n);
          sums = make_field(kernel, field.quantity, 2 * n);
        }
        SourceBatch const tasks{slice(room.tasks, 0, n), room.inputs};
        prepare_sums(near, batch, single_layer, double_layer, traits.conormal, tasks, sums.values);
        kernel.direct(Exec{}, batch.sources, tasks, origins, sums);
        add_by_target(batch.pairs, sums.values, field.values);
      });
}

} // namespace kqbx::detail
