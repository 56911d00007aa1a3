#include "runner.hpp"

#include "formats.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>

namespace kqbx::studies {
namespace {

namespace fs = std::filesystem;
using detail::write_file;

constexpr int manifest_format = 1;

fs::path section_file(fs::path const& directory, Study const& study) {
  return directory / "journal" / study.name / "section.html";
}

void write_report(fs::path const& directory) {
  std::vector<Study> shown;
  std::string sections;
  for (Study const& study : all_studies()) {
    bool const was_run = fs::exists(section_file(directory, study));
    if (!was_run && study.membership == Membership::extra) continue;
    shown.push_back(study);
    sections += was_run ? detail::read_file(section_file(directory, study)) : not_run_html(study);
  }
  write_file(directory / "report.html", report_html(shown, sections));
}

Json write_results(fs::path const& directory, Results const& results) {
  Json files = Json::array();
  auto const write = [&](std::string const& name, std::string const& bytes) {
    write_file(directory / name, bytes);
    files.push_back(name);
  };
  for (Sheet const& sheet : results.sheets) {
    write(sheet.name + ".csv", to_csv(sheet));
    write(sheet.name + ".tex", to_latex(sheet));
  }
  for (Plot const& plot : results.plots) write(plot.name + ".svg", to_svg(plot));
  for (Picture const& picture : results.pictures) write(picture.name + ".png", picture.png);
  return files;
}

void run_one(Study const& study, Context& context, Outcome& outcome) {
  StudyOptions const& options = context.options;
  fs::path const directory = options.directory;
  Stopwatch const stopwatch;
  Results const results = study.run(context);
  context.journal.drop_values();
  if (!options.ranks.is_root()) return;

  Json verdicts = Json::array();
  outcome.text += study.name + '\n';
  for (Comparison const& c : results.comparisons) {
    verdicts.push_back({{"what", c.what},
                        {"published", c.published},
                        {"computed", c.computed},
                        {"verdict", to_string(c.verdict)},
                        {"note", c.note}});
    outcome.failed = outcome.failed || c.verdict == Verdict::fails;
    if (c.verdict != Verdict::not_run)
      outcome.text += fmt::format("  {:<11} {}: {} (published: {})\n", to_string(c.verdict), c.what,
                                  c.computed, c.published);
  }
  Json const build = describe_build();
  std::string const size = context.by_size("quick", "paper");
  Json const manifest{{"format", manifest_format},
                      {"study", study.name},
                      {"size", size},
                      {"kernel", options.kernel},
                      {"seed", options.seed},
                      {"build", build},
                      {"ranks", options.ranks.size()},
                      {"seconds", stopwatch.seconds()},
                      {"runs", context.keys()},
                      {"verdicts", verdicts},
                      {"files", write_results(directory, results)}};
  write_file(directory / (study.name + ".manifest.json"), to_text(manifest) + '\n');
  std::string const origin = fmt::format(
      "Size {}, kernel {}, commit {}, {} with {} threads{}.", size, options.kernel,
      build["commit"].get<std::string>(), build["back_end"].get<std::string>(),
      build["threads"].get<int>(),
      options.ranks.is_alone() ? "" : fmt::format(" on each of {} ranks", options.ranks.size()));
  write_file(section_file(directory, study), to_html(study, results, origin));
  outcome.summary["studies"][study.name] = verdicts;
}

} // namespace

Outcome run_studies(std::string const& name, StudyOptions const& options, Registry const& registry,
                    Monitor& monitor) {
  std::vector<Study> chosen;
  std::string names = "all";
  for (Study const& study : all_studies()) {
    if (name == study.name || (name == "all" && study.membership == Membership::paper))
      chosen.push_back(study);
    names += ", " + study.name;
  }
  if (chosen.empty())
    throw InputError("there is no study named '{}'; the studies are: {}", name, names);
  registry.make(options.kernel);
  for (int const q : options.qbx_orders)
    require_between("the QBX order (--qbx-order)", q, 0, max_qbx_order);
  for (int const p : options.fmm_orders)
    require_between("the FMM order (--fmm-order)", p, 1, max_fmm_order);

  Outcome outcome{fs::absolute(fs::path(options.directory) / "report.html"), {}, {}, false};
  outcome.summary["report"] = outcome.report.string();
  Json const setting{{"build", build_fingerprint()}, {"kernel", options.kernel}};
  for (Study const& study : chosen) {
    StudyOptions own = options;
    if (chosen.size() > 1 && study.name != "plane")
      own.geometry.reset(); // Only the plane cannot make its own.
    Context context(
        own, registry, monitor,
        Journal(section_file(options.directory, study).parent_path(), setting, options.ranks));
    if (options.ranks.is_root()) write_report(options.directory);
    if (chosen.size() > 1) monitor.notice("running the study " + study.name);
    run_one(study, context, outcome);
    if (options.ranks.is_root()) write_report(options.directory);
  }
  return outcome;
}

} // namespace kqbx::studies
