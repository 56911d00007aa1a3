#include <kqbx/cells/detail/interval.hpp>

namespace kqbx::detail {
namespace {

struct GaussPoint {
  double node;
  double weight;
};

/// By Newton's method on the Legendre polynomial.
GaussPoint gauss_point(int points, int i) {
  double x = -std::cos(pi * (i + 0.75) / (points + 0.5));
  double slope = 1;
  for (int step = 0; step < 6; ++step) {
    double previous = 0;
    double current = 1;
    for (int n = 0; n < points; ++n) {
      double const next = ((2 * n + 1) * x * current - n * previous) / (n + 1);
      previous = current;
      current = next;
    }
    slope = points * (previous - x * current) / (1 - x * x);
    x -= current / slope;
  }
  return {(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)};
}

} // namespace

GaussRules GaussRules::make() {
  std::vector<double> nodes;
  std::vector<double> weights;
  for (int points = 1; points <= max_gauss_points; ++points) {
    for (int i = 0; i < points; ++i) {
      GaussPoint const p = gauss_point(points, i);
      nodes.push_back(p.node);
      weights.push_back(p.weight);
    }
  }
  GaussRules rules;
  rules.nodes_ = to_array("kqbx::gauss::nodes", nodes);
  rules.weights_ = to_array("kqbx::gauss::weights", weights);
  return rules;
}

// The cosine transform of each node's Lagrange polynomial.
Rows chebyshev_table(int degree) {
  int const n = degree + 1;
  std::vector<double> nodes(n);
  for (int i = 0; i < n; ++i) nodes[i] = 2 * gauss_point(n, i).node - 1;
  return tabulate<Rows>("kqbx::chebyshev::table", n, n, [&](int node, int mode) {
    double total = 0;
    for (int k = 0; k < n; ++k) {
      double const angle = pi * (k + 0.5) / n;
      double lagrange = 1;
      for (int j = 0; j < n; ++j) {
        if (j != node) lagrange *= (std::cos(angle) - nodes[j]) / (nodes[node] - nodes[j]);
      }
      total += lagrange * std::cos(mode * angle);
    }
    return (mode == 0 ? 1.0 : 2.0) * total / n;
  });
}

} // namespace kqbx::detail
