#include <kqbx/core/error.hpp>
#include <kqbx/geometry/triangle.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <map>
#include <mutex>

namespace kqbx {
namespace {

#include <kqbx/geometry/detail/triangle_tables.inc>

TriangleRule tabulated_rule(int const* starts, double const (*rows)[3], int index) {
  TriangleRule rule;
  for (int i = starts[index]; i < starts[index + 1]; ++i) {
    rule.nodes.push_back({rows[i][0], rows[i][1]});
    rule.weights.push_back(rows[i][2]);
  }
  return rule;
}

using ScalarJet = Jet<double>;

/// [mode][node], for one member of the jets.
Eigen::MatrixXd vandermonde(int degree, std::vector<Uv> const& nodes,
                            double ScalarJet::*member = &ScalarJet::value) {
  Eigen::MatrixXd matrix(mode_count(degree), nodes.size());
  using OnHost = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>;
  Kokkos::parallel_for("kqbx::triangle::vandermonde", OnHost(0, nodes.size()), [&](Eigen::Index i) {
    std::vector<ScalarJet> modes(mode_count(degree));
    evaluate_modes(degree, ScalarJet{nodes[i].u, 1, 0}, ScalarJet{nodes[i].v, 0, 1}, modes.data());
    for (Eigen::Index mode = 0; mode < matrix.rows(); ++mode) matrix(mode, i) = modes[mode].*member;
  });
  Kokkos::DefaultHostExecutionSpace{}.fence();
  return matrix;
}

Eigen::MatrixXd inverse_vandermonde(int degree, std::vector<Uv> const& nodes) {
  if (static_cast<int>(nodes.size()) != mode_count(degree)) {
    throw InputError("a triangle of degree {} has {} nodes, not {}", degree, mode_count(degree),
                     nodes.size());
  }
  // The same few are needed again and again, and finding them takes one thread.
  static std::mutex mutex;
  static std::map<std::vector<double>, Eigen::MatrixXd> known;
  std::vector<double> key;
  for (Uv const& node : nodes) key.insert(key.end(), {node.u, node.v});
  if (std::any_of(key.begin(), key.end(), [](double x) { return !std::isfinite(x); }))
    throw InputError("a reference node is not finite");
  std::lock_guard const lock(mutex);
  if (auto const found = known.find(key); found != known.end()) return found->second;
  if (known.size() > 64) known.clear();
  auto const factors = vandermonde(degree, nodes).fullPivLu();
  if (!factors.isInvertible()) {
    throw InputError("the reference nodes do not determine a polynomial of degree {}", degree);
  }
  return known[key] = factors.inverse();
}

Eigen::MatrixXd second_partials(int degree, std::vector<Uv> const& nodes, double ScalarJet::*first,
                                double ScalarJet::*second) {
  auto const own = vioreanu_rokhlin(degree).nodes;
  return vandermonde(degree, own, first) * inverse_vandermonde(degree, own) *
         vandermonde(degree, nodes, second);
}

Rows to_table(Eigen::MatrixXd const& matrix) {
  return tabulate<Rows>("kqbx::triangle::table", static_cast<Index>(matrix.rows()),
                        static_cast<Index>(matrix.cols()), matrix);
}

} // namespace

TriangleRule vioreanu_rokhlin(int degree) {
  require_between("the degree of the interpolation nodes", degree, 1, max_node_degree);
  return tabulated_rule(vioreanu_rokhlin_starts, vioreanu_rokhlin_rows, degree - 1);
}

TriangleRule xiao_gimbutas(int degree) {
  require_between("the quadrature degree", degree, 1, max_quadrature_degree);
  return tabulated_rule(xiao_gimbutas_starts, xiao_gimbutas_rows, degree - 1);
}

std::vector<Uv> warp_and_blend_degree_8() {
  return tabulated_rule(warp_and_blend_starts, warp_and_blend_rows, 0).nodes;
}

Rows modes_to_values(int degree, std::vector<Uv> const& nodes, Partial partial) {
  switch (partial) {
  case Partial::u: return to_table(vandermonde(degree, nodes, &ScalarJet::du));
  case Partial::v: return to_table(vandermonde(degree, nodes, &ScalarJet::dv));
  case Partial::uu: return to_table(second_partials(degree, nodes, &ScalarJet::du, &ScalarJet::du));
  case Partial::uv: return to_table(second_partials(degree, nodes, &ScalarJet::du, &ScalarJet::dv));
  case Partial::vv: return to_table(second_partials(degree, nodes, &ScalarJet::dv, &ScalarJet::dv));
  case Partial::none: break;
  }
  return to_table(vandermonde(degree, nodes));
}

Rows values_to_modes(int degree, std::vector<Uv> const& nodes) {
  return to_table(inverse_vandermonde(degree, nodes));
}

Rows interpolation_table(int degree, std::vector<Uv> const& from, std::vector<Uv> const& to) {
  return to_table(inverse_vandermonde(degree, from) * vandermonde(degree, to));
}

} // namespace kqbx
