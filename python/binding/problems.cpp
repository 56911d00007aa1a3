// Solutions and layer potentials at whatever is asked of them, and the two kinds of matrix.
#include "app/cases.hpp"
#include "app/solve_outputs.hpp"
#include "app/verdict.hpp"
#include "held_data.hpp"
#include "posed.hpp"

#include <kqbx/vector/detail/posed_vector.hpp>

namespace kqbx::python {
namespace {

struct Answer {
  Blocks arrays;
  std::string summary; // as JSON
  std::string miss;    // in words, if the tolerance was missed
};

nb::tuple to_python(Answer const& answer) {
  return nb::make_tuple(to_numpy(answer.arrays), answer.summary, answer.miss);
}

bool tells_of_zero(std::string const& notice) {
  return notice.find(" can meet no relative bound") != std::string::npos;
}

class PosedProblem {
public:
  PosedProblem(Words const& words, std::optional<SurfaceHandle> const& surface,
               std::map<std::string, app::HeldData> const& data)
      : call_(words) {
    call_.arguments.held_data = data;
    call_.arguments.json = true; // so that nothing is printed
    posed_ = pose(call_, surface);
  }

  Answer at(Points const& targets, Output output) {
    Solved const solved = solved_for(Goals().add_targets(targets), output);
    Answer answer = judged(solved);
    if (posed_.form == Form::vector) {
      SolutionValues const found = VectorSolution(solved).at(targets, output);
      answer.arrays = {{"values", block_of(found.values)}, {"outside", block_of(found.outside)}};
    } else {
      detail::Sampled const found = solved->sample(targets, solved->job.output);
      answer.arrays = {{"values", block_of(found.values)}, {"outside", block_of(found.outside)}};
    }
    return answer;
  }

  Answer far_field(Points const& directions) {
    Solved const solved = solved_for(Goals().add_far_field(directions), Output::value);
    Answer answer = judged(solved);
    answer.arrays["values"] =
        block_of(posed_.form == Form::vector ? VectorSolution(solved).far_field(directions)
                                             : as_table(solved->far_field(directions)));
    return answer;
  }

  /// The user has not asked for these goals, and so is not told if they are zero.
  Answer first() {
    Solved const solved = solve_for_results(posed_.first);
    Answer answer;
    notices_of([&] { answer = judged(solved); }, tells_of_zero);
    return answer;
  }

  Answer totals() { return judged(solve_for_results(posed_.totals)); }

  /// Those that the words ask for. A solution that is to be saved is solved for the totals.
  Answer results() {
    app::Statement const& s = call_.arguments.statement;
    Goals goals = s.results.empty() && !s.surface_output ? posed_.totals : Goals();
    for (Result const result : s.results) goals.add(result);
    if (s.surface_output) goals.add(Result::surface_fluxes);
    if (s.surface_output && posed_.form == Form::scene) goals.add_nodes();
    Solved const solved = solve_for_results(goals);
    Answer answer = judged(solved);
    if (s.saved_solution) SceneSolution(solved).save(*s.saved_solution);
    if (!s.surface_output) return answer;
    answer.arrays = blocks_of(solved->field->triangles().nodes);
    answer.arrays["values"] =
        block_of(posed_.form == Form::vector ? VectorSolution(solved).on_surface()
                                             : SceneSolution(solved).on_surface());
    return answer;
  }

private:
  Solved solve_for_results(Goals const& goals) {
    if (goals.has_anywhere()) throw InputError("this has only values at points, and no totals");
    return latest_[Output::value] =
               std::make_shared<detail::SolvedProblem const>(posed_.solve(goals, Output::value));
  }

  /// The latest solution if it is good enough there, and else a new one.
  Solved solved_for(Goals const& goals, Output output) {
    Solved& latest = latest_[output];
    auto measured = latest ? measured_for(goals, *latest, posed_.geometry.surface) : std::nullopt;
    return latest = std::make_shared<detail::SolvedProblem const>(
               measured ? *std::move(measured) : posed_.solve(goals, output));
  }

