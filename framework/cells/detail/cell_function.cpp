#include <kqbx/cells/detail/cell_function.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/potential/detail/part_nodes.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// visit(point, the area that it stands for), for the Gauss rule of n by n points.
template <class Visit>
KOKKOS_INLINE_FUNCTION void for_each_gauss_point(CellMesh const& mesh, Index cell, int n,
                                                 Visit const& visit) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      CellPoint const p{cell, {mesh.gauss.node(n, i), mesh.gauss.node(n, j)}};
      visit(p, mesh.gauss.weight(n, i) * mesh.gauss.weight(n, j) *
                   norm(mesh.area_vector(cell, mesh.frame(p))));
    }
  }
}

struct WeightedPoint {
  CellPoint point;
  double weight = 0;
};

KOKKOS_INLINE_FUNCTION WeightedPoint centroid_of(CellMesh const& mesh, Index cell) {
  WeightedPoint centroid{{cell, {0, 0}}, 0};
  for_each_gauss_point(mesh, cell, 3, [&](CellPoint const& p, double area) {
    centroid.weight += area;
    for (int k = 0; k < 2; ++k) centroid.point.t[k] += area * p.t[k];
  });
  for (double& t : centroid.point.t) t /= centroid.weight;
  return centroid;
}

KOKKOS_INLINE_FUNCTION WeightedPoint node_of(CellMesh const& mesh, CellSpace const& space,
                                             Index node) {
  if (space.degree == 0) return centroid_of(mesh, node);
  int const n = space.degree + 1;
  int const indices[2] = {node / n % n, node % n};
  WeightedPoint result{{node / (n * n), {0, 0}}, 1};
  CellPoint& p = result.point;
  for (int k = 0; k < 2; ++k) {
    AxisBasis const along = space.along(mesh, p.cell, k);
    p.t[k] = along.coordinate_of(mesh.gauss.node(n, indices[k]));
    result.weight *= mesh.gauss.weight(n, indices[k]);
    if (space.basis == Basis::plain)
      result.weight *= (along.axis.last() - along.axis.first()) / along.axis.speed(p.t[k]);
  }
  result.weight *= norm(mesh.area_vector(p.cell, mesh.frame(p)));
  return result;
}

Index cell_node_count(CellMesh const& mesh, CellSpace const& space) {
  Offset const total = Offset{mesh.size()} * space.per_cell();
  if (total > std::numeric_limits<Index>::max() / 2)
    throw LimitError("{} cells of {} nodes are more nodes than can be numbered", mesh.size(),
                     space.per_cell());
  return static_cast<Index>(total);
}

} // namespace

Array<CellPoint> node_points(CellMesh const& mesh, CellSpace const& space, Range cells) {
  return generate<CellPoint>(
      "kqbx::cells::node_points", Offset{cells.size()} * space.per_cell(), KOKKOS_LAMBDA(Index i) {
        return node_of(mesh, space, cells.begin * space.per_cell() + i).point;
      });
}

Nodes nodes_of(CellMesh const& mesh, CellSpace const& space) {
  Index const n = cell_node_count(mesh, space);
  Nodes nodes{space.per_cell(), uninitialized<Points>("kqbx::cells::positions", n),
              uninitialized<Points>("kqbx::cells::normals", n),
              uninitialized<Reals>("kqbx::cells::weights", n)};
  for_each(
      "kqbx::cells::nodes", n, KOKKOS_LAMBDA(Index i) {
        WeightedPoint const node = node_of(mesh, space, i);
        Frame<double> const f = mesh.frame(node.point);
        set_point(nodes.positions, i, f.position);
        set_point(nodes.normals, i, normalized(mesh.area_vector(node.point.cell, f)));
        nodes.weights(i) = node.weight;
      });
  return nodes;
}

Reals integrals_of_nodes(CellMesh const& mesh, CellSpace const& space) {
  Index const n = space.per_cell();
  auto weights = uninitialized<Reals>("kqbx::cells::weights", mesh.size() * n);
  Rows const table = chebyshev_table(space.degree);
  for_each_uneven(
      "kqbx::cells::weights", mesh.size(), KOKKOS_LAMBDA(Index c) {
        int const size = space.degree + 1;
        int const points = space.degree / 2 + 3 + mesh.tile_of(c).degree;
        for (Index i = 0; i < n; ++i) weights(c * n + i) = 0;
        for (int k = 0; k < points * points; ++k) {
          int const indices[2] = {k / points, k % points};
          CellPoint const p{
              c, {mesh.gauss.node(points, indices[0]), mesh.gauss.node(points, indices[1])}};
          double const area = mesh.gauss.weight(points, indices[0]) *
                              mesh.gauss.weight(points, indices[1]) *
                              norm(mesh.area_vector(c, mesh.frame(p)));
          double lagrange[2][max_cell_degree + 1] = {};
          for (int i = 0; i < 2 * size; ++i) {
            for_each_chebyshev(space.degree, p.t[i / size], [&](int mode, double value) {
              lagrange[i / size][i % size] += table(i % size, mode) * value;
            });
          }
          for (Index i = 0; i < n; ++i)
            weights(c * n + i) += area * lagrange[0][i / size] * lagrange[1][i % size];
        }
      });
  return weights;
}

