// The exterior Helmholtz Dirichlet problem on the toy plane.
#include "studies/context.hpp"
#include "studies/picture.hpp"
#include "studies/published.hpp"

#include <kqbx/io/grid.hpp>
#include <kqbx/solve/solve.hpp>

#include <algorithm>

namespace kqbx::studies {
namespace {

constexpr double gmres_tolerance = 1e-5;

std::vector<Vec3> source_ring() {
  constexpr int sources = 10;
  std::vector<Vec3> ring;
  ring.reserve(sources);
  for (int i = 0; i < sources; ++i)
    ring.push_back({0.2 * std::cos(2 * pi * i / sources), 0.2 * std::sin(2 * pi * i / sources), 0});
  return ring;
}

/// The paper has degree 2 and two digits. Degree 3 on the mesh as it is does better.
Parameters plane_parameters(Context const& context, KernelTraits const& traits) {
  Parameters p = parameters_for(1e-3, 3, traits);
  p.qbx_order = 5;
  p.panels = PanelParameters{8, 2e-2};
  p.fmm.fmm_order = 5;
  p.fmm.separation = Separation::regions;
  p.refinement.max_stretch = 6 / std::abs(traits.wavenumber);
  p.refinement.max_scaled_curvature = 5;
  p.refinement.disturbance_tolerance = 0.1;
  p.refinement.shape_tolerance = 1e-2;
  if (context.options.adjust) context.options.adjust(p);
  return p;
}

/// A box a little larger than the surface, with about this many equally spaced points.
Grid grid_around(Stage1 const& stage1, double points) {
  Grid grid;
  auto const nodes = to_vector(stage1.nodes.positions);
  double volume = 1;
  for (int axis = 0; axis < 3; ++axis) {
    auto const [low, high] =
        std::minmax_element(nodes.begin(), nodes.end(),
                            [axis](Vec3 const& a, Vec3 const& b) { return a[axis] < b[axis]; });
    double const margin = 0.07 * ((*high)[axis] - (*low)[axis]);
    grid.axes.at(axis) = {(*low)[axis] - margin, (*high)[axis] + margin, 2};
    volume *= grid.axes.at(axis).last - grid.axes.at(axis).first;
  }
  for (GridAxis& axis : grid.axes)
    axis.size =
        static_cast<Index>(std::ceil((axis.last - axis.first) / std::cbrt(volume / points))) + 1;
  return grid;
}

struct GridErrors {
  std::vector<double> errors; // NaN inside the body
  double largest_value = 0;
  double largest_error = 0;
  Offset exterior = 0;
};

GridErrors errors_on(Grid const& grid, Solution const& solution, KnownField const& exact) {
  constexpr Offset batch = 1 << 21;
  GridErrors result;
  for (Offset begin = 0; begin < grid.size(); begin += batch) {
    Points const points = grid.points(begin, std::min(begin + batch, grid.size()));
    SolutionValues const found = solution.at(points);
    auto const values = to_vector(values_at(exact, points));
    auto const computed = to_vector(column(found.values, 0));
    std::vector<bool> is_outside(values.size());
    for (Index const t : to_vector(found.outside)) is_outside[t] = true;
    for (std::size_t t = 0; t < values.size(); ++t) {
      double const error = magnitude(computed[t] - values[t]);
      result.errors.push_back(is_outside[t] ? std::nan("") : error);
      if (is_outside[t]) continue;
      ++result.exterior;
      result.largest_value = std::max(result.largest_value, magnitude(values[t]));
      result.largest_error = std::max(result.largest_error, math::nan_to_infinity(error));
    }
  }
  return result;
}

/// Through the sources, across the grid's thinnest direction.
Picture error_slice(Grid grid, Index resolution, Solution const& solution, KnownField const& exact,
                    double scale) {
  auto const thinnest =
      std::min_element(grid.axes.begin(), grid.axes.end(),
                       [](GridAxis const& a, GridAxis const& b) { return a.size < b.size; }) -
      grid.axes.begin();
  double const spacing =
      (grid.axes.at((thinnest + 1) % 3).last - grid.axes.at((thinnest + 1) % 3).first) / resolution;
  for (GridAxis& axis : grid.axes)
    axis.size = static_cast<Index>((axis.last - axis.first) / spacing) + 2;
  grid.axes.at(thinnest) = {0, 0, 1};
  std::vector<double> digits = errors_on(grid, solution, exact).errors;
  for (double& error : digits) error = std::log10(error / scale + 1e-99);
  return {"plane_error",
          fmt::format(
              "The relative error on the slice {} = 0, from 1e-6 (dark) to 1e-2; the body is grey",
              "xyz"[thinnest]),
          draw_slice(digits, grid.axes.at(thinnest == 0 ? 1 : 0).size, {-6, -2})};
}

Picture density_picture(Solution const& solution) {
  std::vector<double> real_parts;
  for (Value const& value : to_vector(solution.density())) real_parts.push_back(value.real());
  double const range = largest(solution.density()) / 2;
  return {"plane_density",
          fmt::format("The real part of the density, from {:.2g} (dark) to {:.2g}", -range, range),
          draw_surface(solution.stage1(), real_parts, {-range, range}, {0.7, 0.9, 0.8}, {0, 1, 0})};
}

Json stored(Picture const& picture) {
  return {picture.name, picture.caption, Json::binary({picture.png.begin(), picture.png.end()})};
}

Json solve_and_measure(Context& context, std::shared_ptr<Kernel const> const& kernel,
                       std::string const& name, Parameters const& parameters, Json const& key) {
  Stopwatch const stopwatch;
  LoadedGeometry const geometry = context.load(name, UrchinKind::exact);
  Stage1 const coarse = refine_stage1(geometry.surface, parameters.refinement, &context.monitor);
  for (Service const& s :
       to_vector(locate_far_targets(coarse,
                                    associate_targets(coarse, to_points(source_ring()), Side::mean))
                     .services)) {
    if (s.location != Location::interior)
      throw InputError(
          "{}: the study's sources, at 0.2 from the origin, have to lie inside the body", name);
  }
  KnownField const exact = point_sources(kernel, source_ring());
  SolveOptions options;
  options.accuracy = {1e-2, Adaptivity::none, [&](Parameters& p) { p = parameters; }};
  options.gmres_tolerance = gmres_tolerance;
  // GMRES is deterministic, so replaying its products takes a solve up where it was killed.
  options.intercept = [&, step = 0](LinearOperator const& apply, Values const& x) mutable {
    Json const product{
        key, step++,
        hash_of({reinterpret_cast<char const*>(to_vector(x).data()), x.size() * sizeof(Value)})};
    if (auto const found = context.journal.find_values(product)) return *found;
    Values result = apply(x);
    context.journal.keep_values(product, result);
    return result;
  };
  Solution const solution =
      solve(kernel, geometry, problem_for(*kernel, Condition::dirichlet, Side::exterior, exact),
            options, &context.monitor);
  double const solve_seconds = stopwatch.seconds();

  Grid const grid = grid_around(solution.stage1(), key["targets"]);
  GridErrors const errors = errors_on(grid, solution, exact);
  SolveReport const& report = solution.report();
  return {{"input", geometry.surface.size()},
          {"stage1", solution.stage1().surface.size()},
          {"unknowns", solution.stage1().nodes.size()},
          {"iterations", report.iterations},
          {"residual", report.residual},
          {"targets", errors.exterior},
          {"error", errors.largest_error / errors.largest_value},
          {"seconds", solve_seconds},
          {"pictures",
           {stored(density_picture(solution)),
            stored(error_slice(grid, context.by_size(150, 600), solution, exact,
                               errors.largest_value))}}};
}

Results run_plane(Context& context) {
  Results results;
  bool const is_plane = context.options.size == Size::paper && context.options.geometry;
  if (context.options.size == Size::paper && !is_plane) {
    context.monitor.notice("the toy plane needs its mesh: give --mesh FILE (docs/studies.md says "
                           "where to get it); solving on a generated body instead");
  }
  std::string const geometry = context.options.geometry.value_or("urchin:2*3");
  std::string const kernel_name = context.is_laplace()
                                      ? context.by_size("helmholtz:k=6", "helmholtz:k=20")
                                      : context.options.kernel;
  auto const kernel = context.registry.make(kernel_name);
  Parameters const parameters = plane_parameters(context, kernel->traits());
  Json const key = context.key("solve", geometry, parameters,
                               {{"kernel", kernel_name},
                                {"gmres_tol", gmres_tolerance},
                                {"targets", context.by_size(2e4, 1.15e6)}});
  Json const r = context.journal.entry(
      key, [&] { return solve_and_measure(context, kernel, geometry, parameters, key); });

  double const error = r["error"];
  double const residual = r["residual"];
  results.sheets = {{"plane",
                     "The exterior Dirichlet problem",
                     {"geometry", "kernel", "input", "stage1", "unknowns", "iterations", "residual",
                      "exterior_targets", "max_error", "solve_seconds"},
                     {{geometry, kernel_name, r["input"].get<Index>(), r["stage1"].get<Index>(),
                       r["unknowns"].get<Index>(), r["iterations"].get<int>(), residual,
                       r["targets"].get<Offset>(), error, r["seconds"].get<double>()}}}};
  auto const on_plane = [&](char const* name) {
    return is_plane ? std::optional<double>(r[name]) : std::nullopt;
  };
  results.comparisons = {
      compare("elements of the plane", published::plane_elements, on_plane("input"), 1.1),
      compare("GMRES iterations on the plane", published::plane_iterations, on_plane("iterations"),
              1.5),
      claim("GMRES residual on " + geometry, "1e-05", fmt::format("{:.2g}", residual),
            residual <= gmres_tolerance),
      claim("error in the volume around " + geometry,
            fmt::format("{} on the plane (here: no more)", published::plane_error),
            fmt::format("{:.3g} at {} targets", error, r["targets"].dump()),
            error <= published::plane_error)};
  for (Json const& picture : r["pictures"]) {
    results.pictures.push_back(
        {picture[0], picture[1], {picture[2].get_binary().begin(), picture[2].get_binary().end()}});
  }
  return results;
}

} // namespace

Study plane_study() { return {"plane", "A boundary value problem: the toy plane", 6, run_plane}; }

} // namespace kqbx::studies
