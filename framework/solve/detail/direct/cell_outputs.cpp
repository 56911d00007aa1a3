#include <kqbx/solve/detail/direct/cell_outputs.hpp>

#include <algorithm>

namespace kqbx::detail {

Points followed_by(Points const& first, Points const& second) {
  if (count(second) == 0) return first;
  auto both = uninitialized<Points>("kqbx::green::targets", count(first) + count(second));
  for_each(
      "kqbx::green::targets", count(both), KOKKOS_LAMBDA(Index i) {
        set_point(both, i, i < count(first) ? point(first, i) : point(second, i - count(first)));
      });
  return both;
}

Indices cells_of(Array<CellFoot> const& feet) {
  return generate<Index>(
      "kqbx::cells::beside", count(feet), KOKKOS_LAMBDA(Index t) { return feet(t).point.cell; });
}

Array<CellPoint> points_of(Array<CellFoot> const& feet) {
  return generate<CellPoint>(
      "kqbx::cells::foot_points", count(feet), KOKKOS_LAMBDA(Index t) { return feet(t).point; });
}

Points onto_cells(CellMesh const& mesh, Points const& targets, Array<Service> const& services,
                  Array<CellFoot> const& feet) {
  auto moved = uninitialized<Points>("kqbx::cells::targets", count(targets));
  for_each(
      "kqbx::cells::onto_cells", count(targets), KOKKOS_LAMBDA(Index t) {
        bool const moves = services(t).location == Location::on_surface &&
                           feet(t).point.cell >= 0 && feet(t).distance > mesh.rounding / 16;
        set_point(moved, t, moves ? mesh.frame(feet(t).point).position : point(targets, t));
      });
  return moved;
}

std::vector<double> areas_of_parts(CellProblem const& problem, CellMesh const& mesh) {
  CellFunction const one{{}, to_values(std::vector<Complex>(mesh.size(), 1))};
  std::vector<double> areas;
  for (Complex const area :
       sums_by_part({{}, parts_of_cells(mesh), problem.parts()}, integrate_cells(mesh, one)))
    areas.push_back(area.real());
  return areas;
}

Points probes_beside(CellProblem const& problem, CellMesh const& mesh, double sign) {
  std::vector<double> sizes = areas_of_parts(problem, mesh);
  for (double& size : sizes) size = radius_of_area(size);
  Reals const radii = to_array("kqbx::cells::radii", sizes);
  double const least_height = 4 * (mesh.rounding + 2 * problem.departure);
  constexpr int near = 5;
  constexpr int far = 3;
  Index const step = mesh.size() / 64 + 1;
  Index const distant = (mesh.size() + step - 1) / step;
  auto probes = uninitialized<Points>("kqbx::cells::probes", near * mesh.size() + far * distant);
  for_each(
      "kqbx::cells::probes", count(probes), KOKKOS_LAMBDA(Index i) {
        Index const j = i - near * mesh.size();
        int const corner = j < 0 ? i % near : near - 1;
        CellPoint p{j < 0 ? i / near : j / far * step, {0.47, 0.54}};
        for (int k = 0; corner < 4 && k < 2; ++k) p.t[k] = (corner >> k & 1) == 0 ? 0.004 : 0.996;
        Frame<double> const f = mesh.frame(p);
        double const height =
            j < 0 ? math::max(1e-4 * math::min(norm(f.du), norm(f.dv)), least_height)
                  : 0.1 * math::pow(3.0, 1.0 * (j % far)) * radii(mesh.tile_of(p.cell).part);
        set_point(probes, i, f.position + sign * height * normalized(mesh.area_vector(p.cell, f)));
      });
  return probes;
}

// They only carry values, so they need not resolve an edge. A fine mesh is picture enough as it is.
Stage1 const& triangles_for_output(CellProblem const& problem, CellMesh const& mesh) {
  if (problem.triangles) return *problem.triangles;
  Job job = problem.job;
  job.geometry.surface.ranks = {}; // One rank may ask alone.
  Index const elements = job.geometry.surface.size();
  RefinementParameters r =
      parameters_for(1e-2, elements > 5000 ? 1 : 4, job.kernel->traits()).refinement;
  r.max_elements = Index{1} << 27;
  r.max_stretch = std::max(r.max_stretch, 1 / std::abs(job.kernel->traits().wavenumber));
  if (elements < 200) {
    std::vector<double> const own = areas_of_parts(problem, mesh);
    r.max_stretch =
        std::min(r.max_stretch, radius_of_area(*std::max_element(own.begin(), own.end())));
  }
  Stage1 made = refine_sizes(job.geometry.surface, r, {}, job.monitor);
  made.input.ranks = made.surface.ranks = problem.job.ranks();
  return problem.triangles.emplace(made);
}

} // namespace kqbx::detail
