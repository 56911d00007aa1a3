#include "posing.hpp"

#include "cases.hpp"
#include "data_text.hpp"
#include "scene_text.hpp"
#include "vector_text.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/vector/detail/posed_vector.hpp>

#include <algorithm>

namespace kqbx::app {
namespace {

Scalar scalar_of(SceneSolution const& solution) {
  return solution.inside().job.kernel->traits().scalar;
}

Json describe_parts(Invocation const& call, SceneSolution const& solution) {
  Scalar const scalar = scalar_of(solution);
  bool const has_power = solution.inside().job.goals.results().count(Result::powers) > 0;
  bool const has_charge = solution.inside().job.kernel->traits().wavenumber.real() == 0;
  Json parts = Json::array();
  for (PartResult const& part : solution.parts()) {
    if (part.area == 0) continue; // It lies in a mirror.
    Json json{{"name", part.name},
              {"area", part.area},
              {"flux", to_json(part.flux, scalar)},
              {"mean", to_json(part.mean, scalar)}};
    if (has_charge) json["charge"] = to_json(part.charge, scalar);
    if (has_power) json["power"] = part.power;
    parts.push_back(json);
    say(call, fmt::format("{}: area {:.9g}, flux {}, mean {}{}{}", detail::excerpt(part.name),
                          part.area, in_words(part.flux), in_words(part.mean),
                          has_charge ? ", charge " + in_words(part.charge) : "",
                          has_power ? fmt::format(", power {:.9g}", part.power) : ""));
  }
  return parts;
}

Json describe_loads(Invocation const& call, VectorSolution const& solution, bool has_forces) {
  Json parts = Json::array();
  for (VectorPartResult const& part : solution.parts()) {
    Json json{{"name", part.name}, {"area", part.area}, {"centre", studies::describe(part.centre)}};
    std::string words = fmt::format("{}: area {:.9g}", detail::excerpt(part.name), part.area);
    auto const give = [&](std::string const& key, Vec3 const& v) {
      json[key] = studies::describe(v);
      words += fmt::format(", {} ({:.9g}, {:.9g}, {:.9g})", key, v.x, v.y, v.z);
    };
    if (has_forces) {
      give("force", part.load.linear);
      give("torque", part.load.angular);
    }
    if (part.motion) {
      give("velocity", part.motion->linear);
      give("angular_velocity", part.motion->angular);
    }
    parts.push_back(json);
    say(call, words);
  }
  return parts;
}

void refuse_what_is_scalar(Arguments const& a) {
  Statement const& s = a.statement;
  for (auto const& [is_given, what] : {std::pair(!s.regions.empty() || s.kernel_inside, "regions"),
                                       {!s.mirrors.empty(), "mirrors"},
                                       {s.saved_solution.has_value(), "--save"},
                                       {s.results.count(Result::energy) > 0, "--energy"},
                                       {a.command == Command::capacitance, "capacitance"}}) {
    if (is_given)
      throw InputError("only a scalar kernel has {}, but {} has several components", what,
                       a.kernel);
  }
}

} // namespace

detail::Job evaluation_of(Invocation const& call, LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  Operator op = a.op;
  if (a.gradient && op.output != Output::value)
    throw InputError(
        "--gradient goes with the operators S and D, not with their normal derivatives");
  if (a.gradient) op.output = Output::value_and_gradient;
  auto const kernel = call.registry.make(a.kernel);
  return detail::evaluation_job(kernel, geometry, op, a.side,
                                DataText(call, a.data).on_surface(kernel, geometry, {}),
                                a.accuracy(kernel->traits()), &call.console);
}

VectorPotentialRequest vector_evaluation_of(Invocation const& call,
                                            LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  if (a.op.output != Output::value)
    throw InputError("a kernel with several components has the operators S and D; --gradient gives "
                     "their derivatives");
  auto const kernel = call.registry.make(a.kernel);
  VectorText const text(call, *kernel, a.data);
  if (text.load()) throw InputError("a density has no force: or torque:");
  return {kernel, geometry, a.op.single_layer != 0.0 ? Layer::single_layer : Layer::double_layer,
          text.on_surface(geometry, Layer::double_layer), a.side};
}

std::optional<Problem> plain_problem_of(Invocation const& call, LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  Statement const& s = a.statement;
  if (a.command != Command::solve || has_vector_kernel(call)) return std::nullopt;
  if (a.condition) {
    SurfaceData const data =
        DataText(call, a.data)
            .on_surface(call.registry.make(a.kernel), geometry,
                        a.condition == Condition::dirichlet ? Trace{} : Trace::normal_derivative());
    return Problem{*a.condition, a.domain.value(), a.scatter ? negated(data) : data};
  }
  if (!a.domain || s.parts.size() < 2 || !s.sources.empty() || !s.mirrors.empty() ||
      !s.results.empty() || s.surface_output || s.saved_solution)
    return std::nullopt;
  Scene const scene = scene_of(call, geometry);
  auto const is_dirichlet = [](ScenePart const& part) { return part.law == Law::dirichlet; };
  if (!std::all_of(scene.parts.begin(), scene.parts.end(), is_dirichlet)) return std::nullopt;
  auto const data = jumping_dirichlet_data(scene, excitation_of(call, geometry, scene));
  if (!data) return std::nullopt;
  call.console.notice(
      "the potential jumps on the surface, so only whole bodies have a finite flux");
  return Problem{Condition::dirichlet, *a.domain, *data};
}

VectorProblem vector_problem_of(Invocation const& call, LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  refuse_what_is_scalar(a);
  auto const kernel = call.registry.make(a.kernel);
  VectorEquations const equations = detail::checked_equations(*kernel);
  if (!a.domain && !a.scatter && a.command == Command::solve && equations.has_interior_problems)
    throw InputError("--side is required");
  Arguments plain = a; // The parts are found as those of a scalar problem are.
  for (PartStatement& part : plain.statement.parts) {
    stated_at(part.origin, [&] { return detail::condition_named(equations, part.condition); });
    part.condition = "dirichlet";
  }
  if (a.command == Command::resistance) {
    plain.command = Command::capacitance;
    plain.statement.conductors = Conductors::bodies;
  }
  Scene const scene = scene_of({plain, call.registry, call.console, call.ranks, {}}, geometry);
  VectorProblem problem{kernel, geometry, {}, a.domain.value_or(Side::exterior), scene.reported};
  for (ScenePart const& part : scene.parts) {
    PartStatement const* const stated = statement_of(a.statement, part.name);
    problem.parts.push_back(
        {part.name, part.elements, stated != nullptr ? stated->condition : "dirichlet"});
  }
  return problem;
}

VectorExcitation vector_excitation_of(Invocation const& call, LoadedGeometry const& geometry,
                                      VectorProblem const& problem) {
  Arguments const& a = call.arguments;
  Kernel const& kernel = *problem.kernel;
  VectorEquations const equations = detail::checked_equations(kernel);
  VectorExcitation excitation;
  std::vector<Stated> sources = a.statement.sources;
  bool const data_are_incident = a.condition && a.scatter;
  if (data_are_incident) sources.push_back({a.data, "--data"});
  if (!sources.empty() && !a.scatter)
    throw InputError("{}: a source is an incident field here, so it needs 'scatter'",
                     sources[0].origin);
  std::vector<std::pair<Complex, VectorField>> fields;
  fields.reserve(sources.size());
  for (Stated const& source : sources)
    fields.emplace_back(
        1, stated_at(source.origin, [&] { return VectorText(call, kernel, source.text).field(); }));
  if (!fields.empty()) excitation.incident = sum_of(fields);
  for (VectorPart const& part : problem.parts) {
    PartStatement const* const stated = statement_of(a.statement, part.name);
    if (stated == nullptr || stated->data.empty() || data_are_incident) continue;
    stated_at(stated->origin, [&] {
      VectorText const text(call, kernel, stated->data);
      if (part.condition == "free" && detail::begins_with(stated->data, "constant:"))
        throw InputError(
            "a free body takes force:FX,FY,FZ and torque:TX,TY,TZ, and a slip as a formula");
      if (text.load()) excitation.loads[part.name] = *text.load();
      excitation.data[part.name] = text.on_surface(
          geometry, detail::other_than(detail::condition_named(equations, part.condition).unknown));
    });
  }
  return excitation;
}

Goals& add_parts(Goals& goals, Scene const& scene) {
  bool const has_waves = std::any_of(scene.media.begin(), scene.media.end(), [](Medium const& m) {
    return m.kernel->traits().wavenumber.real() != 0;
  });
  goals.add(Result::fluxes).add(Result::means);
  return has_waves ? goals.add(Result::powers) : goals;
}

void describe_results(Invocation const& call, SceneSolution const& solution, Json& summary) {
  std::set<Result> const& wanted = solution.inside().job.goals.results();
  if (wanted.count(Result::fluxes) > 0) summary["parts"] = describe_parts(call, solution);
  if (wanted.count(Result::energy) > 0) {
    Complex const energy = solution.energy();
    summary["energy"] = to_json(energy, scalar_of(solution));
    say(call, "energy " + in_words(energy));
  }
  if (wanted.count(Result::cross_sections) > 0) {
    CrossSections const c = solution.cross_sections();
    summary["cross_sections"] = {{"scattering", c.scattering},
                                 {"absorption", c.absorption},
                                 {"extinction", c.scattering + c.absorption},
                                 {"backscattering", c.backscattering}};
    summary["target_strength"] = c.target_strength;
    say(call, fmt::format("cross sections: scattering {:.9g}, absorption {:.9g}, backscattering "
                          "{:.9g}; target strength {:.6f} dB",
                          c.scattering, c.absorption, c.backscattering, c.target_strength));
  }
}

void describe_results(Invocation const& call, VectorSolution const& solution, Json& summary) {
  std::set<Result> const& wanted = solution.inside().job.goals.results();
  if (wanted.count(Result::forces) > 0)
    summary["parts"] = describe_loads(
        call, solution, as_vector(*solution.inside().job.kernel).equations().has_forces);
  if (wanted.count(Result::cross_sections) > 0) {
    double const area = solution.backscattering();
    summary["cross_sections"] = {{"backscattering", area}};
    say(call, fmt::format("cross section: backscattering {:.9g}", area));
  }
}

} // namespace kqbx::app
