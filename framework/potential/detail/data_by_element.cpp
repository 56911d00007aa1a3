#include <kqbx/potential/detail/data_by_element.hpp>

#include <algorithm>

namespace kqbx::detail {

PointwiseData data_by_element(Elements const& elements, std::vector<ElementData> choices,
                              std::vector<PointwiseData> data) {
  bool const is_field =
      std::all_of(data.begin(), data.end(), [](PointwiseData const& d) { return d.is_field; });
  auto const at_points = [elements, choices = std::move(choices),
                          data = std::move(data)](SurfacePoints const& points) {
    std::vector<Place> const places = to_vector(points.places);
    std::vector<Vec3> positions = to_vector(points.nodes.positions);
    std::vector<Vec3> normals = to_vector(points.nodes.normals);
    if (positions.empty()) {
      for (Frame<double> const& f : frames_at(elements, places)) {
        positions.push_back(f.position);
        normals.push_back(normalized(cross(f.du, f.dv)));
      }
    }
    struct PointsOfData {
      std::vector<std::size_t> numbers;
      std::vector<Place> places;
      std::vector<Vec3> positions, normals;
    };
    std::vector<PointsOfData> shares(data.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
      Index const e = places[i].element % static_cast<Index>(choices.size());
      if (choices[e].choice < 0) continue;
      PointsOfData& share = shares[choices[e].choice];
      Uv const at = places[i].at;
      share.numbers.push_back(i);
      share.places.push_back({e, choices[e].turned ? Uv{at.v, at.u} : at});
      share.positions.push_back(positions[i]);
      share.normals.push_back(choices[e].normal * normals[i]);
    }
    std::vector<Value> values(places.size(), Value(0, 0));
    for (std::size_t d = 0; d < data.size(); ++d) {
      PointsOfData const& share = shares[d];
      if (share.numbers.empty()) continue;
      auto const found = to_vector(
          data[d].at_points({to_array("kqbx::data::places", share.places),
                             {1, to_points(share.positions), to_points(share.normals), {}}}));
      for (std::size_t k = 0; k < found.size(); ++k) values[share.numbers[k]] = found[k];
    }
    return to_array("kqbx::data::values", values);
  };
  auto const at_nodes = [at_points](Stage1 const& stage1) {
    std::vector<Place> places;
    std::vector<Uv> const nodes = vioreanu_rokhlin(stage1.parameters.target_degree).nodes;
    for (Patch const& patch : to_vector(stage1.origins)) {
      for (Uv const& at : nodes) places.push_back({patch.element, patch.to_element(at)});
    }
    return at_points({to_array("kqbx::data::places", places), stage1.nodes});
  };
  return {at_nodes, at_points, is_field};
}

} // namespace kqbx::detail