void nodal_to_modes(Rows const& table, Values const& values) {
  Index const n = count(table) * count(table);
  for_each(
      "kqbx::cells::to_modes", count(values) / n,
      KOKKOS_LAMBDA(Index c) { transform_square(table, &values(c * n)); });
}

CellFunction interpolant(CellSpace const& space, Values const& nodal) {
  nodal_to_modes(chebyshev_table(space.degree), nodal);
  return {space, nodal};
}

Values values_at(CellMesh const& mesh, CellFunction const& function,
                 Array<CellPoint> const& points) {
  return generate<Value>(
      "kqbx::cells::values", count(points), KOKKOS_LAMBDA(Index i) {
        return function.exists() && points(i).cell >= 0 ? function.at(mesh, points(i))
                                                        : Value(0, 0);
      });
}

Values carry_over(CellMesh const& coarser, CellFunction const& function, CutMesh const& finer,
                  CellSpace const& space) {
  return generate<Value>(
      "kqbx::cells::carry_over", cell_node_count(finer.mesh, space), KOKKOS_LAMBDA(Index i) {
        CellPoint const p = node_of(finer.mesh, space, i).point;
        CellPoint before{count(finer.parents) > 0 ? finer.parents(p.cell) : p.cell, {0, 0}};
        for (int k = 0; k < 2; ++k) {
          Axis const axis = coarser.axis(before.cell, k);
          before.t[k] =
              (finer.mesh.axis(p.cell, k).graded(p.t[k]) - axis.from) / (axis.to - axis.from);
        }
        return function.polynomial(coarser, before);
      });
}

Values integrate_cells(CellMesh const& mesh, CellFunction const& function) {
  return generate<Value>(
      "kqbx::cells::integrals", mesh.size(), KOKKOS_LAMBDA(Index c) {
        Tile const& tile = mesh.tile_of(c);
        int const power = math::max(tile.powers[0], tile.powers[1]);
        Value total(0, 0);
        for_each_gauss_point(
            mesh, c, math::min(power * (function.space.degree + 2 * tile.degree) / 2 + 1, 40),
            [&](CellPoint const& p, double area) { total += area * function.at(mesh, p); });
        return total;
      });
}

CellFunction trimmed(CellFunction const& function) {
  int const n = function.space.degree + 1;
  Values const modes = function.modes;
  double const needed = maximum(
      "kqbx::cells::needed_degree", count(modes), KOKKOS_LAMBDA(Index i) {
        bool const matters =
            magnitude(modes(i)) > 100 * epsilon * magnitude(modes(i - i % (n * n)));
        return matters ? 1.0 * math::max(i / n % n, i % n) : 0.0;
      });
  int const m = static_cast<int>(std::clamp(needed, 0.0, n - 1.0)) + 1;
  if (m == n) return function;
  return {{function.space.basis, m - 1},
          generate<Value>(
              "kqbx::cells::trimmed", count(modes) / (n * n) * m * m, KOKKOS_LAMBDA(Index i) {
                return modes(i / (m * m) * n * n + i / m % m * n + i % m);
              })};
}

CellFunction times_by_cell(CellFunction const& function, std::vector<Complex> const& factors) {
  if (!function.exists() ||
      std::all_of(factors.begin(), factors.end(), [](Complex factor) { return factor == 0.0; }))
    return {};
  return {function.space, times_by_element(function.modes, to_values(factors))};
}

std::vector<Tails> tails_above(CellFunction const& function, int degree) {
  int const n = function.space.degree + 1;
  return to_vector(generate<Tails>(
      "kqbx::cells::tails", count(function.modes) / (n * n), KOKKOS_LAMBDA(Index c) {
        Tails tails;
        for (int k = 0; k < n * n; ++k) {
          double const size = magnitude(function.modes_of(c)[k]);
          tails.whole += size;
          if (k / n > degree) tails.along[0] += size;
          if (k % n > degree) tails.along[1] += size;
        }
        return tails;
      }));
}

} // namespace kqbx::detail
