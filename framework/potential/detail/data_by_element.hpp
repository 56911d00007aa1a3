// Data that differ from element to element.
#pragma once

#include <kqbx/potential/detail/pointwise_data.hpp>

namespace kqbx::detail {

struct ElementData {
  Index choice = -1;   // which of the data it has; -1 for zeros
  double normal = 1;   // the factor of the normals that those get
  bool turned = false; // whether they get u and v swapped
};

/// Elements beyond those of `choices` repeat them. The result counts as a field if all the data are
/// fields, although it may jump.
PointwiseData data_by_element(Elements const& elements, std::vector<ElementData> choices,
                              std::vector<PointwiseData> data);

} // namespace kqbx::detail
