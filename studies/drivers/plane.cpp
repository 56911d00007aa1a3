// The exterior Helmholtz Dirichlet problem on the toy plane, by the paper's method and by kqbx's.
#include "studies/picture.hpp"
#include "studies/plane_methods.hpp"
#include "studies/published.hpp"

#include <numeric>

namespace kqbx::studies {
namespace {

constexpr double gmres_tolerance = 1e-5;
constexpr double plane_area = 385.6; // of the CAD file's surface

std::vector<Vec3> source_ring() {
  constexpr int sources = 10;
  std::vector<Vec3> ring;
  ring.reserve(sources);
  for (int i = 0; i < sources; ++i)
    ring.push_back({0.2 * std::cos(2 * pi * i / sources), 0.2 * std::sin(2 * pi * i / sources), 0});
  return ring;
}

/// The surface, cut into degree-2 elements, with no other refinement.
Stage1 bare_elements(Surface const& surface) {
  RefinementParameters p;
  p.target_degree = 2;
  p.max_scaled_curvature = infinity;
  p.shape_tolerance = 1e-2;
  p.disturbance_splits = 0;
  p.crowding = Crowding::shrink_balls;
  return refine_stage1(surface, p);
}

std::optional<std::string> check_mesh(Context const& context) {
  if (!context.options.geometry) {
    if (context.options.size == Size::quick) return std::nullopt;
    return "the toy plane needs its mesh. Open surface-3d/betterplane.fcstd of "
           "https://github.com/inducer/geometries in FreeCAD, export the last solid as "
           "betterplane.brep, run 'gmsh betterplane.brep -2 -order 2 -clmin 0.075 -clmax 0.2 "
           "-clcurv 20 -setnumber Mesh.MeshSizeExtendFromBoundary 0 -o plane.msh', and give "
           "--mesh plane.msh";
  }
  Stage1 const stage1 =
      bare_elements(context.load(*context.options.geometry, UrchinKind::exact).surface);
  Association const sources = associate_targets(stage1, to_points(source_ring()), Side::mean);
  for (Service const& s : to_vector(locate_far_targets(stage1, sources).services)) {
    if (s.location != Location::interior)
      throw InputError(
          "{}: the study's sources, at 0.2 from the origin, have to lie inside the body",
          *context.options.geometry);
  }
  return std::nullopt;
}

Picture density_picture(ExteriorSolution const& solution) {
  std::vector<double> real_parts;
  for (Value const& value : to_vector(solution.density)) real_parts.push_back(value.real());
  double const range = largest(solution.density) / 2;
  return {"", "the real part of the density",
          draw_surface(solution.stage1, real_parts, {-range, range}, {0.7, 0.9, 0.8}, {0, 1, 0})};
}

Json stored(Picture const& picture) {
  return {picture.caption, Json::binary({picture.png.begin(), picture.png.end()})};
}

Json solve_and_measure(Context& context, ExteriorMethod const& method,
                       ExteriorProblem const& problem, Parameters const& parameters) {
  Stopwatch const stopwatch;
  ExteriorSolution const solution = method.solve(context, problem, context.as_run(parameters));
  double const solve_seconds = stopwatch.seconds();
  Grid const grid =
      grid_around(bare_elements(problem.geometry.surface).nodes.positions, problem.key["targets"]);
  GridErrors const errors = errors_on(grid, solution.at, problem.exact);
  std::vector<double> const weights = to_vector(solution.stage1.nodes.weights);
  return {{"input", problem.geometry.surface.size()},
          {"area", std::accumulate(weights.begin(), weights.end(), 0.0)},
          {"stage1", solution.stage1.surface.size()},
          {"stage2", solution.size.stage2_elements},
          {"sources", solution.size.sources},
          {"unknowns", solution.stage1.nodes.size()},
          {"iterations", solution.iterations},
          {"residual", solution.residual},
          {"targets", errors.exterior},
          {"error", errors.largest_error / errors.largest_value},
          {"seconds", solve_seconds},
          {"plane_density", stored(density_picture(solution))},
          {"plane_error", stored(error_slice(grid, context.by_size(150, 600), solution.at,
                                             problem.exact, errors.largest_value))}};
}

/// Solves, and adds a row, two pictures and the check that holds for any body.
Json run_method(Context& context, ExteriorMethod const& method, std::string const& suffix,
                double error_bound, Results& results) {
  std::string const geometry = context.options.geometry.value_or("urchin:2*3");
  std::string const kernel_name = context.is_laplace()
                                      ? context.by_size("helmholtz:k=6", "helmholtz:k=20")
                                      : context.options.kernel;
  auto const kernel = context.registry.make(kernel_name);
  Parameters parameters = method.parameters(kernel->traits());
  if (context.options.adjust) context.options.adjust(parameters);
  Json const key = context.key("solve by " + method.name, geometry, parameters,
                               {{"kernel", kernel_name},
                                {"gmres_tol", gmres_tolerance},
                                {"targets", context.by_size(2e4, 1.15e6)}});
  Json r = context.journal.entry(key, [&] {
    return solve_and_measure(context, method,
                             {kernel, context.load(geometry, UrchinKind::exact),
                              point_sources(kernel, source_ring()), gmres_tolerance, key},
                             parameters);
  });

  double const error = r["error"];
  double const residual = r["residual"];
  results
      .sheet({"plane",
              "The exterior Dirichlet problem",
              {"geometry", "kernel", "input", "stage1", "unknowns", "iterations", "residual",
               "exterior_targets", "max_error", "solve_seconds", "method", "sources"},
              {}})
      .rows.push_back({geometry, kernel_name, r["input"].get<Index>(), r["stage1"].get<Index>(),
                       r["unknowns"].get<Index>(), r["iterations"].get<int>(), residual,
                       r["targets"].get<Offset>(), error, r["seconds"].get<double>(), method.name,
                       r["sources"].get<Offset>()});
  std::string const by = method.name == "paper" ? "the paper's method" : "kqbx's method";
  for (std::string const name : {"plane_density", "plane_error"}) {
    Json::binary_t const& png = r[name][1].get_binary();
    results.pictures.push_back({name + suffix,
                                fmt::format("By {}: {}", by, r[name][0].get<std::string>()),
                                {png.begin(), png.end()}});
  }
  results.comparisons.push_back(
      check("the solution by " + by,
            fmt::format("GMRES reaches 1e-5, and the error is below {}", error_bound),
            fmt::format("{} iterations, and {:.3g} at {} targets", r["iterations"].dump(), error,
                        r["targets"].dump()),
            residual <= gmres_tolerance && error <= error_bound));
  return r;
}

void solve_as_kqbx(Context& context, Results& results) {
  run_method(context, own_method(), "", 0.01, results);
}

/// The paper's mesh was not published, so its figures may differ.
void solve_as_the_paper(Context& context, Results& results) {
  Json const r = run_method(context, papers_method(), "_paper", 0.05, results);
  bool const is_alike = context.options.size == Size::paper && context.has_papers_setting() &&
                        std::abs(r["area"].get<double>() / plane_area - 1) < 0.01;
  auto const add = [&](std::string const& what, double published, char const* name, double slack) {
    results.comparisons.push_back(
        compare(what, published, is_alike ? std::optional<double>(r[name]) : std::nullopt, slack));
    if (!is_alike) results.comparisons.back().note = "--size paper with the plane's mesh runs it";
  };
  add("elements of the plane", published::plane_elements, "input", 1.1);
  add("stage-1 elements of the plane", published::plane_stage1, "stage1", 1.1);
  add("stage-2 elements of the plane", published::plane_stage2, "stage2", 1.1);
  add("GMRES iterations on the plane", published::plane_iterations, "iterations", 1.25);
  add("error around the plane", published::plane_error, "error", 2);
}

} // namespace

Study plane_study() {
  return {
      "plane",
      "A boundary value problem: the toy plane",
      6,
      nullptr,
      Membership::paper,
      "Point sources inside a body give a sound field outside it, which has to be recovered from "
      "its values on the surface. This solves that problem by the paper's method, to test its "
      "iterations and its error, and by kqbx's own solver beside it.",
      {{"kqbx", solve_as_kqbx}, {"paper", solve_as_the_paper}},
      check_mesh};
}

} // namespace kqbx::studies
