// Densities and boundary data that are Python's arrays or functions.
#pragma once

#include "call.hpp"

namespace kqbx::python {

/// It needs the GIL. Each value of `given` is a complex array with a column for each component, or
/// a function that makes one from points and normals.
std::map<std::string, app::HeldData> held_data_of(nb::dict const& given);

} // namespace kqbx::python
