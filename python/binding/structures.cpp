// The two stages of refinement, the tree and the lists, as arrays.
#include "call.hpp"
#include "studies/describe.hpp"

#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/refine/stage2.hpp>

namespace kqbx::python {
namespace {

TriangleRule corner_rule() { return {{{0, 0}, {1, 0}, {0, 1}}, {0, 0, 0}}; }

Block block_of_balls(Array<Ball> const& balls) {
  return block_of(to_vector(balls), [](Ball const& b) {
    return std::array{b.centre.x, b.centre.y, b.centre.z, b.radius};
  });
}

Block elements_of(Patches const& patches) {
  return block_of(to_vector(patches), [](Patch const& p) { return std::array{p.element}; });
}

void add_tree(Particles const& particles, FmmParameters const& p, double max_box_radius,
              Blocks& blocks) {
  Tree const tree = build_tree(particles, detail::tree_parameters(p));
  detail::OwnBalls const balls =
      p.separation == Separation::balls
          ? detail::own_balls(tree.boxes, gather(particles.centres, tree.centre_order))
          : detail::OwnBalls{};
  InteractionLists const lists =
      build_lists(tree, {p.min_multipole_sources.value_or(0), max_box_radius}, balls);
  std::vector<Box> const boxes = to_vector(tree.boxes);
  blocks["cubes"] = block_of(boxes, [](Box const& b) {
    return std::array{b.centre.x, b.centre.y, b.centre.z, b.radius};
  });
  blocks["links"] = block_of(boxes, [](Box const& b) {
    return std::array{b.level,        b.parent,        b.suspended,   b.children.begin,
                      b.children.end, b.sources.begin, b.sources.end, b.centres.begin,
                      b.centres.end,  b.targets.begin, b.targets.end};
  });
  blocks["source_order"] = block_of(tree.source_order);
  blocks["centre_order"] = block_of(tree.centre_order);
  blocks["target_order"] = block_of(tree.target_order);
  for (List const list : all_lists) {
    blocks["starts of " + to_string(list)] = block_of(lists[list].starts);
    blocks["entries of " + to_string(list)] = block_of(lists[list].entries);
  }
}

/// The words are those of `mesh`. The centres are those of both sides.
nb::tuple refine_surface(Words const& words, std::optional<SurfaceHandle> const& surface) {
  Blocks blocks;
  std::string parameters;
  run([&] {
    Call const call(words);
    auto const kernel = registry().make(call.arguments.kernel);
    auto [p, stage1] = discretize(*kernel, call.geometry(surface),
                                  call.arguments.accuracy(kernel->traits()), &console());
    Elements const& elements = stage1.surface.elements;
    Array<Ball> const balls = stage1.centres.all();
    Patches const patches = refine_stage2(stage1, centres_of(balls), &console());
    TriangleRule const rule = xiao_gimbutas(p.refinement.quadrature_degree);
    require_memory(120.0 * count(patches) * static_cast<double>(rule.nodes.size()), p.max_memory,
                   "stage 2 with its tree",
                   "raise --tol, or lower --quad-degree or --extra-splits");
    Nodes const sources = sample_nodes(elements, patches, rule);
    blocks = blocks_of(stage1.nodes);
    blocks["balls"] = block_of_balls(balls);
    blocks["corners"] = block_of(sample_nodes(elements, corner_rule()).positions);
    blocks["origins"] = elements_of(stage1.origins);
    blocks["resolution"] = block_of(to_vector(stage1.resolution), [](Resolution const& r) {
      return std::array{r.stretch, r.scaled_curvature};
    });
    blocks["patch_corners"] = block_of(sample_nodes(elements, patches, corner_rule()).positions);
    blocks["patch_origins"] = elements_of(patches);
    blocks["sources"] = block_of(sources.positions);
    blocks["source_weights"] = block_of(sources.weights);
    p.fmm = detail::balanced(p.fmm, kernel->costs(p.qbx_order, p.fmm.fmm_order), sources.size(),
                             count(balls), 0);
    add_tree({sources.positions, balls, {}}, p.fmm, kernel->traits().max_box_radius, blocks);
    parameters = studies::to_text(studies::describe(p));
  });
  return nb::make_tuple(to_numpy(blocks), parameters);
}

/// The words are those of `mesh`, with the paper's preset. `balls` has a centre and a radius a row.
nb::dict tree_of_points(Words const& words, Input<double, 2> const& sources,
                        Input<double, 2> const& balls, Input<double, 2> const& targets) {
  Blocks blocks;
  run([&] {
    Parameters p;
    Call(words).arguments.accuracy({}).adjust(p);
    validate(p.fmm);
    std::vector<Ball> centres(balls.shape(0));
    for (std::size_t i = 0; i < centres.size(); ++i)
      centres[i] = {{balls(i, 0), balls(i, 1), balls(i, 2)}, balls(i, 3)};
    add_tree({view_of<Points>(sources, Lifetime::call), to_array("kqbx::python::balls", centres),
              view_of<Points>(targets, Lifetime::call)},
             p.fmm, infinity, blocks);
  });
  return to_numpy(blocks);
}

} // namespace

void bind_structures(nb::module_& module) {
  module.def("refine", refine_surface, nb::arg("words"), nb::arg("surface").none());
  module.def("tree", tree_of_points);
}

} // namespace kqbx::python
