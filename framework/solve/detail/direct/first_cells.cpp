#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/solve/detail/comparison.hpp>
#include <kqbx/solve/detail/direct/absorbers.hpp>
#include <kqbx/solve/detail/direct/cell_cuts.hpp>
#include <kqbx/solve/detail/direct/first_cells.hpp>
#include <kqbx/solve/detail/method.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// With fewer unknowns than this, a lower degree saves too little to be worth a try.
constexpr double few_unknowns = 16000;
/// By so much of themselves a cell's tangents may differ from those of a flat one.
constexpr double most_bend = 0.8;

/// A surface that is displaced shifts the phase of a short wave, alike on both levels.
double tolerance_of_places(Job const& job, double radians) {
  return job.tolerance() / std::max(1.0, radians / 10);
}

/// The degree that a few large cells would have.
int usual_degree(Job const& job) {
  double const digits = -std::log10(job.tolerance()) + (job.output == Output::value ? 0 : 1);
  return std::clamp(static_cast<int>(std::lround(1.2 * digits - (job.is_solve() ? 1.6 : 0.6))), 1,
                    9);
}

/// The longest that a cell may be for the wave. An output that is an integral has about the square
/// of the error of interpolation, which is about 2 (k length / 4)^(degree + 1) / (degree + 1)!.
double longest_cell(Job const& job, int degree) {
  Complex const k = job.kernel->traits().wavenumber;
  double const error = std::min(2 * std::sqrt(job.tolerance()), 0.5);
  // A decay is in the kernel and not in the unknown, so only the quadrature has to hold it.
  return std::min(4 / std::abs(k.real()) *
                      std::pow(error * std::tgamma(degree + 2) / 2, 1.0 / (degree + 1)),
                  40 / std::abs(k.imag()));
}

double cells_for_waves(Job const& job, std::vector<TileOutline> const& tiles, int degree) {
  double const longest = longest_cell(job, degree);
  double cells = 0;
  for (TileOutline const& outline : tiles) {
    auto const& p = outline.points;
    auto const pieces = [&](int first, int second) {
      return std::max(1.0,
                      std::ceil(std::max(norm(p[first] - p[0]), norm(p[3] - p[second])) / longest));
    };
    cells += pieces(1, 2) * pieces(2, 1);
  }
  return cells;
}

/// The cheapest, or the highest up to the usual one that costs little more.
int first_degree(Job const& job, std::vector<TileOutline> const& tiles, CurvedStart start) {
  bool const starts_higher =
      start == CurvedStart::higher &&
      std::any_of(tiles.begin(), tiles.end(), [](auto const& t) { return t.tile.degree > 1; });
  int const higher_start = job.output == Output::value ? 3 : 4;
  int const usual = std::max(usual_degree(job), starts_higher ? higher_start : 1);
  // Only flat facets can be so many that degree 0 will do; an evaluation has no use for it.
  int const lowest = job.is_solve() && job.tolerance() >= 1e-3 && !starts_higher ? 0 : 1;
  std::vector<double> unknowns(std::max(usual + 4, 10), infinity);
  std::vector<double> costs = unknowns;
  for (int degree = lowest; degree < static_cast<int>(unknowns.size()); ++degree) {
    double const per_cell = math::square(finer_degree(degree) + 1);
    unknowns[degree] = cells_for_waves(job, tiles, degree) * per_cell;
    costs[degree] = unknowns[degree] * (1 + per_cell / 100); // in the FMM, and in the near field
  }
  auto degree = static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin());
  double const cheapest = unknowns[degree];
  for (int higher = degree + 1; higher <= usual; ++higher) {
    if (unknowns[higher] <= std::max(few_unknowns, 1.5 * cheapest)) degree = higher;
  }
  return degree;
}

/// A screen has no double layer, and a density gives fluxes only by Gauss's law.
Unknown unknown_for(Job const& job, bool data_jump, bool is_smooth) {
  if (!job.prescribed) return Unknown::none;
  if (job.prescribed == Output::normal_derivative) return Unknown::trace;
  bool const may_take_density =
      job.geometry.topology.boundary_edges.count == 0 &&
      (!job.goals.has_fluxes() || fluxes_follow_from_charges(job.kernel->traits()));
  bool const is_cheaper = is_smooth && job.output == Output::value;
  return (data_jump || is_cheaper) && may_take_density ? Unknown::density : Unknown::flux;
}

