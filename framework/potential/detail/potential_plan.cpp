#include <kqbx/potential/detail/potential_plan.hpp>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace kqbx::detail {
namespace {

/// glibc keeps what planning has freed, and the sources are too large to take its place.
void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// The first rule from this degree on whose nodes keep away from the targets' nodes: their terms
/// are added and taken away again, and must not be large.
int degree_apart_from_nodes(int degree, int target_degree) {
  auto const targets = vioreanu_rokhlin(target_degree).nodes;
  int best = degree;
  double best_gap = 0;
  for (int d = degree; d <= std::min(degree + 4, max_quadrature_degree) && best_gap < 0.04 / degree;
       ++d) {
    double gap = infinity;
    for (Uv const& a : xiao_gimbutas(d).nodes) {
      for (Uv const& b : targets) gap = std::min(gap, std::hypot(a.u - b.u, a.v - b.v));
    }
    if (gap > best_gap) best = d;
    best_gap = std::max(best_gap, gap);
  }
  if (best_gap < 1e-4)
    throw InputError(
        "the rule of degree {} has a node on one of the targets; choose another --far-degree",
        degree);
  return best;
}

/// The elements whose densities this rank needs. Its quadratures learn where their modes will be.
Indices held_elements(Index elements, Quadrature& far, std::optional<NearCorrection>& correction) {
  std::vector<Quadrature*> quadratures{&far};
  if (correction) {
    for (auto& part : correction->parts()) quadratures.push_back(&part.quadrature);
  }
  Marks const marks("kqbx::potential::held", elements);
  for (auto const* const quadrature : quadratures) quadrature->mark_elements(marks);
  Selection const held = members_of(marks);
  for (auto* const quadrature : quadratures) quadrature->set_rows(held.places);
  return held.members;
}

} // namespace

void reserve(PlanSize& size, Parameters const& parameters, double bytes, std::string const& what) {
  size.bytes += bytes;
  require_memory(size.bytes, parameters.max_memory, "the plan, with its " + what + ",",
                 "raise --tol, lower --quad-degree, --extra-splits or --fmm-order, or take a "
                 "coarser mesh or fewer targets");
}

PotentialPlan make_plan(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                        Association const& targets, Parameters parameters, Monitor* monitor) {
  validate(parameters);
  if (targets.centres.at_nodes() > 0 &&
      (targets.centres.nodes.size() != stage1.nodes.size() ||
       targets.centres.nodes.per_element != stage1.nodes.per_element))
    throw InputError("the targets were associated with another discretization");
  Communicator const& ranks = stage1.ranks();
  parameters.max_memory = ranks.minimum(parameters.max_memory);
  if (takes_points(parameters)) {
    if (!targets.at_nodes) throw InputError("a far field at points needs the nodes as targets");
    parameters.centre_set = CentreSet::used;
    parameters.panels->far_degree =
        degree_apart_from_nodes(parameters.panels->far_degree, stage1.parameters.target_degree);
  }
  KernelTraits const traits = kernel->traits();
  double const source_bytes = 64 + 16 * parts_of(traits.scalar);
  PlanSize size;
  reserve(size, parameters,
          ranks.on_machine(100.0 * (stage1.nodes.size() + count(targets.targets)) +
                           (100.0 * stage1.nodes.size() + 300.0 * count(targets.targets)) /
                               ranks.size()),
          fmt::format("{} targets", count(targets.targets)));
  Ownership const ownership(stage1);
  auto evaluations = arrange_evaluations(targets, ownership, traits.conormal, parameters.centre_set,
                                         parameters.qbx_order);
  auto const total = [&](Offset own) { return static_cast<Index>(ranks.sum(own)); };
  size.centres = total(count(evaluations.centres.balls));
  std::optional<NearCorrection> correction;
  Patches patches = gather(whole_elements(stage1.surface.size()), ownership.elements());
  if (parameters.panels) {
    Panels const panels = find_panels(stage1, evaluation_balls(evaluations), parameters.qbx_order,
                                      *parameters.panels, anisotropy(traits), monitor);
    size.stage2_elements = stage1.surface.size() + total(panels.leaves - stage1.surface.size());
    size.panel_sources = ranks.sum(panels.sources());
    reserve(size, parameters,
            ranks.on_machine(source_bytes * static_cast<double>(panels.sources())),
            fmt::format("{} panel sources", size.panel_sources));
    correction.emplace(stage1, traits.conormal, evaluations, panels, parameters.panels->far_field);
  } else {
    patches = refine_own_elements(stage1, targets, ownership, parameters.centre_set, monitor);
    size.stage2_elements = total(count(patches));
  }

  Quadrature quadrature(stage1, traits.conormal, patches,
                        parameters.panels ? parameters.panels->far_degree
                                          : stage1.parameters.quadrature_degree);
  size.sources = ranks.sum(Offset{quadrature.size()});
  reserve(size, parameters, ranks.on_machine(source_bytes * quadrature.size()),
          fmt::format("{} sources", size.sources));
  FmmParameters fmm_parameters = parameters.fmm;
  if (parameters.acceleration == Acceleration::none)
    fmm_parameters.max_particles = Index{1} << 30; // one box
  auto const positions = [&] {
    Stage const timer(monitor, "sources");
    return quadrature.unplaced_positions();
  };
  Fmm fmm(kernel, positions(), takes_points(parameters) ? Centres{} : evaluations.centres,
          takes_points(parameters) ? evaluations.centres.targets : evaluations.plain_targets,
          fmm_parameters, monitor, ranks);
  size.boxes = fmm.box_count();
  reserve(size, parameters, ranks.on_machine(fmm.expansion_bytes()),
          fmt::format("{} boxes", size.boxes));
  Stage const timer(monitor, "sources");
  quadrature.hold(fmm.take_source_numbers(), ranks);
  if (size.sources > 1'000'000) return_free_memory();
  quadrature.prepare(false);
  Route const halo =
      ownership.route_to(held_elements(stage1.surface.size(), quadrature, correction));
  return {std::move(kernel),
          monitor,
          size,
          stage1,
          ownership,
          halo,
          std::move(evaluations),
          std::move(quadrature),
          std::move(correction),
          std::move(fmm),
          parameters,
          mode_table(stage1.parameters.target_degree),
          {},
          {}};
}

} // namespace kqbx::detail
