#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/refine/detail/fit_balls.hpp>
#include <kqbx/refine/detail/stage1_steps.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

constexpr int deepest_split = 24;
/// A shape is interpolated at a higher degree than the densities, so that it seldom sets the size
/// of the elements. The nodes are put on the shape itself.
constexpr int extra_shape_degrees = 4;

KOKKOS_INLINE_FUNCTION detail::BallRequest node_request(Nodes const& nodes, Index centre,
                                                        double radius) {
  return {point(nodes.positions, centre / 2), point(nodes.normals, centre / 2),
          centre % 2 == 0 ? -1.0 : 1.0, 0, radius};
}

ExpansionBalls place_centres(Stage1 const& stage) {
  auto const resolution = stage.resolution;
  double const factor = stage.parameters.radius_factor;
  return {stage.nodes,
          generate<double>(
              "kqbx::stage1::radii", count(resolution),
              KOKKOS_LAMBDA(Index e) { return factor * resolution(e).stretch; }),
          {},
          {}};
}

enum class Room : std::uint8_t {
  free,
  doubtful, // a part of the surface that faces another way is near, and may pass between its nodes
  disturbed
};

Array<Room> inspect_balls(Stage1 const& stage) {
  auto const nodes = stage.nodes;
  auto const centres = stage.centres;
  PointSearch const search(nodes.positions);
  double const inner = 1 - stage.parameters.disturbance_tolerance;
  double const outer = stage.parameters.crowding == Crowding::shrink_balls ? 1.25 : inner;
  Range const part = stage.ranks().part_of(centres.size());
  auto const room = uninitialized<Array<Room>>("kqbx::stage1::room", part.size());
  for_each_uneven(
      "kqbx::stage1::inspect", part.size(), KOKKOS_LAMBDA(Index i) {
        Index const c = part.begin + i;
        Ball const ball = centres(c);
        Vec3 const normal = point(nodes.normals, c / 2);
        Room found = Room::free;
        search.for_each_in({ball.centre, outer * ball.radius}, [&](Index node, Vec3 const& x) {
          if (dot(x - ball.centre, x - ball.centre) <= math::square(inner * ball.radius)) {
            found = Room::disturbed;
          } else if (found == Room::free && dot(normal, point(nodes.normals, node)) < 0.5) {
            found = Room::doubtful;
          }
        });
        room(i) = found;
      });
  return detail::gather_all(stage.ranks(), room);
}

Indices disturbed_elements(Stage1 const& stage, Array<Room> const& room) {
  Index const n = 2 * stage.nodes.per_element;
  return select(
      "kqbx::stage1::disturbed", stage.surface.size(), KOKKOS_LAMBDA(Index e) {
        for (Index c = e * n; c < (e + 1) * n; ++c) {
          if (room(c) == Room::disturbed) return true;
        }
        return false;
      });
}

void shrink_crowded_balls(Stage1& stage, Array<Room> const& room) {
  Indices const suspects = select(
      "kqbx::stage1::suspects", count(room),
      KOKKOS_LAMBDA(Index c) { return room(c) != Room::free; });
  if (count(suspects) == 0) return;
  auto const nodes = stage.nodes;
  auto const centres = stage.centres;
  auto const requests = generate<detail::BallRequest>(
      "kqbx::stage1::requests", count(suspects), KOKKOS_LAMBDA(Index i) {
        return node_request(nodes, suspects(i), centres(suspects(i)).radius);
      });
  auto const fitted = detail::fit_balls(ClosestPoints(stage.surface.elements), requests,
                                        stage.parameters.disturbance_tolerance);
  Array<std::uint8_t> const halvings("kqbx::stage1::halvings", centres.size());
  for_each(
      "kqbx::stage1::shrink", count(suspects), KOKKOS_LAMBDA(Index i) {
        Index const c = suspects(i);
        for (double radius = fitted(i).radius; radius < centres(c).radius; radius *= 2)
          ++halvings(c);
        room(c) = halvings(c) > 0 ? Room::disturbed : Room::free;
      });
  stage.centres.halvings = halvings;
  stage.crowded = disturbed_elements(stage, room);
}

[[noreturn]] void give_up(Stage1 const& stage, Index element, std::string const& cause) {
  throw LimitError("stage-1 refinement cannot end: {} near {}, in input element {}", cause,
                   to_string(element_location(stage.surface.elements, element)),
                   entry_of(stage.origins, element).element);
}

/// The elements that this rank works on, if so many are worth sharing out.
std::optional<Range> own_share(Communicator const& ranks, Index elements) {
  if (ranks.is_alone() || elements < 64 * ranks.size()) return std::nullopt;
  return ranks.part_of(elements);
}

