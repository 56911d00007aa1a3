// The known fields of vector_problem.hpp, and their boundary data.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/vector/detail/posed_vector.hpp>

#include <algorithm>

namespace kqbx {

VectorField known_field(Kernel const& kernel, std::string_view text) {
  std::size_t const colon = text.find(':');
  std::string forms;
  for (FieldKind const& kind : detail::checked_equations(kernel).fields) {
    forms += (forms.empty() ? "" : "; ") + kind.form;
    if (colon == std::string_view::npos ||
        !detail::begins_with(kind.form, text.substr(0, colon + 1)))
      continue;
    std::vector<Complex> numbers;
    for (std::string_view const word : detail::split_at(text.substr(colon + 1), ',')) {
      auto const number = detail::parse_complex(word);
      if (!number || !std::isfinite(std::abs(*number)))
        throw InputError("'{}' in '{}' is not a finite number", detail::excerpt(word),
                         detail::excerpt(text));
      numbers.push_back(*number);
    }
    auto const wanted =
        static_cast<std::size_t>(std::count(kind.form.begin(), kind.form.end(), ',') + 1);
    if (numbers.size() != wanted)
      throw InputError("'{}' has {} of the {} components that this kernel needs, as in {}",
                       detail::excerpt(text), numbers.size(), wanted, kind.form);
    try {
      return kind.make(numbers);
    } catch (InputError const& error) {
      throw InputError("'{}': {}", detail::excerpt(text), error.what());
    }
  }
  throw InputError("'{}' is no field of this kernel; its fields are {}", detail::excerpt(text),
                   forms);
}

VectorField detail::sample_field(Kernel const& kernel, Vec3 const& pole) {
  for (FieldKind const& kind : checked_equations(kernel).fields) {
    if (kind.form.find(":X,Y,Z") == std::string::npos) continue;
    std::vector<Complex> numbers{pole.x, pole.y, pole.z, 1, -2, 0.5};
    numbers.resize(std::count(kind.form.begin(), kind.form.end(), ',') + 1, 0.3);
    return kind.make(numbers);
  }
  throw InputError("none of the kernel's known fields has a form that begins with X,Y,Z");
}

VectorField sum_of(std::vector<std::pair<Complex, VectorField>> const& terms) {
  VectorField sum{[terms](std::vector<Vec3> const& points) {
    std::vector<Complex> values;
    for (auto const& [factor, field] : terms) {
      std::vector<Complex> const own = field.at(points);
      values.resize(own.size());
      for (std::size_t i = 0; i < own.size(); ++i) values[i] += factor * own[i];
    }
    return values;
  }};
  for (auto const& term : terms)
    sum.poles.insert(sum.poles.end(), term.second.poles.begin(), term.second.poles.end());
  if (auto const& wave = terms.at(0).second.wave; wave && terms.size() == 1)
    sum.wave = {wave->direction, std::abs(terms[0].first) * wave->amplitude};
  return sum;
}

VectorData data_for(Kernel const& kernel, Layer layer, VectorField const& field) {
  int const components = kernel.traits().components.strength;
  MatrixOfNormal const matrix = detail::checked_equations(kernel).boundary_data;
  VectorData data;
  for (int k = 0; k < components; ++k) {
    int const row = k + (layer == Layer::single_layer ? 0 : components);
    data.push_back(data_of_field([=](Nodes const& nodes) {
      std::vector<Complex> const all = field.at(to_vector(nodes.positions));
      std::vector<Vec3> const normals = to_vector(nodes.normals);
      std::vector<Complex> values(normals.size());
      for (std::size_t i = 0; i < values.size(); ++i) {
        LocalMatrix const m = matrix(normals[i]);
        for (int j = 0; j < m.columns(); ++j) values[i] += m(row, j) * all.at(i * m.columns() + j);
      }
      return to_values(values);
    }));
  }
  return data;
}

VectorData data_for(Kernel const& kernel, std::string const& condition, VectorField const& field) {
  return data_for(
      kernel,
      detail::other_than(
          detail::condition_named(detail::checked_equations(kernel), condition).unknown),
      field);
}

} // namespace kqbx
