#include "problem_file.hpp"

#include "sweep.hpp"
#include "toml/document.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/bodies.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace kqbx::app {
namespace {

/// A table of the file, which may have only the keys that it is given.
class Section {
public:
  Section(std::string file, std::string const& name, TomlNode const& node,
          std::vector<std::string_view> const& keys)
      : file_(std::move(file)), table_(&node) {
    if (node.kind != Kind::table) throw InputError("{}: {} has to be a table", origin(), name);
    for (TomlNode const& child : node.children) {
      if (!keys.empty() && std::count(keys.begin(), keys.end(), child.key) == 0)
        throw InputError("{}: {} has no key '{}'; its keys are {}", origin(child), name,
                         detail::excerpt(child.key), fmt::join(keys, ", "));
    }
  }

  std::string origin() const { return origin(*table_); }
  std::string origin(std::string_view key) const { return origin(*find(key)); }
  bool has(std::string_view key) const { return find(key) != nullptr; }

  std::optional<Section> section(std::string_view key,
                                 std::vector<std::string_view> const& keys) const {
    if (!has(key)) return std::nullopt;
    return Section(file_, fmt::format("[{}]", key), *find(key), keys);
  }
  /// The tables [key.NAME], in the file's order.
  std::vector<std::pair<std::string, Section>>
  named(std::string_view key, std::vector<std::string_view> const& keys) const {
    std::vector<std::pair<std::string, Section>> found;
    if (auto const all = section(key, {})) {
      for (TomlNode const& node : all->table_->children)
        found.emplace_back(node.key,
                           Section(file_, fmt::format("[{}.{}]", key, node.key), node, keys));
    }
    return found;
  }

  template <class T> std::optional<T> get(std::string_view key) const {
    if (!has(key)) return std::nullopt;
    T value{};
    read(*find(key), value);
    return value;
  }
  /// One value counts as a list.
  template <class T> std::vector<T> list(std::string_view key) const {
    std::vector<T> values;
    if (!has(key)) return values;
    TomlNode const& node = *find(key);
    if (node.kind != Kind::array) read(node, values.emplace_back());
    for (TomlNode const& item : node.children) read(item, values.emplace_back());
    return values;
  }
  /// A text, or a number as a text with this prefix.
  std::optional<std::string> text_or_number(std::string_view key,
                                            std::string_view prefix = "") const {
    if (has(key) && is_number(*find(key))) return fmt::format("{}{}", prefix, find(key)->number);
    return get<std::string>(key);
  }

private:
  using Kind = TomlNode::Kind;

  static bool is_number(TomlNode const& node) {
    return node.kind == Kind::integer || node.kind == Kind::real;
  }
  std::string origin(TomlNode const& node) const { return fmt::format("{}:{}", file_, node.line); }
  TomlNode const* find(std::string_view key) const {
    for (TomlNode const& child : table_->children) {
      if (child.key == key) return &child;
    }
    return nullptr;
  }

  void require(bool holds, TomlNode const& node, std::string_view what) const {
    if (!holds) throw InputError("{}: '{}' has to be {}", origin(node), node.key, what);
  }
  void read(TomlNode const& node, bool& value) const {
    require(node.kind == Kind::truth, node, "true or false");
    value = node.number != 0;
  }
  void read(TomlNode const& node, double& value) const {
    require(is_number(node), node, "a number");
    value = node.number;
  }
  void read(TomlNode const& node, std::string& value) const {
    require(node.kind == Kind::text, node, "a text in quotes");
    value = node.text;
  }

  std::string file_;
  TomlNode const* table_;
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
  auto const steps = sweep->get<double>("count");
  std::vector<double> const values = sweep->list<double>("values");
  bool const is_range = from && to && steps;
  if (!name || (is_range ? sweep->has("values") : from || to || steps || values.empty()))
    throw InputError("{}: a sweep has a name, and either values, or from, to and count",
                     sweep->origin());
  a.statement.sweep = {*name, is_range ? equal_steps(*from, *to, *steps) : values};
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
  TomlNode const document = parse_toml(detail::read_file(file), file);
  auto const format = Section(file, "the file", document, {}).get<double>("format");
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
  if (a.scatter && a.domain == Side::interior)
    throw InputError("{}: scatter needs the side exterior", file);
  read_sweep(top, a);
  read_outputs(top, a);
}

} // namespace kqbx::app