MergedPolygons first_polygons(Job const& job, Side side, double departure) {
  PointwiseData const& data = *pointwise_form(job.data);
  // An evaluation has no unknown to grade for.
  if (!job.is_solve() || (is_scan(job.geometry) && data.is_field))
    return {plain_polygons(job.geometry), 0};
  return polygons_for(job.geometry, data, tiling_wishes(job, side, departure));
}

/// Halves cells that are at least twice as long as wide, and `factor` times as long as their
/// distance from another part.
Array<Cut> cuts_for_neighbours(CellMesh const& mesh, double factor) {
  constexpr CellSpace samples{Basis::plain, 3};
  PointSearch const search(nodes_of(mesh, samples).positions);
  int const per_cell = samples.per_cell();
  Array<Cut> cuts("kqbx::cells::cuts", mesh.size());
  for_each_uneven(
      "kqbx::cells::neighbours", mesh.size(), KOKKOS_LAMBDA(Index c) {
        CellBox const& box = mesh.boxes(c);
        int const longer = box.lengths[0] >= box.lengths[1] ? 0 : 1;
        if (box.size() < 2 * box.lengths[1 - longer]) return;
        double const reach = box.size() / factor;
        search.for_each_in({box.centre, box.radius() + reach}, [&](Index i, Vec3 const& x) {
          if (mesh.tile_of(i / per_cell).part != mesh.tile_of(c).part && box.distance(x) < reach)
            cuts(c).at[longer] = 0.5;
        });
      });
  return cuts;
}

/// [cell], about the share of its roughness that reaches the nearest target. It is 0 for a flat
/// cell, whose unknown follows the edges more than the data.
std::vector<double> exposures_of(Job const& job, CellMesh const& mesh, int degree) {
  std::vector<double> exposures(mesh.size());
  std::vector<Observer> const observers =
      mesh.shape_size > 2 ? observers_of(job) : std::vector<Observer>{};
  for (Observer const& observer : observers) {
    if (observer.place == Observer::Place::infinity) continue;
    auto const boxes = to_vector(mesh.boxes);
    std::vector<Vec3> nearest;
    nearest.reserve(boxes.size());
    for (CellBox const& box : boxes) nearest.push_back(box.centre);
    if (observer.place == Observer::Place::points) {
      Points const points = to_points(observer.points);
      nearest = to_vector(gather(points, nearest_of(points, to_points(nearest))));
    }
    for (Index c = 0; c < mesh.size(); ++c) {
      double const distance = boxes[c].distance(nearest[c]) / boxes[c].size();
      if (boxes[c].bend() > 0)
        exposures[c] = std::max(exposures[c], std::pow(1 + 4 * distance, -degree - 2));
    }
  }
  return exposures;
}

/// Two levels whose nodes all miss a peak of the data, or the field of a small body, would agree.
class FirstCuts {
public:
  FirstCuts(CellProblem const& problem, CellLevel const& level)
      : problem_(problem), mesh_(level.mesh()), degree_(level.degree),
        limits_(mesh_, problem.departure, finer_degree(level.degree)), cuts_(mesh_.size()) {}

  std::vector<Cut> const& cuts() const { return cuts_; }
  bool any() const {
    return std::any_of(cuts_.begin(), cuts_.end(), [](Cut const& cut) { return !cut.is_empty(); });
  }

  void for_size() {
    double const longest = longest_cell(problem_.job, degree_);
    for (Index c = 0; c < mesh_.size(); ++c) {
      CellBox const& box = limits_.box(c);
      for (int k = 0; k < 2; ++k) {
        bool const is_bent = box.bends[k] > most_bend && box.lengths[k] > box.size() / 2;
        if (is_bent) halve(c, k);
        // Later rounds go on, until the pieces are alike and no more than are needed.
        if (double const pieces = std::ceil(box.lengths[k] / longest); pieces > 1)
          cut(c, k, std::floor(pieces / 2) / pieces);
      }
    }
  }

