#include <kqbx/core/detail/marks.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/simd.hpp>
#include <kqbx/geometry/nodes.hpp>
#include <kqbx/refine/detail/endless_splits.hpp>
#include <kqbx/refine/panels.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

constexpr int rungs = 3;
constexpr int deepest_panel = 48;

/// A lattice of points on a patch, by which its distance from a centre is judged.
struct Probes {
  static constexpr int steps = 6;
  static constexpr int size = 32;    // the lattice has 28, and the rest repeat its corner
  static constexpr double gap = 0.1; // no point is farther from a probe, in stretch factors
  double x[size], y[size], z[size];
  double stretch;

  KOKKOS_INLINE_FUNCTION double distance(Vec3 const& centre) const {
    double least = infinity;
    for (int i = 0; i < size; ++i) {
      least = math::min(least, math::square(x[i] - centre.x) + math::square(y[i] - centre.y) +
                                   math::square(z[i] - centre.z));
    }
    return math::sqrt(math::max(0.0, least - math::square(gap * stretch) / 2));
  }
};

Array<Probes> probe(Elements const& elements, Patches const& patches) {
  std::vector<Uv> lattice;
  for (int i = 0; i <= Probes::steps; ++i) {
    for (int j = 0; i + j <= Probes::steps; ++j)
      lattice.push_back({1.0 * i / Probes::steps, 1.0 * j / Probes::steps});
  }
  lattice.resize(Probes::size);
  auto const places = to_array("kqbx::panels::lattice", lattice);
  return generate<Probes>(
      "kqbx::panels::probes", count(patches), KOKKOS_LAMBDA(Index p) {
        Probes probes{};
        for (int first = 0; first < Probes::size; first += simd::width) {
          auto const at = [&](int i) { return patches(p).to_element(places(first + i)); };
          auto const f =
              elements.frame(patches(p).element, simd::from_lanes([&](int i) { return at(i).u; }),
                             simd::from_lanes([&](int i) { return at(i).v; }));
          simd::store(probes.x + first, f.position.x);
          simd::store(probes.y + first, f.position.y);
          simd::store(probes.z + first, f.position.z);
          for (int i = 0; i < simd::width; ++i) {
            double const stretch = stretch_factor({{}, simd::lane(f.du, i), simd::lane(f.dv, i)});
            probes.stretch = math::max(probes.stretch, math::fabs(patches(p).scale) * stretch);
          }
        }
        return probes;
      });
}

struct Ladder {
  int degrees[rungs];
  int density_degree;
  int order;
  double tolerance;
  double anisotropy;
  double locality; // elements within this many radii of a centre are near, whatever their rule

  /// The density takes up some of a rule's degree, though its highest coefficients are small.
  KOKKOS_INLINE_FUNCTION int spare_degree(int rung) const {
    return math::max(1, degrees[rung] - density_degree / 3);
  }
  /// The first rung that suffices, `rungs` if the patch has to be split, or -1 if it is an element
  /// that can be left to the FMM.
  KOKKOS_INLINE_FUNCTION int choose(Probes const& patch, Ball const& ball, bool is_element) const {
    double const length = anisotropy * patch.stretch;
    double const distance = patch.distance(ball.centre) / length;
    int rung = 0;
    while (rung < rungs &&
           quadrature_error(spare_degree(rung), order, distance, ball.radius / length) > tolerance)
      ++rung;
    return is_element && rung == 0 && distance * length >= locality * ball.radius ? -1 : rung;
  }
  /// In stretch factors: beyond this gap between ball and element, the coarse rule suffices.
  double near_gap() const {
    double gap = 0.05;
    while (2 * quadrature_error(spare_degree(0), 0, gap, 0) > tolerance) gap *= 1.1;
    return anisotropy * gap;
  }
};

struct Use {
  Index ball = 0;
  Index patch = 0;
  int rung = 0;
};

Array<Use> candidates(Array<Probes> const& elements, Array<Ball> const& balls,
                      Ladder const& ladder) {
  double const gap = ladder.near_gap();
  auto const bounds = generate<Ball>(
      "kqbx::panels::bounds", count(elements), KOKKOS_LAMBDA(Index e) {
        Probes const& p = elements(e);
        constexpr int middle = 15; // (2, 2) of the lattice
        Ball bound{{p.x[middle], p.y[middle], p.z[middle]}, 0};
        for (int i = 0; i < Probes::size; ++i)
          bound.radius = math::max(bound.radius, norm(Vec3{p.x[i], p.y[i], p.z[i]} - bound.centre));
        return Ball{bound.centre, bound.radius + gap * p.stretch};
      });
  Csr<Index> const near =
      overlapping_balls(generate<Ball>(
                            "kqbx::panels::reach", count(balls),
                            KOKKOS_LAMBDA(Index b) {
                              return Ball{balls(b).centre, ladder.locality * balls(b).radius};
                            }),
                        bounds);
  if (near.entries.size() > std::numeric_limits<Index>::max() / 4)
    throw InputError("{} pairs of centres and elements are too many", near.entries.size());
  auto uses = uninitialized<Array<Use>>("kqbx::panels::uses", near.entries.size());
  for_each(
      "kqbx::panels::pair", count(balls), KOKKOS_LAMBDA(Index b) {
        for (Offset k = near.starts(b); k < near.starts(b + 1); ++k)
          uses(k) = {b, near.entries(k), 0};
      });
  return uses;
}

