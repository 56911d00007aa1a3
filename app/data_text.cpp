#include "data_text.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/charges.hpp>
#include <kqbx/io/surface_values.hpp>

namespace kqbx::app {
namespace {

bool begins_term(std::string_view text) {
  text = detail::trim(text);
  take_factor(text);
  take_prefix(text, "value:") || take_prefix(text, "normal:");
  for (std::string_view const kind :
       {"constant:", "uniform:", "plane-wave:", "point:", "dipole:", "charges:", "formula:"}) {
    if (detail::begins_with(text, kind)) return true;
  }
  return false;
}

} // namespace

bool take_prefix(std::string_view& text, std::string_view prefix) {
  bool const found = detail::begins_with(text, prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

std::optional<Complex> take_factor(std::string_view& text) {
  std::size_t const star = text.find('*');
  if (star >= text.find(':')) return std::nullopt;
  auto const factor = detail::parse_complex(text.substr(0, star));
  if (factor) text = detail::trim(text.substr(star + 1));
  return factor;
}

// A '+' may be part of a number or of a formula too. A factor takes one only within brackets.
std::vector<std::string_view> terms_of(std::string_view text, bool (*begins)(std::string_view)) {
  std::vector<std::string_view> terms;
  for (std::size_t plus = 0; (plus = text.find('+', plus + 1)) != std::string_view::npos;) {
    std::string_view const rest = detail::trim(text.substr(plus + 1));
    bool const splits_number = rest.find('+') < std::min(rest.find('*'), rest.find(':')) &&
                               !detail::begins_with(rest, "(");
    if (plus < text.find(':') || splits_number || !begins(rest)) continue;
    terms.push_back(detail::trim(text.substr(0, plus)));
    text = rest;
    plus = 0;
  }
  terms.push_back(detail::trim(text));
  return terms;
}

Values formula_at(Formula const& formula, Nodes const& nodes) {
  std::vector<Vec3> const positions = to_vector(nodes.positions);
  std::vector<Vec3> const normals = to_vector(nodes.normals);
  std::vector<Complex> values(positions.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    Vec3 const& x = positions[i];
    values[i] = formula({x.x, x.y, x.z, normals[i].x, normals[i].y, normals[i].z});
  }
  return to_values(values);
}

std::vector<std::string> surface_variables() { return {"x", "y", "z", "nx", "ny", "nz"}; }

std::function<Stage1()> nodes_for_tables(Invocation const& call, Kernel const& kernel,
                                         Geometry const& geometry) {
  return [&call, &kernel, &geometry] {
    return discretize(kernel, geometry, call.arguments.accuracy(kernel.traits()), &call.console)
        .stage1;
  };
}

std::optional<std::vector<SurfaceData>> held_data(Invocation const& call, std::string const& name,
                                                  Kernel const& kernel,
                                                  LoadedGeometry const& geometry) {
  auto const held = call.arguments.held_data.find(name);
  if (held == call.arguments.held_data.end()) return std::nullopt;
  std::vector<SurfaceData> data = held->second(geometry, nodes_for_tables(call, kernel, geometry));
  if (int const wanted = kernel.traits().components.strength;
      static_cast<int>(data.size()) != wanted)
    throw InputError("{} has {} components, but this kernel needs {}", name, data.size(), wanted);
  return data;
}

DataText::DataText(Invocation const& call, std::string const& text) : call_(call), text_(text) {
  if (!begins_term(text)) {
    files_.push_back(call.arguments.statement.folder / text);
    return;
  }
  for (std::string_view const term : terms_of(text, begins_term))
    terms_.push_back(parse_term(term));
  if (files_.empty() && !call.arguments.data_columns.empty() && call.arguments.data == text)
    throw InputError("--columns names the columns of the data, but '{}' is no table", text);
}

DataText::Term DataText::parse_term(std::string_view text) {
  Term term;
  term.factor = take_factor(text).value_or(1);
  if (take_prefix(text, "value:")) term.trace = Trace{};
  if (take_prefix(text, "normal:")) term.trace = Trace::normal_derivative();
  auto const vector = [&](std::string_view form, std::size_t first = 0, std::size_t size = 3) {
    auto const x = detail::parse_reals(text, size, form);
    return Vec3{x[first], x[first + 1], x[first + 2]};
  };
  using Kind = Source::Kind;
  if (take_prefix(text, "formula:")) {
    if (term.trace && term.trace->slope != 0.0)
      throw InputError("a formula gives the data themselves, and has no normal derivative");
    term.formula = Formula(std::string(text), surface_variables());
  } else if (take_prefix(text, "charges:")) {
    files_.push_back(call_.arguments.statement.folder / text);
    term.sources = read_charges(files_.back(), &call_.console, call_.arguments.data_columns);
  } else if (take_prefix(text, "point:")) {
    term.sources = {{Kind::charge, vector("point:X,Y,Z"), {}, 1}};
  } else if (take_prefix(text, "dipole:")) {
    constexpr std::string_view form = "dipole:X,Y,Z,PX,PY,PZ";
    term.sources = {{Kind::dipole, vector(form, 0, 6), vector(form, 3, 6), 1}};
  } else if (take_prefix(text, "uniform:")) {
    term.sources = {{Kind::uniform, {}, vector("uniform:EX,EY,EZ"), 1}};
  } else if (take_prefix(text, "plane-wave:")) {
    term.sources = {{Kind::plane_wave, {}, vector("plane-wave:DX,DY,DZ"), 1}};
  } else {
    take_prefix(text, "constant:");
    auto const value = detail::parse_complex(text);
    if (!value || !std::isfinite(std::abs(*value)))
      throw InputError("'{}' is not a finite number, as in constant:1 or constant:1+2i", text);
    term.sources = {{Kind::constant, {}, {}, *value}};
  }
  if (!std::isfinite(std::abs(term.factor)))
    throw InputError("a factor in '{}' is not finite", text_);
  for (Source& source : term.sources) source.strength *= term.factor;
  return term;
}

SurfaceData DataText::on_surface(std::shared_ptr<Kernel const> const& kernel,
                                 LoadedGeometry const& geometry, Trace const& trace) const {
  if (terms_.empty()) {
    if (auto const held = held_data(call_, text_, *kernel, geometry)) return held->at(0);
    return read_surface_data(files_[0], geometry, nodes_for_tables(call_, *kernel, geometry),
                             &call_.console, call_.arguments.data_columns);
  }
  std::vector<KnownField> fields;
  for (Term const& term : terms_) {
    fields.push_back(field_of(kernel, term.sources));
    if (term.sources.size() == 1 && term.sources[0].kind == Source::Kind::constant &&
        term.sources[0].strength != 0.0 && term.trace.value_or(trace).value != 1.0)
      call_.console.notice(fmt::format("the normal derivative of a constant field is 0{}; for "
                                       "constant data say value:constant:V",
                                       term.trace.value_or(trace).value == 0.0
                                           ? ""
                                           : ", so Robin's data are A times the constant"));
  }
  return data_of_field([terms = terms_, fields, trace, kernel](Nodes const& nodes) {
    Values sum("kqbx::data", nodes.size());
    for (std::size_t k = 0; k < terms.size(); ++k) {
      Trace const own = terms[k].trace.value_or(trace);
      if (auto const& formula = terms[k].formula) {
        sum = combine(1, sum, terms[k].factor, formula_at(*formula, nodes));
        continue;
      }
      if (own.value != 0.0) sum = combine(1, sum, own.value, values_at(fields[k], nodes.positions));
      if (own.slope != 0.0)
        sum = combine(1, sum, own.slope,
                      normal_derivatives_at(fields[k], nodes, kernel->traits().conormal));
    }
    return sum;
  });
}

std::vector<Source> DataText::sources() const {
  std::vector<Source> all;
  bool are_fields = !terms_.empty();
  for (Term const& term : terms_) {
    are_fields = are_fields && !term.formula && !term.trace;
    all.insert(all.end(), term.sources.begin(), term.sources.end());
  }
  if (!are_fields)
    throw InputError("'{}' has to be a field in space: a sum of constant:, uniform:, plane-wave:, "
                     "point:, dipole: and charges:",
                     detail::excerpt(text_));
  return all;
}

Complex DataText::number() const {
  Complex sum = 0;
  bool is_number = !terms_.empty();
  for (Term const& term : terms_) {
    is_number =
        is_number && term.sources.size() == 1 && term.sources[0].kind == Source::Kind::constant;
    if (is_number) sum += term.sources[0].strength;
  }
  if (!is_number)
    throw InputError("a floating part's data are its charge, as in constant:1, but are '{}'",
                     detail::excerpt(text_));
  return sum;
}

} // namespace kqbx::app
