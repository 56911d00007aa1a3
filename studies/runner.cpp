#include "runner.hpp"

#include "formats.hpp"
#include "report.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx::studies {
namespace {

namespace fs = std::filesystem;
using detail::write_file;

constexpr int manifest_format = 1;

fs::path section_file(fs::path const& directory, Study const& study) {
  return directory / "journal" / study.name / "section.html";
}

fs::path manifest_file(fs::path const& directory, Study const& study) {
  return directory / (study.name + ".manifest.json");
}

/// Those of an earlier run. A manifest that is gone or damaged has none.
std::vector<Comparison> stored_verdicts(fs::path const& manifest) {
  std::vector<Comparison> comparisons;
  if (!fs::exists(manifest)) return comparisons;
  try {
    Json const stored = Json::parse(detail::read_file(manifest));
    for (Json const& v : stored.at("verdicts")) {
      Comparison& c = comparisons.emplace_back(Comparison{
          v.at("what"), v.at("published"), v.at("computed"), Verdict::none, v.at("note")});
      for (Verdict const verdict : all_verdicts) {
        if (v.at("verdict") == to_string(verdict)) c.verdict = verdict;
      }
    }
  } catch (Json::exception const&) {
    return {{manifest.filename().string(), "", "", Verdict::none, "this file cannot be read"}};
  }
  return comparisons;
}

void write_report(fs::path const& directory) {
  std::vector<ReportedStudy> shown;
  for (Study const& study : all_studies()) {
    if (fs::exists(section_file(directory, study))) {
      shown.push_back({study, stored_verdicts(manifest_file(directory, study)),
                       detail::read_file(section_file(directory, study))});
    } else if (study.membership == Membership::paper) {
      shown.push_back({study, {}, std::nullopt});
    }
  }
  write_file(directory / "report.html", report_html(shown));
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

void require_part(Study const& study, std::string const& name) {
  std::string names;
  for (Part const& part : study.parts) {
    if (part.name == name) return;
    names += (names.empty() ? "" : ", ") + part.name;
  }
  throw InputError("--part: the study {} has no part named '{}'; it has {}", study.name, name,
                   names.empty() ? "none" : names);
}

Results run_parts(Study const& study, Context& context) {
  if (study.parts.empty()) return study.run(context);
  Results results;
  for (Part const& part : study.parts) {
    if (context.options.part.value_or(part.name) != part.name) continue;
    if (context.options.size == Size::paper)
      context.monitor.notice(fmt::format("running the part {} of {}", part.name, study.name));
    part.run(context, results);
  }
  return results;
}

void run_one(Study const& study, Context& context, Outcome& outcome) {
  StudyOptions const& options = context.options;
  fs::path const directory = options.directory;
  Stopwatch const stopwatch;
  Results const results = run_parts(study, context);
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
  write_file(manifest_file(directory, study), to_text(manifest) + '\n');
  std::string const origin = fmt::format(
      "Size {}{}, kernel {}, commit {}, {} with {} threads{}.", size,
      options.part ? ", only the part " + *options.part : "", options.kernel,
      build["commit"].get<std::string>(), build["back_end"].get<std::string>(),
      build["threads"].get<int>(),
      options.ranks.is_alone() ? "" : fmt::format(" on each of {} ranks", options.ranks.size()));
  write_file(section_file(directory, study), section_html(study, results, origin));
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
  if (options.part && name == "all")
    throw InputError("--part needs the name of one study, and not 'all'");
  if (options.part) require_part(chosen[0], *options.part);
  if (auto const kernel = registry.make(options.kernel); name != "green")
    require_scalar(*kernel, "any study but green");
  for (int const q : options.qbx_orders)
    require_between("the QBX order (--qbx-order)", q, 0, max_qbx_order);
  for (int const p : options.fmm_orders)
    require_between("the FMM order (--fmm-order)", p, 1, max_fmm_order);

  Outcome outcome{fs::absolute(fs::path(options.directory) / "report.html"), {}, {}, false};
  outcome.summary["report"] = outcome.report.string();
  Json const setting{{"build", build_fingerprint()}, {"kernel", options.kernel}};
  auto const with_context = [&](Study const& study, auto const& work) {
    StudyOptions own = options;
    if (chosen.size() > 1 && study.check_input == nullptr)
      own.geometry.reset(); // It makes its own.
    Context context(
        own, registry, monitor,
        Journal(section_file(options.directory, study).parent_path(), setting, options.ranks));
    work(context);
  };

  std::vector<Study> ready;
  for (Study const& study : chosen) {
    std::optional<std::string> lack;
    if (study.check_input != nullptr)
      with_context(study, [&](Context const& context) { lack = study.check_input(context); });
    bool const is_left_out = lack && chosen.size() > 1;
    if (lack) monitor.notice(*lack);
    if (is_left_out) {
      monitor.notice("going on without the study " + study.name);
      outcome.text += fmt::format("{}\n  not run: {}\n", study.name, *lack);
    } else {
      ready.push_back(study);
    }
  }
  for (Study const& study : ready) {
    with_context(study, [&](Context& context) {
      if (options.ranks.is_root()) write_report(options.directory);
      if (chosen.size() > 1) monitor.notice("running the study " + study.name);
      run_one(study, context, outcome);
      if (options.ranks.is_root()) write_report(options.directory);
    });
  }
  return outcome;
}

} // namespace kqbx::studies