Array<Use> with_rungs(Array<Use> const& uses, int lowest, int highest) {
  return gather(uses, select(
                          "kqbx::panels::by_rung", count(uses), KOKKOS_LAMBDA(Index i) {
                            return uses(i).rung >= lowest && uses(i).rung <= highest;
                          }));
}

/// The patches that `uses` name. Their numbers there become places in the result.
Patches compact(Patches const& patches, Array<Use> const& uses) {
  detail::Marks const used("kqbx::panels::used", count(patches));
  for_each(
      "kqbx::panels::mark", count(uses), KOKKOS_LAMBDA(Index i) { used.add(uses(i).patch); });
  detail::Selection const kept = members_of(used);
  for_each(
      "kqbx::panels::renumber", count(uses),
      KOKKOS_LAMBDA(Index i) { uses(i).patch = kept.places(uses(i).patch); });
  return gather(patches, kept.members);
}

PanelSet make_set(int degree, double sign, Patches const& patches, Array<Use> const& uses,
                  Index balls) {
  Patches const kept = compact(patches, uses);
  Csr<Index> const rows = group_by(
      generate<Index>(
          "kqbx::panels::balls", count(uses), KOKKOS_LAMBDA(Index i) { return uses(i).ball; }),
      balls);
  return {degree,
          sign,
          kept,
          {rows.starts, generate<Index>(
                            "kqbx::panels::used", count(uses),
                            KOKKOS_LAMBDA(Index i) { return uses(rows.entries(i)).patch; })}};
}

} // namespace

Offset Panels::sources() const {
  std::size_t total = 0;
  for (PanelSet const& set : sets)
    total += set.patches.size() * xiao_gimbutas(set.degree).nodes.size();
  return static_cast<Offset>(total);
}

Panels find_panels(Stage1 const& stage1, Array<Ball> const& balls, int qbx_order,
                   PanelParameters const& parameters, double anisotropy, Monitor* monitor) {
  StageTimer const timer(monitor, "stage2");
  Elements const& elements = stage1.surface.elements;
  int const coarse = parameters.far_degree;
  int const fine = std::max(coarse, stage1.parameters.quadrature_degree);
  Ladder const ladder{{coarse, (coarse + fine) / 2, fine},
                      stage1.parameters.target_degree,
                      qbx_order,
                      parameters.tolerance,
                      anisotropy,
                      parameters.far_field == FarField::points
                          ? anisotropy * std::pow(parameters.tolerance / 3, -1.0 / (qbx_order + 1))
                          : 1};

  Panels panels{{}, elements.size()};
  Patches level = whole_elements(elements.size());
  Array<Use> uses;
  std::vector<Patches> all_patches;
  std::vector<Array<Use>> settled;
  for (Index depth = 0, first = 0; count(level) > 0; ++depth) {
    timer.progress(depth / (depth + 1.0));
    if (depth > deepest_panel) detail::refuse_centre_on_surface(stage1, entry_of(level, 0).element);
    detail::require_few_patches(stage1, level, count(balls));
    auto const probes = probe(elements, level);
    if (depth == 0) uses = candidates(probes, balls, ladder);
    for_each(
        "kqbx::panels::choose", count(uses), KOKKOS_LAMBDA(Index i) {
          uses(i).rung = ladder.choose(probes(uses(i).patch), balls(uses(i).ball), depth == 0);
        });
    if (depth == 0)
      panels.sets.push_back(make_set(coarse, -1, level, with_rungs(uses, 0, rungs), count(balls)));

    auto const done = with_rungs(uses, 0, rungs - 1);
    for_each(
        "kqbx::panels::number", count(done), KOKKOS_LAMBDA(Index i) { done(i).patch += first; });
    settled.push_back(done);
    all_patches.push_back(level);
    first += count(level);

    auto const open = with_rungs(uses, rungs, rungs);
    level = split_all(compact(level, open), 1);
    panels.leaves += count(level) / 4 * 3;
    if (count(open) > std::numeric_limits<Index>::max() / 16) {
      throw InputError(
          "the quadrature degree {} is too low for the tolerance: it needs too many panels", fine);
    }
    uses = generate<Use>(
        "kqbx::panels::uses", Offset{4} * count(open), KOKKOS_LAMBDA(Index i) {
          return Use{open(i / 4).ball, 4 * open(i / 4).patch + i % 4, 0};
        });
  }
  Patches const patches = concatenate("kqbx::panels::patches", all_patches);
  Array<Use> const all_uses = concatenate("kqbx::panels::uses", settled);
  for (int rung = 0; rung < rungs; ++rung) {
    panels.sets.push_back(
        make_set(ladder.degrees[rung], 1, patches, with_rungs(all_uses, rung, rung), count(balls)));
  }
  return panels;
}

} // namespace kqbx
