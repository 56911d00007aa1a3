#include <kqbx/cells/detail/vector_potential.hpp>
#include <kqbx/core/detail/block_product.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/blocks.hpp>

namespace kqbx::detail {
namespace {

Columns as_columns(Rows const& block, int columns) {
  auto strengths = uninitialized<Columns>("kqbx::cells::strengths", count(block), columns);
  copy_columns(block, 0, strengths);
  return strengths;
}

/// `products` is [target][term], a block of the term's integrals times each component.
void add_uses(Rows const& products, int terms, Array<LayerTerms::Use> const& uses, int parts,
              Rows const& values) {
  for_each(
      "kqbx::cells::add_terms", count(values), KOKKOS_LAMBDA(Index t) {
        for (Index k = 0; k < count(uses); ++k) {
          LayerTerms::Use const& use = uses(k);
          double const* const product =
              &products(Offset{t} * terms + use.term, use.strength * parts);
          Value const term = use.factor * Value(product[0], parts == 2 ? product[1] : 0.0);
          for (int part = 0; part < parts; ++part)
            values(t, use.value * parts + part) += part_of(term, part);
        }
      });
}

/// The densities at these points, each times its factor if there are any.
Columns densities_at(CellMesh const& mesh, CellBlock const& density, int columns,
                     Array<CellPoint> const& points, Reals const& factors) {
  Columns values("kqbx::cells::strengths", density.exists() ? count(points) : 0, columns);
  CellSpace const space = density.space;
  for_each(
      "kqbx::cells::densities_at", count(values), KOKKOS_LAMBDA(Index i) {
        CellPoint const& p = points(i);
        double const factor = space.factor(mesh, p) * (count(factors) > 0 ? factors(i) : 1);
        double const second = space.along(mesh, p.cell, 1).argument(p.t[1]);
        Offset mode = Offset{p.cell} * space.per_cell();
        for_each_chebyshev(space.degree, space.along(mesh, p.cell, 0).argument(p.t[0]),
                           [&](int, double x) {
                             for_each_chebyshev(space.degree, second, [&](int, double y) {
                               for (int k = 0; k < columns; ++k)
                                 values(i, k) += factor * x * y * density.modes(mode, k);
                               ++mode;
                             });
                           });
      });
  return values;
}

/// Target i gets source i.
SourceBatch one_to_one(Index n) {
  return {generate<Task>(
              "kqbx::cells::tasks", n,
              KOKKOS_LAMBDA(Index i) {
                return Task{{i, i + 1}, i, i + 1};
              }),
          generate<Range>(
              "kqbx::cells::runs", n, KOKKOS_LAMBDA(Index i) {
                return Range{i, i + 1};
              })};
}

Values component_of(Rows const& values, int component, int parts) {
  return generate<Value>(
      "kqbx::cells::component", count(values), KOKKOS_LAMBDA(Index t) {
        return Value(values(t, component * parts), parts == 2 ? values(t, 2 * component + 1) : 0.0);
      });
}

DensityColumns columns_of_block(CellBlock const& block, int columns) {
  return {block.space, block.exists() ? block.modes.data() : nullptr,
          static_cast<int>(block.modes.extent(1)), columns};
}

} // namespace

Sources far_vector_sources(CellSetting const& setting, CellMesh const& mesh,
                           VectorLayers const& layers) {
  NearZone near{mesh, {}, {}, setting.goal(layers[0].degree(), Quantity::value), {}};
  near.far = make_far_rule(mesh, near.goal, {});
  Range const own = setting.ranks.part_of(count(near.far.positions));
  BlockLayers const block = as_block(layers, {}, parts_of(setting.kernel->traits().scalar));
  auto const strengths = [&](Layer layer) {
    return as_columns(block_strengths(near, block, layer, own), block.columns);
  };
  return {positions_of(near.far, {}, own), strengths(Layer::single_layer),
          strengths(Layer::double_layer), directions_of(mesh, near.far, {}, own)};
}

VectorPotential::VectorPotential(CellSetting const& setting, CellMesh const& mesh,
                                 QuadratureGoal const& goal, Points const& targets,
                                 Quantity quantity)
    : CellPlan(setting, mesh, goal, targets, {}, 1), quantity_(quantity) {
  reserve(40.0 * setting.kernel->traits().strength_width() * own_sources().size(), "strengths");
}

VectorPotential VectorPotential::at_nodes(CellSetting const& setting, CellMesh const& mesh,
                                          int degree) {
  CellSpace const space{Basis::trace, degree};
  bool const is_strong = as_vector(*setting.kernel).equations().is_strongly_singular;
  VectorPotential potential(
      setting, mesh,
      setting.goal(degree, is_strong ? Quantity::value_and_gradient : Quantity::value),
      nodes_of(mesh, space).positions, Quantity::value);
  if (!is_strong) return potential;
  StageTimer const timer(setting.monitor, "panels");
  Range const own = potential.own_targets();
  potential.nodes_ = slice(node_points(mesh, space, {0, mesh.size()}), own.begin, own.end);
  potential.principal_ = principal_sources(potential.near_field(), potential.nodes_);
  return potential;
}

bool VectorPotential::store(std::vector<LayerSpace> const& unknowns, double spare) {
  VectorKernel const& kernel = as_vector(*setting().kernel);
  Scalar const scalar = kernel.traits().scalar;
  double bytes = 0;
  for (LayerSpace const& unknown : unknowns)
    bytes +=
        kernel.terms(unknown.layer).size * NearMatrix::bytes(near_field(), unknown.space, scalar);
  if (!has_room(bytes + spare)) return false;
  reserve(bytes, "stored near field");
  for (LayerSpace const& unknown : unknowns) {
    LayerTerms const terms = kernel.terms(unknown.layer);
    stored_.try_emplace(unknown.layer,
                        StoredLayer{NearMatrix(near_field(), unknown.space, scalar, terms.size),
                                    terms.size, to_array("kqbx::cells::uses", terms.uses)});
  }
  StageTimer const timer(setting().monitor, "store_near_field");
  integrate_modes(kernel, near_field(), unknowns, timer,
                  [&](Layer layer, PairBatch const& batch, Rows const& integrals) {
                    stored_.at(layer).matrix.keep(batch, integrals);
                  });
  return true;
}

void VectorPotential::add_stored(BlockLayers const& layers, Field const& field) const {
  StageTimer const timer(setting().monitor, "near_correction");
  for (auto const& [layer, stored] : stored_) {
    Rows const& modes = layers.of(layer).modes;
    if (count(modes) == 0) continue;
    Rows const products("kqbx::cells::products", Offset{count(field.values)} * stored.terms,
                        modes.extent(1));
    stored.matrix.add_block(modes, products);
    add_uses(products, stored.terms, stored.uses, parts_of(setting().kernel->traits().scalar),
             field.values);
  }
}

void VectorPotential::add_principal_values(BlockLayers const& layers, Field const& field) const {
  CellMesh const& mesh = near_field().mesh;
  Sources const sources{
      principal_.offsets,
      densities_at(mesh, layers.single_layer, layers.columns, nodes_, principal_.areas),
      densities_at(mesh, layers.double_layer, layers.columns, nodes_, {}), principal_.directions};
  setting().kernel->direct(Exec{}, sources, one_to_one(count(nodes_)),
                           Points("kqbx::cells::origins", count(nodes_)), field);
}

Table VectorPotential::apply(VectorLayers const& layers, NearPart near) {
  StageTimer const timer(setting().monitor, "apply");
  Kernel const& kernel = *setting().kernel;
  int const parts = parts_of(kernel.traits().scalar);
  Field const field = make_field(kernel, quantity_, own_targets().size());
  if (BlockLayers const block = as_block(layers, {}, parts);
      block.single_layer.exists() || block.double_layer.exists()) {
    SourceBlock const sources = sources_of_block(*this, block);
    fmm().apply_into({sources.positions, as_columns(sources.charges, block.columns),
                      as_columns(sources.dipoles, block.columns), sources.directions},
                     {0}, FieldPart::whole, {{field, make_field(kernel, quantity_, 0)}},
                     setting().monitor);
    if (near == NearPart::stored && !stored_.empty()) {
      add_stored(block, field);
    } else {
      add_near_sums(kernel, near_field(), columns_of_block(block.single_layer, block.columns),
                    columns_of_block(block.double_layer, block.columns), field, setting().monitor);
    }
    if (count(nodes_) > 0) add_principal_values(block, field);
  }
  std::vector<Values> components(field.values.extent(1) / parts);
  for (std::size_t k = 0; k < components.size(); ++k)
    components[k] =
        gather_all(setting().ranks, component_of(field.values, static_cast<int>(k), parts));
  return side_by_side(components);
}

} // namespace kqbx::detail
