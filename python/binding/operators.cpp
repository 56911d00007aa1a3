// Layer potentials as linear maps, and sums over points.
#include "app/posing.hpp"
#include "app/verdict.hpp"
#include "held_data.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/point_sum.hpp>
#include <kqbx/solve/detail/node_operators.hpp>

namespace kqbx::python {
namespace {

struct NodesHandle {
  std::shared_ptr<detail::NodeOperators> operators;
};

struct PlannedMap {
  std::shared_ptr<detail::NodeOperators> operators;
  detail::OperatorRequest request;
  LinearOperator apply{}; // empty until it is planned, and after a failure
};

struct MapHandle {
  std::shared_ptr<PlannedMap> map;
};

/// The words are those of `eval`, here and below. Gives the nodes, and what was missed.
nb::tuple choose_nodes(Words const& words, std::optional<SurfaceHandle> const& surface,
                       nb::dict const& given, bool has_density) {
  std::map<std::string, app::HeldData> const data = held_data_of(given);
  NodesHandle handle;
  std::string miss;
  run([&] {
    Call call(words);
    call.arguments.held_data = data;
    require_scalar(*registry().make(call.arguments.kernel), "an operator");
    detail::Job job = evaluation_of(call.invocation(), call.geometry(surface));
    if (!has_density) job.data = detail::typical_density(*job.kernel, job.geometry.surface);
    detail::SolvedProblem const resolved = resolve_density(job);
    app::Json summary;
    miss = notices_of([&] { judge(call.invocation(), resolved, summary); }, tells_of_miss);
    handle.operators = make_held<detail::NodeOperators>(operators_on(resolved));
  });
  return nb::make_tuple(handle, miss);
}

nb::dict arrays_of_nodes(NodesHandle const& handle) {
  Blocks blocks;
  run([&] { blocks = blocks_of(handle.operators->nodes); });
  return to_numpy(blocks);
}

MapHandle plan_map(NodesHandle const& nodes, Words const& words,
                   std::optional<Input<double, 2>> const& targets) {
  MapHandle handle;
  run([&] {
    app::Arguments const a = Call(words).arguments;
    detail::OperatorRequest request{registry().make(a.kernel), a.op, a.side, {}};
    require_scalar(*request.kernel, "an operator");
    if (targets) request.targets = view_of<Points>(*targets, Lifetime::kept);
    handle.map = make_held<PlannedMap>(nodes.operators, request, nodes.operators->plan(request));
  });
  return handle;
}

void require_finite_density(Values const& density) {
  auto const values = on_host(density);
  for (Index i = 0; i < count(values); ++i) {
    if (!std::isfinite(values(i).real()) || !std::isfinite(values(i).imag()))
      throw InputError("the density is not finite at node {}", i);
  }
}

double last_apply_seconds = 0; // in C++ alone, so that bench/ can tell what Python adds

nb::object apply_map(MapHandle const& handle,
                     nb::ndarray<nb::ro, nb::ndim<1>, nb::device::cpu> const& density) {
  Block result;
  run([&] {
    PlannedMap& map = *handle.map;
    if (auto const nodes = static_cast<std::size_t>(map.operators->nodes.size());
        density.shape(0) != nodes)
      throw InputError("the density has {} values, but there are {} nodes", density.shape(0),
                       nodes);
    Values const given = values_of(density);
    require_finite_density(given);
    LinearOperator apply =
        map.apply ? std::exchange(map.apply, {}) : map.operators->plan(map.request);
    Stopwatch const stopwatch;
    Values const values = apply(given);
    last_apply_seconds = stopwatch.seconds();
    result = block_of(values);
    map.apply = std::move(apply);
  });
  return to_numpy(result);
}

/// Strengths have no rows, or a column for each component, or two if the kernel is complex.
nb::object sum_over_points(std::string const& name, Input<double, 2> const& positions,
                           Input<double, 2> const& charges, Input<double, 2> const& dipoles,
                           Input<double, 2> const& directions,
                           std::optional<Input<double, 2>> const& targets, double tolerance,
                           bool with_gradient) {
  Block result;
  run([&] {
    auto const kernel = registry().make(name);
    Sources const sources{
        view_of<Points>(positions, Lifetime::call), view_of<Columns>(charges, Lifetime::call),
        view_of<Columns>(dipoles, Lifetime::call), view_of<Points>(directions, Lifetime::call)};
    validate(*kernel, sources);
    result = block_of(
        point_sum(kernel, sources,
                  targets ? view_of<Points>(*targets, Lifetime::call) : sources.positions,
                  tolerance, with_gradient ? Quantity::value_and_gradient : Quantity::value,
                  &console())
            .values);
  });
  return to_numpy(result);
}

} // namespace

void bind_operators(nb::module_& module) {
  nb::class_<MapHandle>(module, "MapHandle").def("apply", apply_map);
  module.def("last_apply_seconds", [] { return last_apply_seconds; });
  nb::class_<NodesHandle>(module, "NodesHandle")
      .def("arrays", arrays_of_nodes)
      .def("plan", plan_map, nb::arg("words"), nb::arg("targets").none());
  module.def("choose_nodes", choose_nodes, nb::arg("words"), nb::arg("surface").none(),
             nb::arg("data"), nb::arg("has_density"));
  module.def("point_sum", sum_over_points, nb::arg("kernel"), nb::arg("sources"),
             nb::arg("charges"), nb::arg("dipoles"), nb::arg("directions"),
             nb::arg("targets").none(), nb::arg("tolerance"), nb::arg("with_gradient"));
}

} // namespace kqbx::python