Indices degenerate_on_any_rank(Surface const& input) {
  auto const part = own_share(input.ranks, input.size());
  if (!part) return degenerate_elements(input.elements);
  Indices const own = degenerate_elements(
      {input.elements.degree, Kokkos::subview(input.elements.coefficients,
                                              std::pair(part->begin, part->end), Kokkos::ALL)});
  return detail::gather_all(input.ranks, gather(iota(*part), own));
}

void require_nondegenerate(Surface const& input) {
  if (input.size() == 0) throw InputError("the surface has no elements");
  if (input.shape) return;
  Indices const bad = degenerate_on_any_rank(input);
  if (count(bad) == 0) return;
  throw InputError("element {}, near {}, is degenerate: it has no area somewhere, or folds over",
                   entry_of(bad, 0), to_string(element_location(input.elements, entry_of(bad, 0))));
}

/// Carries each element's count of disturbance splits through a split.
Indices inherit(Indices const& splits, Indices const& split_ones, int increment) {
  Indices const marks("kqbx::stage1::marks", count(splits));
  for_each(
      "kqbx::stage1::mark", count(split_ones),
      KOKKOS_LAMBDA(Index i) { marks(split_ones(i)) = 1; });
  return build_csr<Index>(
             "kqbx::stage1::splits", count(splits),
             KOKKOS_LAMBDA(Index e, RowWriter<Index> & row) {
               for (int c = 0; c < 1 + 3 * marks(e); ++c) row.add(splits(e) + marks(e) * increment);
             })
      .entries;
}

Indices split_less_often(Indices const& which, Indices const& splits, int limit) {
  return gather(which, select(
                           "kqbx::stage1::may_split", count(which),
                           KOKKOS_LAMBDA(Index i) { return splits(which(i)) < limit; }));
}

void require_room(Stage1 const& stage, double elements) {
  if (elements > stage.parameters.max_elements)
    throw TooManyElements(elements, stage.parameters.max_elements);
}

/// The fewest elements that the limit on their size can lead to.
double elements_for_wavelength(Stage1 const& stage) {
  auto const resolution = stage.resolution;
  double const limit = stage.parameters.max_stretch;
  return sum<double>(
      "kqbx::stage1::forecast", count(resolution), KOKKOS_LAMBDA(Index e) {
        return math::max(1.0, math::square(resolution(e).stretch / limit) / 4);
      });
}

enum class Cause { size, disturbance };

/// A stage that has only its input, its parameters, its origins and its counts of splits.
Stage1 bare_mesh(Stage1 const& mesh, RefinementParameters const& parameters) {
  Stage1 stage;
  stage.parameters = parameters;
  stage.input = mesh.input;
  stage.origins = mesh.origins;
  stage.disturbance_splits = mesh.disturbance_splits;
  return stage;
}

/// It gives a bare mesh.
Stage1 split_elements(Stage1 const& stage, Indices const& which, Cause cause) {
  if (Indices const deep = deeper_than(stage.origins, which, deepest_split); count(deep) > 0) {
    give_up(stage, entry_of(deep, 0), "the curvature has no bound");
  }
  require_room(stage, stage.surface.size() + 3.0 * count(which));
  Stage1 next = bare_mesh(stage, stage.parameters);
  next.origins = split(stage.origins, which).patches;
  next.disturbance_splits =
      inherit(stage.disturbance_splits, which, cause == Cause::disturbance ? 1 : 0);
  return next;
}

void make_elements(Stage1& stage) {
  int const degree = stage.parameters.target_degree;
  Communicator const& ranks = stage.input.ranks;
  // A user's shape may fail on some elements only, and all ranks have to see that.
  auto const part = stage.input.shape ? std::nullopt : own_share(ranks, count(stage.origins));
  stage.surface = restrict_surface(
      stage.input, part ? slice(stage.origins, part->begin, part->end) : stage.origins,
      std::min(degree + extra_shape_degrees, max_node_degree));
  stage.resolution = measure_resolution(stage.surface.elements, degree);
  if (!part) return;
  stage.resolution = detail::gather_all(ranks, stage.resolution);
  Rows& coefficients = stage.surface.elements.coefficients;
  Reals const all = detail::gather_all(ranks, Reals(coefficients.data(), coefficients.size()));
  coefficients = uninitialized<Rows>("kqbx::surface::coefficients", count(stage.origins),
                                     coefficients.extent(1));
  Kokkos::deep_copy(Reals(coefficients.data(), coefficients.size()), all);
}

