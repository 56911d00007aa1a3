#include <kqbx/cells/detail/cell_mesh.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx::detail {
namespace {

KOKKOS_INLINE_FUNCTION CellBox box_of(CellMesh const& mesh, Index cell) {
  Axis const axes[2] = {mesh.axis(cell, 0), mesh.axis(cell, 1)};
  double const spans[2] = {axes[0].last() - axes[0].first(), axes[1].last() - axes[1].first()};
  auto const at = [&](double a, double b) {
    auto const f =
        mesh.tile_frame(cell, axes[0].first() + a * spans[0], axes[1].first() + b * spans[1]);
    return Frame<double>{f.position, spans[0] * f.du, spans[1] * f.dv};
  };
  Frame<double> const middle = at(0.5, 0.5);
  CellBox box;
  box.axes[0] = normalized(norm(middle.du) > norm(middle.dv) ? middle.du : middle.dv);
  box.axes[2] = normalized(cross(middle.du, middle.dv));
  box.axes[1] = cross(box.axes[2], box.axes[0]);

  bool const is_curved = mesh.tile_of(cell).degree > 1;
  int const steps = is_curved ? 4 : 1;
  double low[3] = {};
  double high[3] = {};
  for (int i = 0; i <= steps; ++i) {
    for (int j = 0; j <= steps; ++j) {
      Frame<double> const f = at(1.0 * i / steps, 1.0 * j / steps);
      box.lengths[0] = math::max(box.lengths[0], norm(f.du));
      box.lengths[1] = math::max(box.lengths[1], norm(f.dv));
      for (int k = 0; k < 3; ++k) {
        low[k] = math::min(low[k], dot(f.position - middle.position, box.axes[k]));
        high[k] = math::max(high[k], dot(f.position - middle.position, box.axes[k]));
      }
    }
  }
  for (int i = 0; is_curved && i <= 2; ++i) {
    double const s = i / 2.0;
    for (int end = 0; end <= 1; ++end) {
      Vec3 const changes[2] = {at(end, s).du - at(0.5, s).du, at(s, end).dv - at(s, 0.5).dv};
      for (int k = 0; k < 2; ++k)
        box.bends[k] = math::max(box.bends[k], 2 * norm(changes[k]) / box.lengths[k]);
    }
  }
  box.centre = middle.position;
  for (int k = 0; k < 3; ++k) {
    box.centre += (low[k] + high[k]) / 2 * box.axes[k];
    box.halves[k] = (high[k] - low[k]) / 2 + box.bend() * box.size() / 100; // between the samples
  }
  return box;
}

CellMesh with_cells(CellMesh mesh, std::vector<Cell> const& cells) {
  mesh.cells = to_array("kqbx::cells", cells);
  mesh.boxes = generate<CellBox>(
      "kqbx::cells::boxes", mesh.size(), KOKKOS_LAMBDA(Index c) { return box_of(mesh, c); });
  return mesh;
}

/// Writes those of the tiles `which`. `corners` has the four points of each tile.
void write_shapes(CellMesh const& mesh, Elements const& elements, Array<Vec3> const& corners,
                  Indices const& which) {
  int const n = mesh.shape_size;
  Rows const table = chebyshev_table(n - 1);
  for_each_uneven(
      "kqbx::cells::shapes", count(which), KOKKOS_LAMBDA(Index i) {
        Index const r = which(i);
        Tile const& tile = mesh.tiles(r);
        Vec3* const c = &mesh.shapes(Offset{r} * n * n);
        Vec3 const* const p = &corners(4 * Offset{r});
        if (tile.degree == 1) {
          c[1] = 0.25 * ((p[1] - p[0]) + (p[3] - p[2]));
          c[n] = 0.25 * ((p[2] - p[0]) + (p[3] - p[1]));
          c[n + 1] = 0.25 * ((p[3] - p[2]) - (p[1] - p[0]));
          c[0] = p[0] + (c[1] + c[n] - c[n + 1]);
          return;
        }
        for (int k = 0; k < n * n; ++k) {
          Uv const at = tile.in_element(mesh.gauss.node(n, k / n), mesh.gauss.node(n, k % n));
          c[k] = elements.frame(tile.element, at.u, at.v).position - p[0];
        }
        transform_square(table, c);
        c[0] += p[0];
      });
}

} // namespace

CellMesh make_cell_mesh(Elements const& elements, std::vector<TileOutline> const& outlines) {
  std::vector<Vec3> middles;
  middles.reserve(outlines.size());
  for (TileOutline const& o : outlines) middles.push_back(0.5 * (o.points[0] + o.points[3]));
  TreeParameters sorting;
  sorting.max_particles = 16;

  CellMesh mesh;
  for (TileOutline const& o : outlines)
    mesh.shape_size = std::max(mesh.shape_size, o.tile.degree + 1);
  std::size_t const n = mesh.shape_size;
  std::vector<Vec3> shapes(outlines.size() * n * n);
  std::vector<Index> shapeless;
  std::vector<Tile> tiles;
  std::vector<Vec3> corners;
  std::vector<Cell> cells;
  for (Index const r : to_vector(build_tree({to_points(middles), {}, {}}, sorting).source_order)) {
    std::vector<Vec3> const& shape = outlines[r].shape;
    std::size_t const own = outlines[r].tile.degree + 1;
    for (std::size_t k = 0; k < shape.size(); ++k)
      shapes[(tiles.size() * n + k / own) * n + k % own] = shape[k];
    cells.emplace_back().tile = static_cast<Index>(tiles.size());
    if (shape.empty()) shapeless.push_back(cells.back().tile);
    tiles.push_back(outlines[r].tile);
    for (Vec3 const& corner : outlines[r].points) {
      corners.push_back(corner);
      mesh.rounding = std::max(mesh.rounding, 64 * epsilon * max_norm(corner));
    }
  }
  mesh.gauss = GaussRules::make();
  mesh.tiles = to_array("kqbx::cells::tiles", tiles);
  mesh.shapes = to_array("kqbx::cells::shapes", shapes);
  write_shapes(mesh, elements, to_array("kqbx::cells::corners", corners),
               to_array("kqbx::cells::shapeless", shapeless));
  return with_cells(mesh, cells);
}

CutMesh cut_cells(CellMesh const& mesh, std::vector<Cut> const& cuts) {
  std::vector<Cell> cells;
  std::vector<Index> parents;
  Index parent = 0;
  for (Cell const& whole : to_vector(mesh.cells)) {
    std::size_t const first = cells.size();
    cells.push_back(whole);
    for (int k = 0; k < 2; ++k) {
      if (cuts[parent].at[k] == 0) continue;
      double const at = whole.from[k] + cuts[parent].at[k] * (whole.to[k] - whole.from[k]);
      for (std::size_t i = first, end = cells.size(); i < end; ++i) {
        cells.push_back(cells[i]);
        cells[i].to[k] = cells.back().from[k] = at;
      }
    }
    parents.resize(cells.size(), parent++);
  }
  return {with_cells(mesh, cells), to_array("kqbx::cells::parents", parents)};
}

std::vector<Index> parts_of_cells(CellMesh const& mesh) {
  return to_vector(generate<Index>(
      "kqbx::cells::parts", mesh.size(), KOKKOS_LAMBDA(Index c) { return mesh.tile_of(c).part; }));
}

} // namespace kqbx::detail
