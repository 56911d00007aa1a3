#include "vector_green.hpp"

#include <kqbx/vector/detail/body_modes.hpp>

namespace kqbx::studies {
namespace {

/// Green's formula from within, at points of the surface: its largest error over the largest value,
/// and how large the two layers are beside that.
Json vector_residual(Context const& context, Geometry const& geometry, double tolerance) {
  Nodes const nodes = sample_nodes(geometry.surface.elements, vioreanu_rokhlin(1));
  std::vector<Vec3> const all =
      geometry.surface.shape ? shape_positions(*geometry.surface.shape, geometry.surface.charts,
                                               vioreanu_rokhlin(1).nodes)
                             : to_vector(nodes.positions);
  std::vector<Vec3> points;
  double reach = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i % (all.size() / 50 + 1) == 0) points.push_back(all[i]);
    reach = std::max(reach, norm(all[i] - all[0]));
  }
  VectorField const field =
      detail::sample_field(*context.kernel, all[0] + reach * Vec3{1.5, 0.5, 1});
  VectorEquations const equations = detail::checked_equations(*context.kernel);
  Points const targets = to_points(points);
  std::size_t const named = equations.value_names.size();
  detail::NodeVector residual(points.size() * named);
  std::vector<Complex> const exact = field.at(points);
  for (std::size_t i = 0; i < residual.size(); ++i)
    residual[i] = exact[i / named * (exact.size() / points.size()) + i % named];
  double const size = largest(to_values(residual));
  double layers = 0;
  for (Layer const layer : {Layer::single_layer, Layer::double_layer}) {
    VectorSolution const potential = evaluate_vector(
        Goals().add_targets(targets),
        {context.kernel, geometry, layer, data_for(*context.kernel, layer, field), Side::interior},
        {tolerance, Adaptivity::refine, context.options.adjust}, &context.monitor);
    detail::NodeVector const values = detail::by_node(potential.at(targets).values);
    double const factor =
        layer == Layer::single_layer ? equations.single_factor : equations.double_factor;
    for (std::size_t i = 0; i < residual.size(); ++i) residual[i] += factor * values[i];
    layers += largest(to_values(values));
  }
  return {{"error", largest(to_values(residual)) / size}, {"layers", layers / size}};
}

} // namespace

Results run_vector_green(Context& context) {
  std::string const name = context.options.geometry.value_or(
      context.by_size<std::string>("ellipsoid:1,0.8,0.6", "urchin:2"));
  Geometry const geometry = context.load(name, UrchinKind::exact);
  if (auto const flaw = geometry.topology.flaw())
    throw InputError("Green's formula needs a closed surface, but {}", *flaw);
  Results results;
  Sheet sheet{"green", "The residual of Green's formula on " + name, {"tolerance", "error"}, {}};
  for (double const tolerance :
       context.by_size<std::vector<double>>({1e-2, 1e-4}, {1e-2, 1e-4, 1e-6, 1e-8})) {
    Json const row = context.journal.entry(
        context.key("vector residual", name, context.parameters(), {{"tolerance", tolerance}}),
        [&] { return vector_residual(context, geometry, tolerance); });
    auto const error = row["error"].get<double>();
    double const bound = tolerance * row["layers"].get<double>();
    sheet.rows.push_back({tolerance, error});
    results.comparisons.push_back(
        check(fmt::format("the residual at the tolerance {:g}", tolerance),
              fmt::format("at most {:.1e}", bound), fmt::format("{:.1e}", error), error <= bound));
  }
  results.sheets.push_back(sheet);
  return results;
}

} // namespace kqbx::studies
