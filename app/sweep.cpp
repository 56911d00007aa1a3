#include "sweep.hpp"

#include "data_text.hpp"
#include "vector_text.hpp"

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>

namespace kqbx::app {
namespace {

namespace fs = std::filesystem;
using studies::Json;

constexpr int sweep_format = 1;
constexpr double most_cases = 1e5;

/// Those that decide the operator come first, and then those of the data.
template <class SomeArguments> auto texts_of(SomeArguments& a) {
  auto& s = a.statement;
  std::array<std::vector<decltype(&a.kernel)>, 2> texts{{{&a.geometry, &a.kernel}, {}}};
  if (s.kernel_inside) texts[0].push_back(&*s.kernel_inside);
  for (auto& region : s.regions)
    texts[0].insert(texts[0].end(), {&region.kernel, &region.coefficient});
  for (auto& mirror : s.mirrors) texts[0].push_back(&mirror.text);
  for (auto& part : s.parts) {
    texts[0].push_back(&part.condition);
    texts[1].push_back(&part.data);
  }
  for (auto& source : s.sources) texts[1].push_back(&source.text);
  return texts;
}

template <class SomeArguments> auto outputs_of(SomeArguments& a) {
  return std::array{&a.output, &a.far_field, &a.statement.surface_output,
                    &a.statement.saved_solution};
}

/// Tells whether there were any.
bool replace_formulas(std::string& text, std::string const& variable, double value) {
  bool found = false;
  for (std::size_t open = 0; (open = text.find('{', open)) != std::string::npos; found = true) {
    std::size_t const close = text.find('}', open);
    if (close == std::string::npos) throw InputError("'{}' has a brace that is not closed", text);
    Complex const z = Formula(text.substr(open + 1, close - open - 1), {variable})({value});
    std::string number =
        z.imag() == 0 ? fmt::format("{}", z.real()) : fmt::format("{}{:+}i", z.real(), z.imag());
    // Within a formula, or as a factor, it has to stay one number.
    bool const is_in_formula = text.rfind("formula:", open) != std::string::npos &&
                               text.rfind(':', open) == text.rfind("formula:", open) + 7;
    if (is_in_formula || (z.imag() != 0 && text[close + 1] == '*'))
      number = fmt::format("({})", number);
    text.replace(open, close - open + 1, number);
  }
  return found;
}

std::string line_of(Json const& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

} // namespace

std::vector<double> equal_steps(double from, double to, double count) {
  if (!(count >= 1 && count <= most_cases && count == std::floor(count)))
    throw InputError("a sweep has 1 to {} cases, but this has {}", most_cases, count);
  std::vector<double> values(static_cast<std::size_t>(count), from);
  for (std::size_t i = 1; i < values.size(); ++i)
    values[i] += (to - from) * static_cast<double>(i) / (count - 1);
  return values;
}

Sweep parse_sweep(std::string_view text) {
  constexpr std::string_view form = "--sweep NAME=A,B,C or NAME=FROM:TO:COUNT";
  std::size_t const equals = text.find('=');
  if (equals == std::string_view::npos) throw InputError("'{}' is not of the form {}", text, form);
  std::string list(text.substr(equals + 1));
  bool const is_range = list.find(':') != std::string::npos;
  std::replace(list.begin(), list.end(), ':', ',');
  auto const x =
      detail::parse_reals(list, is_range ? 3 : std::count(list.begin(), list.end(), ',') + 1, form);
  return {std::string(text.substr(0, equals)), is_range ? equal_steps(x[0], x[1], x[2]) : x};
}

Arguments case_of(Arguments a, std::size_t number) {
  if (!a.statement.sweep) return a;
  Sweep const sweep = *a.statement.sweep;
  bool is_used = false;
  for (auto const& texts : texts_of(a)) {
    for (std::string* const text : texts)
      is_used = replace_formulas(*text, sweep.name, sweep.values[number]) || is_used;
  }
  if (!is_used)
    throw InputError("the sweep changes nothing: write {{{}}} where its value belongs", sweep.name);
  for (auto* const output : outputs_of(a)) {
    if (!*output) continue;
    fs::path path = output->value();
    *output = path.replace_filename(fmt::format("{}-{:0{}}{}", path.stem().string(), number + 1,
                                                std::to_string(sweep.values.size()).size(),
                                                path.extension().string()))
                  .string();
  }
  return a;
}

std::string operator_text(Arguments const& arguments) {
  auto const texts = texts_of(arguments);
  std::string all;
  for (std::string const* const text : texts[0]) all += *text + '\n';
  return all;
}

SweepResults::SweepResults(Invocation const& call) : ranks_(call.ranks) {
  Arguments const& a = call.arguments;
  path_ = a.statement.sweep_results.value_or(
      fs::path(a.problem_file.value_or("kqbx")).stem().string() + "-sweep.jsonl");
  if (!ranks_.is_root()) return;
  if (fs::exists(path_)) {
    std::string const text = detail::read_file(path_);
    for (std::string_view const line : detail::split_at(text, '\n')) {
      if (detail::trim(line).empty()) continue;
      Json const json = Json::parse(line, nullptr, false);
      if (!json.is_object() || json.value("sweep_format", Json()) != sweep_format)
        throw InputError("{} is there, but holds no sweep that this kqbx can go on from; name "
                         "another file with --results",
                         path_.string());
      lines_.push_back(json);
    }
  }
  detail::AtomicFile const writable(path_);
}

std::string SweepResults::key_of(Invocation const& call, LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  Statement const& s = a.statement;
  Accuracy const accuracy = a.accuracy({});
  Parameters parameters;
  accuracy.adjust(parameters);
  parameters.max_memory = 0;
  static std::string const build = studies::build_fingerprint();
  Json all{build,
           operator_text(a),
           a.command,
           a.domain.value_or(Side::mean),
           a.scatter,
           a.gradient,
           a.json && a.command == Command::solve, // which adds the results by part
           accuracy.tolerance,
           accuracy.adaptivity,
           studies::describe(parameters),
           a.solve.gmres_tolerance.value_or(0),
           a.solve.max_iterations,
           a.grid.value_or(""),
           a.mesh.unit.value_or(""),
           a.data_columns,
           a.target_columns,
           a.direction_columns,
           s.results,
           s.conductors,
           studies::hash_of(detail::bytes_of(on_host(geometry.surface.elements.coefficients)))};
  for (SurfacePart const& part : geometry.parts) all.push_back({part.name, part.elements});
  for (PartStatement const& part : s.parts)
    all.push_back({part.name, part.inside.value_or(""), part.outside.value_or("")});
  for (RegionStatement const& region : s.regions) all.push_back(region.name);
  for (auto const* const output : outputs_of(a)) all.push_back(output->value_or(""));
  auto const texts = texts_of(a);
  std::vector<fs::path> files{a.targets.value_or(""), a.directions.value_or("")};
  for (std::string const* const text : texts[1]) {
    all.push_back(*text);
    if (text->empty()) continue;
    if (auto const kernel = call.registry.make(a.kernel); kernel->traits().is_vector()) {
      files.push_back(VectorText(call, *kernel, *text).table().value_or(""));
      continue;
    }
    DataText const data(call, *text);
    files.insert(files.end(), data.files().begin(), data.files().end());
  }
  for (fs::path const& file : files)
    all.push_back(file.empty() ? "" : studies::hash_of(detail::read_file(file)));
  return studies::hash_of(line_of(all));
}

std::optional<Json> SweepResults::find(std::string const& key, Arguments const& of_case) const {
  std::optional<std::string> found;
  for (Json const& line : lines_) {
    if (line.value("key", Json()) == key) found = line_of(line);
  }
  for (auto const* const output : outputs_of(of_case)) {
    if (found && *output && !fs::exists(output->value())) found.reset();
  }
  found = detail::broadcast(ranks_, found);
  return found ? std::optional(Json::parse(*found)) : std::nullopt;
}

// An earlier result of the same case has just lost its output files.
void SweepResults::keep(Json const& result) {
  auto const is_replaced = [&](Json const& line) {
    return line.value("case", Json()) == result["case"];
  };
  lines_.erase(std::remove_if(lines_.begin(), lines_.end(), is_replaced), lines_.end());
  lines_.push_back(result);
  write();
}

void SweepResults::finish(Json const& results) {
  lines_.assign(results.begin(), results.end());
  write();
}

void SweepResults::write() const {
  if (!ranks_.is_root()) return;
  std::string text;
  for (Json line : lines_) {
    line["sweep_format"] = sweep_format;
    text += line_of(line) + '\n';
  }
  detail::write_file(path_, text);
}

} // namespace kqbx::app
