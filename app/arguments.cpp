#include "arguments.hpp"

#include "conditions.hpp"
#include "sweep.hpp"

#include <kqbx/core/detail/text.hpp>

#include <CLI/CLI.hpp>

namespace kqbx::app {
namespace {

template <class T> using Choices = std::map<std::string, T>;

/// set(choices[word])
template <class T, class Set>
CLI::Option* add_choice(CLI::App& app, std::string const& name, Choices<T> const& choices, Set set,
                        std::string const& help) {
  std::vector<std::string> words;
  for (auto const& choice : choices) words.push_back(choice.first);
  return app
      .add_option_function<std::string>(
          name, [choices, set](std::string const& word) { set(choices.at(word)); }, help)
      ->check(CLI::IsMember(words));
}

/// Stricter than CLI11, which takes 010 for 8 and an empty word for 0.
template <class T> T to_number(std::string const& name, std::string const& word) {
  if constexpr (std::is_integral_v<T>) {
    auto const value = detail::parse_integer(word);
    if (value && *value >= std::numeric_limits<T>::min() && *value <= std::numeric_limits<T>::max())
      return static_cast<T>(*value);
    throw InputError("{}: '{}' is not an integer of a sensible size", name, word);
  } else {
    auto const value = detail::parse_real(word);
    if (value && !std::isnan(*value)) return *value;
    throw InputError("{}: '{}' is not a number", name, word);
  }
}

template <class T, class Target>
CLI::Option* add_number(CLI::App& app, std::string const& name, Target& target,
                        std::string const& help) {
  return app
      .add_option_function<std::string>(
          name, [name, &target](std::string const& word) { target = to_number<T>(name, word); },
          help)
      ->type_name(std::is_integral_v<T> ? "INT" : "REAL");
}

double to_bytes(std::string const& word) {
  std::size_t const unit = std::min(word.find_first_of("kKmMgGtTbB"), word.size());
  std::string const suffix = detail::lower_case(word.substr(unit));
  auto const number = detail::parse_real(word.substr(0, unit));
  std::size_t const power = suffix.empty() ? 0 : std::string_view("bkmgt").find(suffix[0]);
  if (!number || (suffix.size() > 1 && suffix.substr(1) != "b" && suffix.substr(1) != "ib")) {
    throw InputError("--max-memory: '{}' is not a size such as 500M or 16GiB", word);
  }
  return *number * std::pow(1024, power);
}

/// The flags that set one parameter each.
class Overrides {
public:
  Overrides(CLI::App& app, Arguments& arguments) : app_(app), arguments_(arguments) {}

  template <class T>
  CLI::Option* number(std::string const& name, void (*set)(Parameters&, T),
                      std::string const& help) {
    auto const take = [&a = arguments_, name, set](std::string const& word) {
      a.overrides.emplace_back(
          [set, value = to_number<T>(name, word)](Parameters& p) { set(p, value); });
    };
    return app_.add_option_function<std::string>(name, take, help)
        ->type_name(std::is_integral_v<T> ? "INT" : "REAL")
        ->group(group);
  }
  template <class T>
  void choice(std::string const& name, Choices<T> const& choices, void (*set)(Parameters&, T),
              std::string const& help) {
    add_choice(
        app_, name, choices,
        [&a = arguments_, set](T value) {
          a.overrides.emplace_back([=](Parameters& p) { set(p, value); });
        },
        help)
        ->group(group);
  }

