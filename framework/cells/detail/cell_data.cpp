#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/core/parallel.hpp>

namespace kqbx::detail {
namespace {

SurfacePoints surface_points(CellMesh const& mesh, Array<CellPoint> const& points) {
  Index const n = count(points);
  SurfacePoints result{uninitialized<Array<Place>>("kqbx::cells::places", n),
                       {1, uninitialized<Points>("kqbx::cells::positions", n),
                        uninitialized<Points>("kqbx::cells::normals", n), Reals{}}};
  for_each(
      "kqbx::cells::surface_points", n, KOKKOS_LAMBDA(Index i) {
        CellPoint const& p = points(i);
        Tile const& tile = mesh.tile_of(p.cell);
        result.places(i) = {tile.element, tile.in_element(mesh.axis(p.cell, 0).place(p.t[0]),
                                                          mesh.axis(p.cell, 1).place(p.t[1]))};
        Frame<double> const f = mesh.frame(p);
        set_point(result.nodes.positions, i, f.position);
        set_point(result.nodes.normals, i, normalized(mesh.area_vector(p.cell, f)));
      });
  return result;
}

} // namespace

Values sample_at_points(CellMesh const& mesh, PointwiseData const& data,
                        Array<CellPoint> const& points) {
  SurfacePoints const places = surface_points(mesh, points);
  Values values = data.at_points(places);
  require_finite_data(values, places.nodes.positions);
  return values;
}

Values sample_at_nodes(CellMesh const& mesh, PointwiseData const& data, int degree) {
  CellSpace const space{Basis::plain, degree};
  auto values = uninitialized<Values>("kqbx::cells::data", Offset{mesh.size()} * space.per_cell());
  Index const step = (1 << 18) / space.per_cell();
  for (Index first = 0; first < mesh.size(); first += step) {
    Range const cells{first, std::min(first + step, mesh.size())};
    Values const some = sample_at_points(mesh, data, node_points(mesh, space, cells));
    Kokkos::deep_copy(
        slice(values, Offset{cells.begin} * space.per_cell(), Offset{cells.end} * space.per_cell()),
        some);
  }
  return values;
}

} // namespace kqbx::detail
