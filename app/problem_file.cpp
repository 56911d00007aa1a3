#include "problem_file.hpp"

#include "sweep.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/bodies.hpp>

#include <fmt/format.h>
#include <toml++/toml.h>

namespace kqbx::app {
namespace {

/// A table of the file, which may have only the keys that it is given.
class Section {
public:
  Section(std::string file, std::string name, toml::node const& node,
          std::vector<std::string_view> const& keys)
      : file_(std::move(file)), table_(node.as_table()) {
    if (table_ == nullptr) throw InputError("{}: {} has to be a table", origin(node), name);
    for (auto const& [key, value] : *table_) {
      if (!keys.empty() && std::count(keys.begin(), keys.end(), key.str()) == 0)
        throw InputError("{}: {} has no key '{}'; its keys are {}", origin(value), name,
                         detail::excerpt(key.str()), fmt::join(keys, ", "));
    }
  }

  std::string origin(toml::node const& node) const {
    return fmt::format("{}:{}", file_, node.source().begin.line);
  }
  std::string origin() const { return origin(*table_); }
  std::string origin(std::string_view key) const { return origin(*table_->get(key)); }
  bool has(std::string_view key) const { return table_->contains(key); }

  std::optional<Section> section(std::string_view key,
                                 std::vector<std::string_view> const& keys) const {
    if (!has(key)) return std::nullopt;
    return Section(file_, fmt::format("[{}]", key), *table_->get(key), keys);
  }
  /// The tables [key.NAME], in the file's order.
  std::vector<std::pair<std::string, Section>>
  named(std::string_view key, std::vector<std::string_view> const& keys) const {
    std::vector<std::pair<std::string, Section>> found;
    if (auto const all = section(key, {})) {
      for (auto const& [name, node] : *all->table_)
        found.emplace_back(name.str(),
                           Section(file_, fmt::format("[{}.{}]", key, name.str()), node, keys));
    }
    std::stable_sort(found.begin(), found.end(), [](auto const& a, auto const& b) {
      return a.second.table_->source().begin < b.second.table_->source().begin;
    });
    return found;
  }

  template <class T> std::optional<T> get(std::string_view key) const {
    return has(key) ? std::optional(as<T>(*table_->get(key), key)) : std::nullopt;
  }
  /// One value counts as a list.
  template <class T> std::vector<T> list(std::string_view key) const {
    if (!has(key)) return {};
    toml::array const* const array = table_->get(key)->as_array();
    if (array == nullptr) return {as<T>(*table_->get(key), key)};
    std::vector<T> values;
    for (toml::node const& node : *array) values.push_back(as<T>(node, key));
    return values;
  }
  /// A text, or a number as a text with this prefix.
  std::optional<std::string> text_or_number(std::string_view key,
                                            std::string_view prefix = "") const {
    if (has(key) && table_->get(key)->is_number())
      return fmt::format("{}{}", prefix, as<double>(*table_->get(key), key));
    return get<std::string>(key);
  }

private:
  template <class T> T as(toml::node const& node, std::string_view key) const {
    constexpr bool is_truth = std::is_same_v<T, bool>;
    std::optional<T> const value = node.is_boolean() == is_truth ? node.value<T>() : std::nullopt;
    if (value) return *value;
    char const* kind = std::is_integral_v<T> ? "a whole number" : "a number";
    if (std::is_same_v<T, std::string>) kind = "a text in quotes";
    throw InputError("{}: '{}' has to be {}", origin(node), key, is_truth ? "true or false" : kind);
  }