  static constexpr char const* group = "Parameters (chosen by --tol or --preset unless given)";

private:
  CLI::App& app_;
  Arguments& arguments_;
};

PanelParameters& panels(Parameters& p) { return p.panels ? *p.panels : p.panels.emplace(); }
RefinementParameters& stage2(Parameters& p) {
  p.panels.reset();
  return p.refinement;
}

void add_parameters(CLI::App& app, Arguments& a) {
  using P = Parameters&;
  add_choice<Preset>(
      app, "--preset", {{"paper", Preset::paper}}, [&a](Preset preset) { a.preset = preset; },
      "The settings of the paper's runs, in place of those from --tol");
  app.add_option_function<std::string>(
      "--max-memory",
      [&a](std::string const& word) {
        a.overrides.emplace_back([bytes = to_bytes(word)](P p) { p.max_memory = bytes; });
      },
      "Refuse work that needs more, as in 8G (default: the machine's, or 3/4 of the GPU's)");
  add_choice<Precision>(
      app, "--precision", {{"mixed", Precision::mixed}, {"double", Precision::double_}},
      [&a](Precision precision) {
        a.overrides.emplace_back([=](P p) { p.precision = precision; });
      },
      "With double, nothing is stored in single precision, and all back ends choose alike");

  Overrides o(app, a);
  auto const fixes = [&a](std::string const&) { a.fixes_orders = true; };
  if (app.get_name() != "study") {
    o.number<int>(
         "--qbx-order", [](P p, int v) { p.qbx_order = v; }, "p_qbx")
        ->each(fixes);
    o.number<int>(
         "--fmm-order", [](P p, int v) { p.fmm.fmm_order = v; },
         "p_fmm; with a wavenumber, that of small boxes")
        ->each(fixes);
  }
  o.number<int>(
       "--target-degree", [](P p, int v) { p.refinement.target_degree = v; },
       "Degree of the densities")
      ->each(fixes);
  o.number<int>(
      "--quad-degree", [](P p, int v) { p.refinement.quadrature_degree = v; },
      "Degree of the finest quadrature rule");
  o.number<double>(
      "--radius-factor", [](P p, double v) { p.refinement.radius_factor = v; },
      "Expansion radius over the stretch factor");
  o.number<double>(
      "--max-curvature", [](P p, double v) { p.refinement.max_scaled_curvature = v; },
      "Limit on the scaled curvature; inf for none");
  o.number<double>(
      "--max-stretch", [](P p, double v) { p.refinement.max_stretch = v; },
      "Limit on the stretch factor");
  o.number<double>(
      "--shape-tol", [](P p, double v) { p.refinement.shape_tolerance = v; },
      "How closely elements follow a generated surface");
  o.number<double>(
      "--disturbance-tol", [](P p, double v) { p.refinement.disturbance_tolerance = v; },
      "How much of a ball the surface may disturb");
  o.number<int>(
      "--disturbance-splits", [](P p, int v) { p.refinement.disturbance_splits = v; },
      "How often an element is split for that");
  o.choice<Crowding>(
      "--crowding", {{"refuse", Crowding::refuse}, {"shrink", Crowding::shrink_balls}},
      [](P p, Crowding v) { p.refinement.crowding = v; },
      "What to do with balls that are disturbed still");
  o.number<Index>(
      "--max-elements", [](P p, Index v) { p.refinement.max_elements = v; },
      "Limit on the stage-1 elements");
  o.number<double>(
      "--danger-factor", [](P p, double v) { p.refinement.danger_factor = v; },
      "Targets this near to an element need a centre");
  o.number<double>(
      "--association-tol", [](P p, double v) { p.refinement.association_tolerance = v; },
      "By how much a target may lie outside its ball");
  o.number<double>(
      "--clearance-factor", [](P p, double v) { stage2(p).clearance_factor = v; },
      "Stage 2's query radius; selects stage 2");
  o.number<int>(
      "--extra-splits", [](P p, int v) { stage2(p).extra_splits = v; },
      "Uniform splits after stage 2; selects stage 2");
  o.choice<QueryNodes>(
      "--query-nodes",
      {{"quadrature", QueryNodes::quadrature}, {"interpolation", QueryNodes::interpolation}},
      [](P p, QueryNodes v) { stage2(p).query_nodes = v; },
      "Where stage 2's queries start; selects stage 2");
  o.number<int>(
      "--far-degree", [](P p, int v) { panels(p).far_degree = v; },
      "Degree of the FMM's rule; selects panels");
  o.number<double>(
      "--quad-tol", [](P p, double v) { panels(p).tolerance = v; },
      "Tolerance of the panels; selects panels");
  o.number<Index>(
      "--nmax", [](P p, Index v) { p.fmm.max_particles = v; }, "Particles in a leaf");
  o.number<Index>(
      "--nmpole", [](P p, Index v) { p.fmm.min_multipole_sources = v; },
      "Smaller List 3 far boxes act directly");
  o.number<double>(
      "--tcf", [](P p, double v) { p.fmm.confinement_factor = v; }, "Target confinement factor");
  o.choice<Confinement>(
      "--confinement", {{"l2", Confinement::l2}, {"linf", Confinement::linf}},
      [](P p, Confinement v) { p.fmm.confinement = v; }, "Norm of the confinement region");
  o.choice<Separation>(
      "--separation", {{"regions", Separation::regions}, {"balls", Separation::balls}},
      [](P p, Separation v) { p.fmm.separation = v; }, "What List 3 far keeps its distance from");
  o.choice<Balance>(
      "--balance", {{"none", Balance::none}, {"level-restricted", Balance::level_restricted}},
      [](P p, Balance v) { p.fmm.balance = v; },
      "Whether touching leaves may differ by many levels");
  o.choice<Acceleration>(
      "--acceleration", {{"fmm", Acceleration::fmm}, {"none", Acceleration::none}},
      [](P p, Acceleration v) { p.acceleration = v; }, "none sums over all pairs");
  o.choice<CentreSet>(
      "--centres", {{"used", CentreSet::used}, {"all", CentreSet::all}},
      [](P p, CentreSet v) { p.centre_set = v; }, "The centres that stage 2 and the tree heed");
}

void add_path(CLI::App& app, std::string const& name, std::optional<std::string>& path,
              std::string const& help) {
  app.add_option_function<std::string>(
      name, [&path](std::string const& word) { path = word; }, help);
}

void add_geometry(CLI::App& app, Arguments& a) {
  app.add_option("geometry", a.geometry,
                 "A mesh or CAD file, sphere:SPLITS, box:A,B,C or another body; to solve, also a "
                 ".toml problem")
      ->required();
  app.add_option("--physical,--part", a.mesh.physical_groups,
                 "Take only this physical group, solid or other group of the file")
      ->allow_extra_args(false);
  add_path(app, "--unit", a.mesh.unit,
           "The unit of length, such as m: for farads, and to which STEP and IGES are converted "
           "(default: mm)");
  add_number<double>(app, "--scale", a.mesh.scale, "Multiply the surface's lengths by this");
  add_number<int>(
      app, "--mesh-curvature", a.mesh.cad_curvature,
      "Elements to a full circle when Gmsh meshes a CAD file; 0 for no such rule (default: 12)");
  add_number<double>(app, "--mesh-size", a.mesh.cad_size,
                     "Largest element when Gmsh meshes a CAD file");
  add_number<int>(app, "--mesh-order", a.mesh.cad_order, "Order of those elements (default: 4)");
  add_number<double>(app, "--smooth", a.smooth,
                     "Curve flat facets through their vertices, keeping creases sharper than this "
                     "angle in degrees");
  add_choice<UrchinKind>(
      app, "--urchin",
      {{"exact", UrchinKind::exact},
       {"runs", UrchinKind::paper_runs},
       {"text", UrchinKind::paper_text}},
      [&a](UrchinKind kind) { a.mesh.urchins = kind; },
      "The exact urchin, or the paper's by its runs (with --preset paper) or its text");
  add_number<double>(app, "--tol", a.tolerance,
                     "Largest error over largest exact value (default: 1e-6)");
  add_choice<Adaptivity>(
      app, "--adaptivity",
      {{"refine", Adaptivity::refine},
       {"estimate", Adaptivity::estimate},
       {"none", Adaptivity::none}},
      [&a](Adaptivity value) { a.adaptivity = value; },
      "Whether to measure the error, and to refine by it");
  add_parameters(app, a);
}

/// Names that hold a value are for the data, and others for the targets, unless "TABLE=" comes
/// first.
void take_columns(std::string_view word, Arguments& a) {
  std::size_t const equals = word.find('=');
  std::string_view const table = word.substr(0, equals == std::string_view::npos ? 0 : equals);
  ColumnNames names;
  for (std::string_view const name : detail::split_at(word.substr(equals + 1), ','))
    names.push_back(detail::lower_case(detail::trim(name)));
  bool const has_values = std::count(names.begin(), names.end(), "value") +
                              std::count(names.begin(), names.end(), "re") >
                          0;
  if (table == "data" || (table.empty() && has_values)) {
    a.data_columns = names;
  } else if (table == "targets" || table.empty()) {
    a.target_columns = names;
  } else if (table == "directions") {
    a.direction_columns = names;
  } else {
    throw InputError("--columns: '{}' is not targets, data or directions", table);
  }
}

void add_targets(CLI::App& app, Arguments& a) {
  app.add_option_function<std::vector<std::string>>(
         "--columns",
         [&a](std::vector<std::string> const& words) {
           for (std::string const& word : words) take_columns(word, a);
         },
         "What a table's columns hold, as in z,y,x or node,_,re,im; once for each table")
      ->allow_extra_args(false);
  add_path(app, "--targets", a.targets, "A table of x, y, z (default: the surface nodes)");
  add_path(app, "--grid", a.grid, "Equally spaced targets, as in -2:2:101,-2:2:101,0");
  app.get_option("--grid")->excludes("--targets");
  app.add_flag("--gradient", a.gradient, "Write the gradient too, or the pressure and the stress");
  add_path(app, "-o,--output", a.output,
           "A .csv, .npy or .vtu file (default: CSV on standard output)");
}

constexpr char const* data_help = "A file, constant:V, point:X,Y,Z, plane-wave:DX,DY,DZ or "
                                  "formula:F; docs/command-line.md has more";

void add_eval(CLI::App& app, Arguments& a) {
  add_choice<Operator>(
      app, "--operator",
      {{"S", Operator::S()}, {"D", Operator::D()}, {"Sp", Operator::Sp()}, {"Dp", Operator::Dp()}},
      [&a](Operator const& op) { a.op = op; }, "The layer potential; p is its normal derivative")
      ->required();
  app.add_option("--density", a.data, data_help)->required();
  add_choice<Side>(
      app, "--side",
      {{"interior", Side::interior}, {"exterior", Side::exterior}, {"mean", Side::mean}},
      [&a](Side side) { a.side = side; }, "The limit at targets on the surface (default: mean)");
}

void add_results(CLI::App& app, Arguments& a) {
  add_path(app, "--far-field", a.far_field, "Write the far-field pattern to this file");
  add_path(app, "--directions", a.directions,
           "A table of directions for it (default: every 5 degrees)");
  app.get_option("--directions")->needs("--far-field");
  add_path(app, "--surface-output", a.statement.surface_output,
           "Write u and du/dn on the surface to this file");
  app.add_flag_callback(
      "--cross-sections", [&a] { a.statement.results.insert(Result::cross_sections); },
      "Give those of a plane wave, and the target strength");
  app.add_flag_callback(
      "--energy", [&a] { a.statement.results.insert(Result::energy); },
      "Give that of the point charges in the field of the surface");
}

void add_solve(CLI::App& app, Arguments& a, ConditionFlags& flags) {
  add_path(app, "--bc", flags.condition,
           "dirichlet, neumann, robin:A, floating or transmission:C; free or pec");
  add_path(app, "--data", flags.data, data_help);
  app.add_flag("--scatter", a.scatter,
               "Take the data as an incident field, and give the scattered field");
  add_path(app, "--save", a.statement.saved_solution,
           "Keep the solution in this file, for 'kqbx field'");
  add_path(app, "--density-output", a.density_output, "Write the density to this file");
}

/// What solve and capacitance share.
void add_problem(CLI::App& app, Arguments& a, ConditionFlags& flags) {
  app.add_option("--on", flags.parts,
                 "PART CONDITION DATA, in place of --bc and --data on that part")
      ->type_name("WORDS");
  add_choice<Side>(
      app, "--side", {{"interior", Side::interior}, {"exterior", Side::exterior}},
      [&a](Side side) { a.domain = side; }, "The domain");
  add_path(app, "--kernel-inside", a.statement.kernel_inside,
           "That within bodies with a transmission condition");
  app.add_option("--mirror", flags.mirrors,
                 "A plane with images, as in ground:z=0; or rigid, odd or even")
      ->allow_extra_args(false);
  app.add_option_function<std::string>(
      "--sweep", [&a](std::string const& word) { a.statement.sweep = parse_sweep(word); },
      "NAME=A,B,C or NAME=FROM:TO:COUNT; a case for each value of {NAME} in the other flags");
  add_path(app, "--results", a.statement.sweep_results,
           "The file of a sweep's results, from which it resumes");
  add_number<double>(app, "--gmres-tol", a.solve.gmres_tolerance,
                     "Relative residual (default: chosen from --tol)");
  add_number<int>(app, "--max-iterations", a.solve.max_iterations, "Of GMRES (default: 500)");
  add_number<int>(app, "--restart", a.solve.restart, "Of GMRES (default: 200)");
  add_choice<NearField>(
      app, "--near-field", {{"stored", NearField::stored}, {"matrix-free", NearField::matrix_free}},
      [&a](NearField v) { a.solve.near_field = v; }, "Default: stored, if --max-memory allows");
}

void add_study(CLI::App& app, Arguments& a) {
  std::string names = "all";
  for (auto const& study : studies::all_studies()) names += ", " + study.name;
  app.add_option("name", a.study_name, names)->required();
  add_choice<studies::Size>(
      app, "--size", {{"quick", studies::Size::quick}, {"paper", studies::Size::paper}},
      [&a](studies::Size size) { a.study.size = size; }, "Default: quick");
  app.add_option("--out", a.study.directory, "The directory for the results")
      ->capture_default_str();
  add_path(app, "--geometry,--mesh", a.study.geometry, "In place of the study's own surface");
  add_path(app, "--part", a.study.part, "Run only this one of the study's experiments");
  app.add_option("--qbx-order", a.study.qbx_orders, "A list of p_qbx, for green and translation")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--fmm-order", a.study.fmm_orders, "A list of p_fmm, for green and translation")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--problems", a.study.problems, "The first and the last to run, for tolerance")
      ->delimiter(',')
      ->expected(2);
  app.add_option("--seed", a.study.seed, "Of random searches")->capture_default_str();
  add_parameters(app, a);
}

} // namespace

