#include <kqbx/vector/detail/body_modes.hpp>

#include <Eigen/Cholesky>

namespace kqbx::detail {

NodeVector by_node(Table const& table) {
  auto const host = on_host(table);
  NodeVector values(host.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = to_complex(host(i / host.extent(1), i % host.extent(1)));
  return values;
}

Table by_component(NodeVector const& values, int components) {
  return tabulate<Table>(
      "kqbx::vector::components", static_cast<Index>(values.size()) / components, components,
      [&](Index i, Index k) { return to_value(values[Offset{i} * components + k]); });
}

/// visit(body, mode, entry of a NodeVector, its shape there, its node's weight)
template <class Visit> void ModeSpace::for_each_entry(Visit const& visit) const {
  for (std::size_t node = 0, entry = 0; node < body_of_.size() && slots_ > 0; ++node) {
    Index const body = body_of_[node];
    for (int k = 0; k < components_; ++k, ++entry) {
      for (std::size_t m = 0; m < modes_[body].size(); ++m)
        visit(body, m, entry, shapes_[entry * slots_ + m], weights_[node]);
    }
  }
}

ModeSpace::ModeSpace(PosedVector const& problem, PartNodes const& nodes, Choice const& choice)
    : components_(problem.components()), weights_(to_vector(nodes.nodes.weights)) {
  for (VectorBody const& body : problem.bodies)
    slots_ = std::max(slots_, modes_.emplace_back(choice ? choice(body) : body.modes).size());
  auto const positions = to_vector(nodes.nodes.positions);
  auto const normals = to_vector(nodes.nodes.normals);
  shapes_.resize(positions.size() * components_ * slots_);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    auto const& modes = modes_[body_of_.emplace_back(
        problem.pieces[nodes.part_of[i / nodes.nodes.per_element]].body)];
    for (std::size_t m = 0; m < modes.size(); ++m) {
      std::vector<double> const shape = modes[m].shape(positions[i], normals[i]);
      for (int k = 0; k < components_; ++k)
        shapes_[(i * components_ + k) * slots_ + m] = shape.at(k);
    }
  }
  for (auto const& modes : modes_) inverses_.emplace_back(modes.size() * modes.size());
  for_each_entry([&](Index body, std::size_t m, std::size_t entry, double shape, double weight) {
    std::size_t const n = modes_[body].size();
    for (std::size_t j = 0; j < n; ++j)
      inverses_[body][m * n + j] += weight * shape * shapes_[entry * slots_ + j];
  });
  for (std::size_t b = 0; b < modes_.size(); ++b) {
    auto const n = static_cast<Eigen::Index>(modes_[b].size());
    Eigen::Map<Eigen::MatrixXd> products(inverses_[b].data(), n, n);
    if (n > 0) products = Eigen::MatrixXd(products.llt().solve(Eigen::MatrixXd::Identity(n, n)));
  }
}

ModeNumbers ModeSpace::zeros() const {
  ModeNumbers numbers;
  for (auto const& modes : modes_) numbers.emplace_back(modes.size());
  return numbers;
}

ModeNumbers ModeSpace::integrals(NodeVector const& values) const {
  ModeNumbers sums = zeros();
  for_each_entry([&](Index body, std::size_t m, std::size_t entry, double shape, double weight) {
    sums[body][m] += weight * shape * values[entry];
  });
  return sums;
}

ModeNumbers ModeSpace::gross_integrals(NodeVector const& values) const {
  ModeNumbers sums = zeros();
  for_each_entry([&](Index body, std::size_t m, std::size_t entry, double shape, double weight) {
    std::size_t const first = entry / components_ * components_;
    for (int k = 0; k < components_; ++k)
      sums[body][m] += weight * std::abs(shape * values[first + k]);
  });
  return sums;
}

ModeNumbers ModeSpace::coefficients(ModeNumbers const& integrals) const {
  ModeNumbers result = zeros();
  for (std::size_t b = 0; b < modes_.size(); ++b) {
    std::size_t const n = modes_[b].size();
    for (std::size_t i = 0; i < n * n; ++i)
      result[b][i / n] += inverses_[b][i] * integrals[b][i % n];
  }
  return result;
}

void ModeSpace::add(ModeNumbers const& coefficients, NodeVector& values) const {
  for_each_entry([&](Index body, std::size_t m, std::size_t entry, double shape, double) {
    values[entry] += shape * coefficients[body][m];
  });
}

} // namespace kqbx::detail