  Answer judged(Solved const& solved) const {
    app::Invocation const call = call_.invocation();
    Geometry const& geometry =
        posed_.geometry.surface.size() > 0 ? posed_.geometry : solved->job.geometry;
    app::Json summary = summarize_solve(call, *solved, geometry, std::nullopt);
    if (posed_.form == Form::scene) describe_results(call, SceneSolution(solved), summary);
    if (posed_.form == Form::vector) describe_results(call, VectorSolution(solved), summary);
    if (solved->job.goals.has_fluxes()) summary["parts"] = summarize_parts(call, *solved);
    std::string const miss =
        notices_of([&] { judge_solve(call, *solved, summary); }, tells_of_miss);
    Kernel const& kernel = *solved->job.kernel;
    summary["is_complex"] = kernel.traits().scalar == Scalar::complex;
    if (posed_.form == Form::vector) {
      VectorEquations const e = detail::checked_equations(kernel);
      summary["names"] = {{"values", e.value_names},
                          {"derivatives", e.derivative_names},
                          {"single", e.single_names},
                          {"double", e.double_names}};
    }
    return {{}, studies::to_text(summary), miss};
  }

  Call call_;
  Posed posed_;
  std::map<Output, Solved> latest_;
};

struct ProblemHandle {
  std::shared_ptr<PosedProblem> problem;

  template <class Question> nb::tuple ask(Question const& question) const {
    Answer answer;
    run([&] { answer = question(*problem); });
    return to_python(answer);
  }
};

ProblemHandle pose_problem(Words const& words, std::optional<SurfaceHandle> const& surface,
                           nb::dict const& given) {
  std::map<std::string, app::HeldData> const data = held_data_of(given);
  ProblemHandle handle;
  run([&] { handle.problem = make_held<PosedProblem>(words, surface, data); });
  return handle;
}

/// For the commands `capacitance` and `resistance`.
nb::tuple find_matrix(Words const& words, std::optional<SurfaceHandle> const& surface) {
  Answer answer;
  run([&] {
    Call call(words);
    call.arguments.json = true;
    if (call.arguments.statement.sweep)
      throw InputError("a sweep is for the command; in Python, write a loop");
    std::deque<app::Case> only;
    only.emplace_back(call.invocation(), 0);
    auto const keep = [&](app::Case const&, app::CaseResult const& result) {
      answer.summary = studies::to_text(result.summary);
    };
    answer.miss =
        notices_of([&] { solve_block(only, call.geometry(surface), keep); }, tells_of_miss);
  });
  return to_python(answer);
}

} // namespace

void bind_problems(nb::module_& module) {
  nb::class_<ProblemHandle>(module, "ProblemHandle")
      .def("at",
           [](ProblemHandle const& h, Input<double, 2> const& targets, bool with_gradient) {
             return h.ask([&](PosedProblem& p) {
               return p.at(view_of<Points>(targets, Lifetime::kept),
                           with_gradient ? Output::value_and_gradient : Output::value);
             });
           })
      .def("far_field",
           [](ProblemHandle const& h, Input<double, 2> const& directions) {
             return h.ask([&](PosedProblem& p) {
               return p.far_field(view_of<Points>(directions, Lifetime::kept));
             });
           })
      .def("first",
           [](ProblemHandle const& h) { return h.ask([](PosedProblem& p) { return p.first(); }); })
      .def("totals",
           [](ProblemHandle const& h) { return h.ask([](PosedProblem& p) { return p.totals(); }); })
      .def("results", [](ProblemHandle const& h) {
        return h.ask([](PosedProblem& p) { return p.results(); });
      });
  module.def("pose", pose_problem, nb::arg("words"), nb::arg("surface").none(), nb::arg("data"));
  module.def("find_matrix", find_matrix, nb::arg("words"), nb::arg("surface").none());
}

} // namespace kqbx::python
