#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/plugin/direct_loops.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/vector/detail/vector_preconditioner.hpp>

namespace kqbx::detail {
namespace {

/// The entries of 1 / (4 pi r), and nothing else.
class InverseDistance final : public PartialKernel {
public:
  struct Pairs {
    using Chunk = SourceChunk<Scalar::real, Layers::charges>;
    static constexpr int outputs = 1;
    static constexpr double factor = 1 / (4 * pi);

    template <class Emit>
    KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                           Emit const& emit) const {
      for (int k = 0; k < chunk.packs(); ++k) {
        simd::Vec3Pack const r = simd::broadcast(target) - chunk.position(k);
        emit(k, {chunk.charge(k) * simd::rsqrt_or_zero(dot(r, r))});
      }
    }
  };

  KernelTraits traits() const override { return {}; }
  void entries(Exec const& space, Sources const& sources, Centres const& centres,
               EntryBatch const& batch) const override {
    write_entries<false>(space, "kqbx::vector::model_entries", Pairs{}, sources, centres, batch);
  }
};

void write_scaled(Values const& from, Values const& factors, Values const& to) {
  for_each(
      "kqbx::vector::diagonal", count(to),
      KOKKOS_LAMBDA(Index i) { to(i) = factors(i % count(factors)) * from(i); });
}

} // namespace

VectorPreconditioner::VectorPreconditioner(PosedVector const& problem, CellLevel const& level,
                                           VectorEquation const& equation)
    : problem_(problem) {
  PartNodes const& nodes = equation.nodes();
  CellSpace const fluxes{Basis::flux, level.degree};
  auto const factors = to_vector(basis_factors(level.mesh(), fluxes));
  auto const usual = to_vector(residual_weights(nodes));
  std::vector<Complex> diagonal;
  std::vector<double> weights;
  std::vector<Index> cells;
  for (Index i = 0; i < nodes.nodes.size(); ++i) {
    VectorCondition const& condition = equation.conditions()[i / fluxes.per_cell()];
    // Rows of the second kind grow towards an edge as their unknown does.
    double const growth =
        condition.unknown == Layer::single_layer && !condition.is_first_kind ? factors[i] : 1;
    diagonal.emplace_back(condition.is_first_kind ? problem.sign() / problem.equations.compliance
                                                  : 2 / growth);
    weights.push_back(usual[i].real() / growth);
    if (condition.is_first_kind && i % fluxes.per_cell() == 0)
      cells.push_back(i / fluxes.per_cell());
  }
  diagonal_ = to_values(diagonal);
  weights_ =
      concatenate("kqbx::krylov::weights",
                  std::vector(problem.components(), to_array("kqbx::krylov::weights", weights)));
  if (cells.empty()) return;

  CellSetting setting = equation.potential().setting();
  setting.kernel = std::make_shared<InverseDistance>();
  blocks_.emplace(setting, level.mesh(), cells, LayerSpace{Layer::single_layer, fluxes}, 1, 0);
}

Table VectorPreconditioner::apply(Table const& rows) const {
  StageTimer const timer(problem_.job.monitor, "preconditioner");
  auto unknowns = uninitialized<Table>("kqbx::vector::unknowns", count(rows), rows.extent(1));
  write_scaled(Values(rows.data(), rows.size()), diagonal_,
               Values(unknowns.data(), unknowns.size()));
  if (!blocks_) return unknowns;
  Table const components(unknowns.data(), count(diagonal_), unknowns.size() / count(diagonal_));
  blocks_->apply(columns_in(components));
  return unknowns;
}

} // namespace kqbx::detail
