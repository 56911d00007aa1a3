#include "vector_text.hpp"

#include "data_text.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/io/detail/raw_table.hpp>
#include <kqbx/io/surface_values.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>

#include <algorithm>

namespace kqbx::app {
namespace {

/// Whether it begins with a word of several letters and a colon, perhaps after a factor.
bool begins_vector_term(std::string_view text) {
  text = detail::trim(text);
  take_factor(text);
  std::size_t const end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz-");
  return end != std::string_view::npos && end > 2 && text[end] == ':';
}

/// At the commas that are in no brackets.
std::vector<std::string> formulas_of(std::string_view text) {
  std::vector<std::string> formulas(1);
  int depth = 0;
  for (char const c : text) {
    depth += c == '(' ? 1 : 0;
    depth -= c == ')' ? 1 : 0;
    c == ',' && depth == 0 ? void(formulas.emplace_back()) : formulas.back().push_back(c);
  }
  return formulas;
}

/// The columns that hold one component: those with its name, or else with its axis as their last
/// letter. It gives what --columns would say of each column.
ColumnNames columns_by_header(std::vector<std::string> const& header,
                              std::string const& component) {
  for (bool const by_axis : {false, true}) {
    ColumnNames columns;
    std::map<std::string, int> roles;
    for (std::string const& given : header) {
      std::string name = detail::lower_case(detail::trim(given));
      std::string role = "value";
      if (name.size() > 3 &&
          (name.substr(name.size() - 3) == "_re" || name.substr(name.size() - 3) == "_im")) {
        role = name.substr(name.size() - 2);
        name.resize(name.size() - 3);
      }
      bool const is_place = name == "x" || name == "y" || name == "z" || name == "node";
      bool const is_normal = name == "nx" || name == "ny" || name == "nz";
      bool const matches =
          by_axis ? !name.empty() && name.back() == component.back() && !is_place && !is_normal
                  : name == detail::lower_case(component);
      if (matches) ++roles[role];
      columns.push_back(matches ? role : "_");
      if (is_place) columns.back() = name;
    }
    if (roles == std::map<std::string, int>{{"value", 1}} ||
        roles == std::map<std::string, int>{{"im", 1}, {"re", 1}})
      return columns;
  }
  throw InputError("no one column holds the component {}; name it so in the header", component);
}

ColumnNames columns_by_place(std::size_t width, std::size_t components, std::size_t component) {
  if (width != components && width != components + 3)
    throw InputError(
        "it has {} columns, but the data have {} components, which x, y and z may precede", width,
        components);
  ColumnNames columns = width > components ? ColumnNames{"x", "y", "z"} : ColumnNames{};
  for (std::size_t k = 0; k < components; ++k) columns.emplace_back(k == component ? "value" : "_");
  return columns;
}

} // namespace

VectorText::VectorText(Invocation const& call, Kernel const& kernel, std::string const& text)
    : call_(call), kernel_(kernel), text_(text) {
  if (!call.arguments.data_columns.empty())
    throw InputError(
        "a table of vectors names its columns in its header, so give no --columns for it");
  if (!begins_vector_term(text)) {
    table_ = call.arguments.statement.folder / text;
    return;
  }
  for (std::string_view const term : terms_of(text, begins_vector_term)) add_term(term);
}

void VectorText::add_term(std::string_view text) {
  Term term;
  term.factor = take_factor(text).value_or(1);
  if (!std::isfinite(std::abs(term.factor)))
    throw InputError("a factor in '{}' is not finite", text_);
  if (term.factor.imag() != 0 && kernel_.traits().scalar == Scalar::real)
    throw InputError("this kernel is real, but a factor in '{}' is complex", text_);
  if (bool const is_force = take_prefix(text, "force:"); is_force || take_prefix(text, "torque:")) {
    auto const x = detail::parse_reals(text, 3, is_force ? "force:FX,FY,FZ" : "torque:TX,TY,TZ");
    load_ = load_.value_or(Screw{});
    (is_force ? load_->linear : load_->angular) += term.factor.real() * Vec3{x[0], x[1], x[2]};
    return;
  }
  if (take_prefix(text, "value:")) term.layer = Layer::double_layer;
  if (take_prefix(text, "normal:")) term.layer = Layer::single_layer;
  if (take_prefix(text, "formula:")) {
    for (std::string const& formula : formulas_of(text))
      term.formulas.emplace_back(formula, surface_variables());
    if (int const wanted = kernel_.traits().components.strength;
        static_cast<int>(term.formulas.size()) != wanted)
      throw InputError(
          "the formula '{}' has {} components, but this kernel needs {}, with commas between them",
          detail::excerpt(text), term.formulas.size(), wanted);
  } else {
    term.field = known_field(kernel_, text);
    if (detail::begins_with(text, "constant:") && !term.layer &&
        call_.arguments.command == Command::solve)
      term.is_constant = true;
  }
  terms_.push_back(term);
}

VectorData VectorText::from_table(LoadedGeometry const& geometry,
                                  std::vector<std::string> const& names) const {
  std::string const bytes = detail::read_file(*table_);
  std::vector<ColumnNames> columns;
  try {
    detail::RawTable const table = detail::parse_table(bytes);
    for (std::size_t k = 0; k < names.size(); ++k)
      columns.push_back(table.names.empty() ? columns_by_place(table.columns, names.size(), k)
                                            : columns_by_header(table.names, names[k]));
  } catch (InputError const& error) {
    throw InputError("{}: {}", table_->string(), error.what());
  }
  auto const nodes = nodes_for_tables(call_, kernel_, geometry);
  VectorData data;
  for (ColumnNames const& own : columns)
    data.push_back(read_surface_data(*table_, geometry, nodes, &call_.console, own));
  return data;
}

VectorData VectorText::on_surface(LoadedGeometry const& geometry, Layer layer) const {
  VectorEquations const equations = as_vector(kernel_).equations();
  if (auto const held = held_data(call_, text_, kernel_, geometry)) return *held;
  if (table_)
    return from_table(geometry, layer == Layer::single_layer ? equations.single_names
                                                             : equations.double_names);
  std::vector<VectorData> of_fields;
  for (Term const& term : terms_) {
    of_fields.push_back(term.field ? data_for(kernel_, term.layer.value_or(layer), *term.field)
                                   : VectorData{});
    if (term.is_constant && layer == Layer::single_layer)
      call_.console.notice(
          "a constant field has no traction; for a constant traction say value:constant:TX,TY,TZ");
  }
  VectorData data;
  for (int k = 0; k < kernel_.traits().components.strength; ++k) {
    data.push_back(data_of_field([terms = terms_, of_fields, k](Nodes const& nodes) {
      Values sum("kqbx::data", nodes.size());
      for (std::size_t t = 0; t < terms.size(); ++t) {
        sum =
            combine(1, sum, terms[t].factor,
                    terms[t].field ? detail::pointwise_form(of_fields[t][k])->at_points({{}, nodes})
                                   : formula_at(terms[t].formulas[k], nodes));
      }
      return sum;
    }));
  }
  return data;
}

VectorField VectorText::field() const {
  std::vector<std::pair<Complex, VectorField>> fields;
  for (Term const& term : terms_) {
    if (term.field && !term.layer) fields.emplace_back(term.factor, *term.field);
  }
  if (fields.empty() || fields.size() != terms_.size() || load_)
    throw InputError("'{}' has to be a field in space, and no table, formula or load",
                     detail::excerpt(text_));
  return sum_of(fields);
}

} // namespace kqbx::app