  void for_peaks(PointwiseData const& picture, std::vector<double> const& exposures) {
    int const degree = std::clamp(degree_ + 2, mesh_.size() > 100'000 ? 2 : 4, max_cell_degree);
    CellFunction const data =
        interpolant({Basis::plain, degree}, sample_at_nodes(mesh_, picture, degree));
    std::vector<Tails> const tails = tails_above(data, degree - (degree > 2 ? 2 : 1));
    // Even from afar, the error is about the square of this.
    double const share = std::min(0.12, 3 * std::sqrt(problem_.job.tolerance()));
    double total = 0;
    double area = 0;
    double seen = 0; // the largest that the targets see
    for (Index c = 0; c < mesh_.size(); ++c) {
      seen = std::max(seen, exposures[c] * tails[c].whole);
      double const own = limits_.box(c).halves[0] * limits_.box(c).halves[1];
      total += own * tails[c].whole;
      area += own;
    }
    // Beside a target the error is the tail itself. A round that found that out would cost more.
    double const felt = problem_.job.tolerance() * std::max(seen, total / area) / 2;
    for (Index c = 0; c < mesh_.size(); ++c) {
      double const limit =
          std::max(share * tails[c].whole, problem_.job.tolerance() * total / area);
      for (int k = 0; k < 2; ++k) {
        if (tails[c].along[k] > limit || exposures[c] * tails[c].along[k] > felt) halve(c, k);
      }
    }
  }

  void for_small_bodies() {
    if (problem_.parts() == 1 || !problem_.job.is_solve()) return;
    PartNodes const space = part_nodes(problem_, mesh_, {Basis::plain, 1});
    std::vector<Ball> const bodies = bounds_of(space);
    for (Index c = 0; c < mesh_.size(); ++c) {
      CellBox const& box = limits_.box(c);
      for (Index part = 0; part < space.parts; ++part) {
        if (part == space.part_of[c] || 2 * bodies[part].radius > box.size()) continue;
        double const scale = std::max(box.distance(bodies[part].centre), bodies[part].radius);
        for (int k = 0; k < 2; ++k) {
          if (box.lengths[k] > (degree_ + 2) * scale) halve(c, k);
        }
      }
    }
  }

  /// The unknown varies along a slender cell where another part passes near it.
  void for_neighbours() {
    if (problem_.parts() == 1 || !problem_.job.is_solve()) return;
    std::vector<Cut> const wanted = to_vector(cuts_for_neighbours(mesh_, (degree_ + 3) / 2.0));
    for (Index i = 0; i < 2 * mesh_.size(); ++i) {
      if (wanted[i / 2].at[i % 2] > 0) halve(i / 2, i % 2);
    }
  }

private:
  void cut(Index cell, int which, double share) {
    cuts_[cell].at[which] = limits_.allowed(cell, which, limits_.at_share(cell, which, share));
  }
  void halve(Index cell, int which) { cut(cell, which, 0.5); }

  CellProblem const& problem_;
  CellMesh const& mesh_;
  int degree_;
  CutLimits limits_;
  std::vector<Cut> cuts_;
};

void require_screens_in_domain(CellProblem const& problem, PartNodes const& space) {
  if (!problem.job.is_solve() || problem.job.geometry.topology.boundary_edges.count == 0) return;
  auto const positions = to_vector(space.nodes.positions);
  std::vector<Vec3> samples(space.parts);
  for (Index c = 0; c < space.elements(); ++c)
    samples[space.part_of[c]] = positions[c * space.nodes.per_element];
  auto const heights = to_vector(problem.locator.heights(to_points(samples)));
  for (Index part = 0; part < space.parts; ++part) {
    if (problem.is_closed(part) || problem.sign() * heights[part] > 0) continue;
    throw InputError("the surface is open near {}, so that part is a screen; but it lies {}",
                     to_string(samples[part]),
                     problem.side() == Side::interior
                         ? "within no closed part, and only closed parts have an interior"
                         : "within a solid, and so not in the exterior");
  }
}

} // namespace

void settle_first_cells(CellProblem const& problem, std::vector<PointwiseData> const& pictures,
                        CellLevel& level) {
  // Along a line of singular data the cells would double in each round.
  double most_for_peaks = infinity;
  for (int round = 0; round < 60; ++round) {
    FirstCuts first(problem, level);
    first.for_size();
    first.for_small_bodies();
    if (round < 2) first.for_neighbours(); // Parts that run side by side would never have enough.
    if (!first.any()) {
      most_for_peaks = std::min(most_for_peaks, 1.2 * level.mesh().size() + 1500);
      if (level.mesh().size() < most_for_peaks) {
        std::vector<double> const exposures = exposures_of(problem.job, level.mesh(), level.degree);
        for (PointwiseData const& picture : pictures) first.for_peaks(picture, exposures);
      }
    }
    if (!first.any()) return;
    double cells = 0;
    for (Cut const& cut : first.cuts()) cells += cut.pieces();
    require_room_for_cells(problem.job, cells, finer_degree(level.degree));
    level.cut.mesh = cut_cells(level.mesh(), first.cuts()).mesh;
  }
}