  std::string file_;
  toml::table const* table_;
};

template <class T> void unless_set(std::optional<T>& argument, std::optional<T> const& value) {
  if (!argument) argument = value;
}

void read_surface(Section const& top, Arguments& a) {
  auto const geometry = top.get<std::string>("geometry");
  if (!geometry) throw InputError("{}: it names no geometry", *a.problem_file);
  a.geometry =
      detail::is_generated(*geometry) ? *geometry : (a.statement.folder / *geometry).string();
  if (a.mesh.physical_groups.empty()) a.mesh.physical_groups = top.list<std::string>("physical");
  unless_set(a.mesh.unit, top.get<std::string>("unit"));
  if (a.mesh.scale == 1) a.mesh.scale = top.get<double>("scale").value_or(1);
  unless_set(a.mesh.cad_size, top.get<double>("mesh_size"));
  unless_set(a.smooth, top.get<double>("smooth"));
}

void read_media(Section const& top, Arguments& a) {
  Statement& s = a.statement;
  a.kernel = top.get<std::string>("kernel").value_or(a.kernel);
  s.kernel_inside = top.get<std::string>("kernel_inside");
  if (auto const side = top.get<std::string>("side")) {
    if (side != "interior" && side != "exterior")
      throw InputError("{}: the side is 'interior' or 'exterior'", top.origin("side"));
    a.domain = side == "interior" ? Side::interior : Side::exterior;
  }
  for (auto const& [name, region] : top.named("region", {"kernel", "coefficient"}))
    s.regions.push_back({name, region.get<std::string>("kernel").value_or(a.kernel),
                         region.text_or_number("coefficient").value_or("1"), region.origin()});
  for (std::string_view const key : {"side", "kernel_inside"}) {
    if (top.has(key) && !s.regions.empty())
      throw InputError("{}: '{}' is for a problem without regions", top.origin(key), key);
  }
}

void read_conditions(Section const& top, Arguments& a) {
  Statement& s = a.statement;
  for (auto const& [name, part] : top.named("part", {"condition", "data", "inside", "outside"}))
    s.parts.push_back({name, part.get<std::string>("condition").value_or(""),
                       part.text_or_number("data", "value:constant:").value_or(""), part.origin(),
                       part.get<std::string>("inside"), part.get<std::string>("outside")});
  for (std::string const& text : top.list<std::string>("sources"))
    s.sources.push_back({text, top.origin("sources")});
  for (std::string const& text : top.list<std::string>("mirrors"))
    s.mirrors.push_back({text, top.origin("mirrors")});
  a.scatter = a.scatter || top.get<bool>("scatter").value_or(false);
}

void read_sweep(Section const& top, Arguments& a) {
  auto const sweep = top.section("sweep", {"name", "values", "from", "to", "count", "results"});
  if (!sweep) return;
  unless_set(a.statement.sweep_results, sweep->get<std::string>("results"));
  if (a.statement.sweep) return;
  auto const name = sweep->get<std::string>("name");
  auto const from = sweep->get<double>("from");
  auto const to = sweep->get<double>("to");
  auto const steps = sweep->get<std::int64_t>("count");
  std::vector<double> const values = sweep->list<double>("values");
  bool const is_range = from && to && steps;
  if (!name || (is_range ? sweep->has("values") : from || to || steps || values.empty()))
    throw InputError("{}: a sweep has a name, and either values, or from, to and count",
                     sweep->origin());
  a.statement.sweep = {*name,
                       is_range ? equal_steps(*from, *to, static_cast<double>(*steps)) : values};
}

void read_outputs(Section const& top, Arguments& a) {
  auto const out =
      top.section("output", {"targets", "grid", "gradient", "file", "far_field", "directions",
                             "surface", "solution", "energy", "cross_sections", "capacitance"});
  if (!out) return;
  Statement& s = a.statement;
  auto const input = [&](std::string_view key) -> std::optional<std::string> {
    auto const path = out->get<std::string>(key);
    return path ? std::optional((s.folder / *path).string()) : std::nullopt;
  };
  auto const is_wanted = [&](std::string_view key) { return out->get<bool>(key).value_or(false); };
  if (out->has("targets") && out->has("grid"))
    throw InputError("{}: give targets or a grid, but not both", out->origin("grid"));
  if (!a.targets && !a.grid) {
    a.targets = input("targets");
    a.grid = out->get<std::string>("grid");
  }
  a.gradient = a.gradient || is_wanted("gradient");
  unless_set(a.output, out->get<std::string>("file"));
  unless_set(a.far_field, out->get<std::string>("far_field"));
  unless_set(a.directions, input("directions"));
  unless_set(s.surface_output, out->get<std::string>("surface"));
  unless_set(s.saved_solution, out->get<std::string>("solution"));
  if (is_wanted("energy")) s.results.insert(Result::energy);
  if (is_wanted("cross_sections")) s.results.insert(Result::cross_sections);
  if (is_wanted("capacitance")) a.command = Command::capacitance;
}

} // namespace

void read_problem_file(Arguments& a) {
  std::string const file = a.problem_file.value();
  a.statement.folder = std::filesystem::path(file).parent_path();
  toml::table document;
  try {
    document = toml::parse(detail::read_file(file), file);
  } catch (toml::parse_error const& error) {
    throw InputError("{}:{}: {}", file, error.source().begin.line, error.description());
  }
  auto const format = Section(file, "the file", document, {}).get<std::int64_t>("format");
  if (!format) throw InputError("{}: it has to begin with 'format = {}'", file, problem_format);
  if (*format != problem_format)
    throw InputError("{}: it has the format {}, but this kqbx reads {}", file, *format,
                     problem_format);
  Section const top(file, "the file", document,
                    {"format", "geometry", "physical", "unit", "scale", "mesh_size", "smooth",
                     "tol", "kernel", "kernel_inside", "side", "sources", "scatter", "mirrors",
                     "region", "part", "sweep", "output"});
  unless_set(a.tolerance, top.get<double>("tol"));
  read_surface(top, a);
  read_media(top, a);
  read_conditions(top, a);
  read_sweep(top, a);
  read_outputs(top, a);
}

} // namespace kqbx::app