Accuracy Arguments::accuracy(KernelTraits const& traits) const {
  Accuracy result;
  result.tolerance = tolerance.value_or(result.tolerance);
  Adaptivity const unasked = preset == Preset::paper ? Adaptivity::none : Adaptivity::estimate;
  result.adaptivity = adaptivity.value_or(wants_tolerance() ? Adaptivity::refine : unasked);
  result.adjust = [traits, paper = preset == Preset::paper, changes = overrides](Parameters& p) {
    if (paper) p = paper_parameters(traits);
    for (auto const& change : changes) change(p);
  };
  return result;
}

namespace {

using UsageHandler = ExitStatus (*)(CLI::App const&, CLI::ParseError const&);

std::variant<Arguments, ExitStatus> parse_with(UsageHandler handle,
                                               std::vector<std::string> words) {
  Arguments a;
  CLI::App app("Layer potentials in three dimensions, by QBX and the GIGAQBX fast multipole method",
               "kqbx");
  app.set_version_flag("--version", KQBX_VERSION);
  app.require_subcommand(1);
  app.fallthrough();
  app.add_option("--kernel", a.kernel, "NAME or NAME:KEY=VALUE, as in helmholtz:k=2.5+1i")
      ->capture_default_str();
  app.add_option("--plugin", a.plugins, "A plugin to load, or a directory of them")
      ->allow_extra_args(false);
  add_number<int>(app, "--threads", a.threads,
                  "Of each rank. Default: OMP_NUM_THREADS, or its share of the cores");
  app.add_flag("--json", a.json, "Print one JSON object on standard output");
  app.add_flag("--quiet", a.quiet, "Show no progress; notices and errors stay");
  app.footer("Exit status: 0 done; 2 bad usage or input; 3 ran, but missed its tolerance, a claim "
             "or a check.");

  auto const command = [&](Command which, std::string const& name,
                           std::string const& help) -> CLI::App& {
    return *app.add_subcommand(name, help)
                ->callback([&a, which] { a.command = which; })
                ->footer(
                    "See 'kqbx --help' for --kernel, --plugin, --threads, --json and --quiet.");
  };
  command(Command::kernels, "kernels", "List the plugins found, their parameters and the back end");
  CLI::App& mesh = command(Command::mesh, "mesh", "Check and refine a surface");
  add_path(mesh, "-o,--output", a.output,
           "The refined surface (.msh, .vtu), or its nodes, normals and weights (.csv, .npy)");
  CLI::App& eval = command(Command::eval, "eval", "Evaluate a layer potential");
  add_eval(eval, a);
  CLI::App& solve = command(Command::solve, "solve", "Solve a boundary value problem");
  ConditionFlags flags;
  add_solve(solve, a, flags);
  CLI::App& capacitance =
      command(Command::capacitance, "capacitance", "Find the capacitance matrix of conductors");
  capacitance.add_flag_callback(
      "--bodies", [&a] { a.statement.conductors = Conductors::bodies; },
      "Take the bodies as the conductors, and not the file's groups");
  CLI::App& resistance =
      command(Command::resistance, "resistance", "Find the resistance matrix of rigid bodies");
  CLI::App& field = command(Command::field, "field", "Evaluate a solution that was saved");
  field.add_option("solution", a.geometry, "A file of 'kqbx solve --save'")->required();
  for (CLI::App* const sub : {&solve, &capacitance, &resistance}) add_problem(*sub, a, flags);
  for (CLI::App* const sub : {&solve, &field}) add_results(*sub, a);
  for (CLI::App* const sub : {&eval, &solve, &field}) add_targets(*sub, a);
  for (CLI::App* const sub : {&mesh, &eval, &solve, &capacitance, &resistance})
    add_geometry(*sub, a);
  add_study(command(Command::study, "study", "Regenerate the paper's results"), a);
  command(Command::check_plugin, "check-plugin",
          "Test each operator of a plugin's kernels, or of that of --kernel")
      .add_option("path", a.checked_plugin, "The plugin")
      ->required();

  try {
    std::reverse(words.begin(), words.end());
    app.parse(words);
  } catch (CLI::ParseError const& error) {
    return handle(app, error);
  }
  a.kernel_is_given = app.count("--kernel") > 0;
  if (a.command == Command::resistance && !a.kernel_is_given) a.kernel = "stokes";
  if (a.command == Command::solve || a.command == Command::capacitance ||
      a.command == Command::resistance)
    state_conditions(flags, a);
  if (!a.targets && a.direction_columns.empty()) std::swap(a.target_columns, a.direction_columns);
  if (!a.directions && !a.direction_columns.empty())
    throw InputError(
        "--columns names no 'value' or 're', so it is for a table of points, but none is given");
  bool const chose_urchin =
      mesh.count("--urchin") + eval.count("--urchin") + solve.count("--urchin") > 0;
  if (a.preset == Preset::paper && !chose_urchin) a.mesh.urchins = UrchinKind::paper_runs;
  return a;
}

} // namespace

std::variant<Arguments, ExitStatus> parse_arguments(std::vector<std::string> words) {
  auto const show = [](CLI::App const& app, CLI::ParseError const& error) {
    return app.exit(error) == 0 ? ExitStatus::done : ExitStatus::bad_input;
  };
  return parse_with(show, std::move(words));
}

Arguments arguments_of(std::vector<std::string> words) {
  auto const refuse = [](CLI::App const&, CLI::ParseError const& error) -> ExitStatus {
    throw InputError("{}", error.what());
  };
  return std::get<Arguments>(parse_with(refuse, std::move(words)));
}

} // namespace kqbx::app