double shape_tolerance(Job const& job, double radians) {
  return job.shape_share * tolerance_of_places(job, radians);
}

TilingWishes tiling_wishes(Job const& job, Side side, double departure) {
  double const radians = radians_across(*job.kernel, job.geometry.surface);
  return {side, std::min(0.12, 10 * std::sqrt(job.tolerance())),
          std::clamp(tolerance_of_places(job, radians) / 200, 1e-13, 1e-6), departure};
}

bool is_scan(Geometry const& geometry) {
  return geometry.surface.size() > 20'000 && geometry.topology.sharp_edges.count == 0 &&
         geometry.topology.boundary_edges.count == 0;
}

CellLevel level_on_polygons(Job const& job, std::vector<Polygon> const& polygons,
                            CurvedStart start) {
  CellLevel level{{}, 0, job.tolerance()};
  std::vector<TileOutline> tiles = tiles_of(polygons, Grading::towards_edges);
  level.degree = first_degree(job, tiles, start);
  if (level.degree == 0) tiles = tiles_of(polygons, Grading::none);
  require_room_for_cells(job, cells_for_waves(job, tiles, level.degree),
                         finer_degree(level.degree));
  level.cut.mesh = make_cell_mesh(job.geometry.surface.elements, tiles);
  return level;
}

void require_room_for_cells(Job const& job, double cells, int degree) {
  Parameters const p = setting_for(job, job.kernel, degree, job.tolerance()).parameters;
  double const unknowns = cells * math::square(degree + 1);
  double const bytes = job.is_solve() ? 700 * cells + (300 + 600.0 / job.ranks().size()) * unknowns
                                      : 700 * cells + 300 * unknowns;
  require_memory(job.ranks().on_machine(bytes), p.max_memory,
                 fmt::format("{:.0f} or more cells", cells),
                 "raise --tol, lower the wavenumber, or take a coarser mesh");
  if (cells > p.refinement.max_elements)
    throw LimitError("the surface needs {:.0f} or more cells, but the limit (--max-elements) is {}",
                     cells, p.refinement.max_elements);
}

CellStart first_cells(Job const& given) {
  StageTimer const timer(given.monitor, "stage1");
  timer.progress(0);
  Job job = given;
  Surface const& surface = job.geometry.surface;
  require_same(job.ranks(), "surface", surface.elements.coefficients);
  job.data = made_pointwise(job.data, surface, job.tolerance() / 100, job.monitor);
  double departure = 0;
  if (surface.shape) {
    PolynomialGeometry const fixed =
        as_polynomials(job.geometry, shape_tolerance(job, radians_across(*job.kernel, surface)));
    job.geometry = fixed.geometry;
    job.data = {on_patches(*pointwise_form(job.data), fixed.origins), {}};
    departure = fixed.departure;
  }

  bool const data_jump = data_jump_between_elements(job.geometry, *pointwise_form(job.data));
  bool const is_smooth = !data_jump && !is_rough(given);
  Unknown const unknown = unknown_for(job, data_jump, is_smooth);

  CellLevel level;
  {
    MergedPolygons const polygons =
        first_polygons(job, unknown == Unknown::density ? Side::mean : job.side, departure);
    departure += polygons.departure;
    timer.progress(0.5);
    level = level_on_polygons(job, polygons.polygons);
  }
  auto const problem = std::make_shared<CellProblem>(
      CellProblem{job,
                  {},
                  unknown,
                  double_layer_jump(*job.kernel, entry_of(level.mesh().boxes, 0).size()),
                  departure,
                  data_jump,
                  SurfaceLocator(job.geometry, level.mesh().rounding + 2 * departure),
                  {},
                  {},
                  {},
                  is_smooth});
  settle_first_cells(*problem, {problem->data()}, level);
  PartNodes const space =
      part_nodes(*problem, level.mesh(), {Basis::plain, std::min(level.degree + 1, 5)});
  problem->formulation = job.formulate(space, {});
  require_screens_in_domain(*problem, space);
  if (unknown == Unknown::flux || unknown == Unknown::trace)
    problem->absorbers = place_absorbers(job.kernel->traits(), job.geometry.topology, job.side,
                                         space, problem->locator);
  return {problem, level};
}

} // namespace kqbx::detail
