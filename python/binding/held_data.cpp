#include "held_data.hpp"

#include <kqbx/io/surface_values.hpp>

namespace kqbx::python {
namespace {

using ComplexColumns = std::vector<std::vector<Complex>>;

ComplexColumns columns_of_array(nb::handle array) {
  auto const given = nb::cast<Input<Complex, 2>>(array);
  ComplexColumns columns(given.shape(1), std::vector<Complex>(given.shape(0)));
  for (std::size_t k = 0; k < columns.size(); ++k) {
    for (std::size_t i = 0; i < given.shape(0); ++i) columns[k][i] = given(i, k);
  }
  return columns;
}

/// It may be copied and dropped without the GIL.
class PythonFunction {
public:
  explicit PythonFunction(nb::handle function)
      : function_(new nb::object(nb::borrow(function)), [](nb::object* held) {
          nb::gil_scoped_acquire const acquired;
          delete held;
        }) {}

  ComplexColumns operator()(Nodes const& nodes) const {
    Block const points = block_of(to_vector(nodes.positions), entries_of);
    Block const normals = block_of(to_vector(nodes.normals), entries_of);
    ComplexColumns columns;
    with_gil(
        [&] { columns = columns_of_array((*function_)(to_numpy(points), to_numpy(normals))); });
    return columns;
  }

private:
  std::shared_ptr<nb::object> function_;
};

std::vector<SurfaceData> data_of_function(std::string const& name, PythonFunction const& function,
                                          Elements const& elements) {
  // Seven points, so that one row of three numbers is not taken for three values.
  Nodes const trial = sample_nodes(elements, whole_elements(1),
                                   {std::vector<Uv>(7, {0.31, 0.37}), std::vector<double>(7)});
  std::size_t const components = function(trial).size();
  std::vector<SurfaceData> data;
  data.reserve(components);
  for (std::size_t k = 0; k < components; ++k) {
    data.push_back(data_of_field([name, function, components, k](Nodes const& nodes) {
      if (nodes.size() == 0) return Values{};
      ComplexColumns const columns = function(nodes);
      if (columns.size() != components)
        throw InputError("{} gave {} components at first, and then {}", name, components,
                         columns.size());
      return to_values(columns[k]);
    }));
  }
  return data;
}

app::HeldData one_held_data(std::string const& name, nb::handle given) {
  if (PyCallable_Check(given.ptr()) != 0) {
    return [name, function = PythonFunction(given)](LoadedGeometry const& geometry,
                                                    auto const& /*nodes*/) {
      return data_of_function(name, function, geometry.surface.elements);
    };
  }
  return
      [name, columns = columns_of_array(given)](LoadedGeometry const& geometry, auto const& nodes) {
        std::vector<SurfaceData> data;
        for (std::vector<Complex> const& values : columns)
          data.push_back(detail::surface_data_of({values, {}}, name, geometry, nodes));
        return data;
      };
}

} // namespace

std::map<std::string, app::HeldData> held_data_of(nb::dict const& given) {
  std::map<std::string, app::HeldData> data;
  for (auto const& [key, value] : given) {
    auto const name = nb::cast<std::string>(key);
    data[name] = one_held_data(name, value);
  }
  return data;
}

} // namespace kqbx::python