void make_nodes(Stage1& stage) {
  TriangleRule const rule = vioreanu_rokhlin(stage.parameters.target_degree);
  stage.nodes = sample_nodes(stage.surface.elements, rule);
  if (stage.surface.shape)
    stage.nodes.positions =
        to_points(shape_positions(*stage.surface.shape, stage.surface.charts, rule.nodes));
}

Stage1 settle_sizes(Stage1 stage, SplitRule const& rule, StageTimer const& timer) {
  for (int round = 0;; ++round) {
    timer.progress(round / (round + 4.0));
    make_elements(stage);
    require_room(stage, elements_for_wavelength(stage));
    Indices marked = oversized_elements(stage);
    if (count(marked) == 0) {
      make_nodes(stage);
      if (rule) marked = rule(stage);
    }
    if (count(marked) == 0) return stage;
    stage = split_elements(stage, marked, Cause::size);
  }
}

} // namespace

Indices oversized_elements(Stage1 const& stage) {
  auto const resolution = stage.resolution;
  auto const p = stage.parameters;
  bool const has_shape = stage.surface.shape != nullptr;
  return select(
      "kqbx::stage1::oversized", count(resolution), KOKKOS_LAMBDA(Index e) {
        Resolution const& r = resolution(e);
        return r.scaled_curvature > p.max_scaled_curvature || r.stretch > p.max_stretch ||
               (has_shape && r.tail > p.shape_tolerance);
      });
}

Stage1 refine_sizes(Surface const& input, RefinementParameters const& parameters,
                    SplitRule const& rule, Monitor* monitor) {
  StageTimer const timer(monitor, "stage1");
  validate(parameters);
  Stage1 stage;
  stage.parameters = parameters;
  detail::require_same(input.ranks, "surface", input.elements.coefficients);
  require_room(stage, input.size());
  require_nondegenerate(input);
  stage.input = input;
  stage.origins = whole_elements(input.size());
  stage.disturbance_splits = Indices("kqbx::stage1::splits", input.size());
  return settle_sizes(stage, rule, timer);
}

Stage1 refine_stage1(Surface const& input, RefinementParameters const& parameters,
                     Monitor* monitor) {
  return refine_further(refine_sizes(input, parameters, {}, monitor), {}, monitor);
}

// Sizes are settled first, and only then are the balls inspected.
Stage1 refine_further(Stage1 const& stage1, Indices const& which, Monitor* monitor) {
  StageTimer const timer(monitor, "stage1");
  RefinementParameters const& p = stage1.parameters;
  Stage1 stage = count(which) == 0
                     ? stage1
                     : settle_sizes(split_elements(stage1, which, Cause::size), {}, timer);
  for (;;) {
    stage.centres = place_centres(stage);
    auto const room = inspect_balls(stage);
    Indices const disturbed = disturbed_elements(stage, room);
    Indices const marked =
        split_less_often(disturbed, stage.disturbance_splits, p.disturbance_splits);
    if (count(marked) > 0) {
      stage = settle_sizes(split_elements(stage, marked, Cause::disturbance), {}, timer);
      continue;
    }
    if (p.crowding == Crowding::refuse && count(disturbed) > 0) {
      give_up(stage, entry_of(disturbed, 0), "the surface has a sharp edge, or touches itself,");
    }
    shrink_crowded_balls(stage, room);
    return stage;
  }
}

Stage1 detail::resize(Stage1 const& mesh, Indices const& which,
                      RefinementParameters const& parameters, SplitRule const& rule,
                      Monitor* monitor) {
  StageTimer const timer(monitor, "stage1");
  Stage1 stage = mesh;
  stage.parameters = parameters;
  return settle_sizes(split_elements(stage, which, Cause::size), rule, timer);
}

Stage1 detail::with_nodes(Stage1 const& mesh, RefinementParameters const& parameters) {
  Stage1 stage = bare_mesh(mesh, parameters);
  make_elements(stage);
  make_nodes(stage);
  return stage;
}

Stage1 detail::with_balls(Stage1 stage, Reals const& radii, Indices const& doubtful) {
  stage.crowded = {};
  stage.centres = {stage.nodes, radii, {}, {}};
  auto const room = inspect_balls(stage);
  Index const n = 2 * stage.nodes.per_element;
  for_each(
      "kqbx::stage1::doubt", n * count(doubtful), KOKKOS_LAMBDA(Index i) {
        Room& found = room(doubtful(i / n) * n + i % n);
        if (found == Room::free) found = Room::doubtful;
      });
  shrink_crowded_balls(stage, room);
  return stage;
}

} // namespace kqbx
