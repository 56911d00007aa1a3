#include <kqbx/solve/detail/direct/cell_influence.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx::detail {
namespace {

/// The sizes of the two layers on a part.
struct LayerSizes {
  double single_layer = 0;
  double double_layer = 0;
};

struct ObserverKind {
  Observer::Place place;
  bool takes_derivative;
  double factor;
};

// A node stands for a rectangle, which may be a needle. Near it, a double layer's effect is the
// solid angle that it fills.
void weigh_nodes(CellMesh const& mesh, CellSpace const& space, Nodes const& nodes,
                 Points const& nearest, ObserverKind const& observer, Value wavenumber,
                 Array<LayerSizes> const& layers, Reals const& emphasis, Reals const& distances) {
  auto const points = node_points(mesh, space, {0, mesh.size()});
  for_each(
      "kqbx::influence::weights", nodes.size(), KOKKOS_LAMBDA(Index i) {
        double const k = magnitude(wavenumber);
        LayerSizes const size = layers(mesh.tile_of(points(i).cell).part);
        double const area = nodes.weights(i) * (count(emphasis) > 0 ? emphasis(i) : 1);
        if (observer.place == Observer::Place::infinity) {
          distances(i) = infinity;
          nodes.weights(i) =
              observer.factor * area * (size.single_layer + k * size.double_layer) / (4 * pi);
          return;
        }
        Frame<double> const f = mesh.frame(points(i));
        Vec3 const along = norm(f.du) > norm(f.dv) ? f.du : f.dv;
        double const length = norm(along) / (space.degree + 1);
        double const width = nodes.weights(i) / length;
        Vec3 const gap = count(nearest) > 0 ? point(nearest, i) - f.position : Vec3{};
        double const past = dot(gap, normalized(along));
        double const d =
            norm(gap - math::min(math::max(past, -length / 2), length / 2) * normalized(along));
        double const kernel =
            size.single_layer / (4 * pi * (d + 0.2 * length)) +
            size.double_layer * (1 + k * d) / (2 * pi * (d + 0.4 * width) * (d + 0.4 * length));
        distances(i) = d;
        nodes.weights(i) = area * kernel * math::exp(-wavenumber.imag() * d) *
                           (observer.takes_derivative ? 1 / (d + 0.3 * width) + k : 1);
      });
}

} // namespace

CellInfluence::CellInfluence(CellMesh const& mesh, CellSpace const& space, Complex wavenumber,
                             Observer const& observer, PartLayers const& layers,
                             Reals const& emphasis)
    : per_cell_(space.per_cell()) {
  Nodes const nodes = nodes_of(mesh, space);
  Points nearest;
  if (observer.place == Observer::Place::points && !observer.points.empty()) {
    Points const points = to_points(observer.points);
    nearest = gather(points, nearest_of(points, nodes.positions));
  }
  std::vector<LayerSizes> sizes(layers.single_layer.size());
  for (std::size_t part = 0; part < sizes.size(); ++part)
    sizes[part] = {std::abs(layers.single_layer[part]), std::abs(layers.double_layer[part])};
  weights_ = nodes.weights;
  distances_ = uninitialized<Reals>("kqbx::influence::distances", nodes.size());
  weigh_nodes(mesh, space, nodes, nearest,
              {observer.place, observer.takes_derivative, observer.factor}, to_value(wavenumber),
              to_array("kqbx::influence::layers", sizes), emphasis, distances_);
}

std::vector<CellEffect> CellInfluence::of(Values const& values) const {
  Index const n = per_cell_;
  Reals const weights = weights_;
  Reals const distances = distances_;
  return to_vector(generate<CellEffect>(
      "kqbx::influence::effects", count(weights) / n, KOKKOS_LAMBDA(Index c) {
        Value net(0, 0);
        CellEffect effect{0, 0, infinity};
        for (Index i = c * n; i < (c + 1) * n; ++i) {
          Value const term = count(values) > 0 ? weights(i) * values(i) : Value(0, 0);
          net += term;
          effect.gross += magnitude(term);
          effect.distance = math::min(effect.distance, distances(i));
        }
        effect.net = magnitude(net);
        return effect;
      }));
}

} // namespace kqbx::detail
