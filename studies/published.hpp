// Published values: from M. Wala and A. Kloeckner, "A Fast Algorithm for Quadrature by Expansion in
// Three Dimensions" (arXiv 1805.06106), and from the results stored with their public code
// (mattwala/gigaqbx-ts-paper-code). They are only ever set beside computed values.
#pragma once

#include <kqbx/lists/lists.hpp>

namespace kqbx::studies::published {

/// The errors are those of Green's formula at (p_qbx, p_fmm) = (5, 15).
struct Urchin {
  char const* geometry;
  double stage1, stage2, max_error, l2_error;
};
inline constexpr Urchin urchins[] = {{"urchin:2", 1790, 13136, 1.35e-6, 2.47e-8},
                                     {"urchin:4", 7376, 40976, 1.33e-6, 1.21e-7},
                                     {"urchin:8", 48500, 277712, 6.38e-6, 3.04e-7}};

/// The accuracy table, on gamma_8.
struct GreenEntry {
  int fmm_order, qbx_order;
  double max_error;
  bool converged;
};
inline constexpr GreenEntry green_table[] = {
    {3, 3, 8.291e-3, false},  {3, 5, 9.684e-3, false},  {3, 7, 9.151e-3, false},
    {3, 9, 9.177e-3, false},  {5, 3, 1.431e-3, false},  {5, 5, 2.674e-3, false},
    {5, 7, 2.855e-3, false},  {5, 9, 2.780e-3, false},  {10, 3, 6.077e-5, true},
    {10, 5, 6.438e-5, false}, {10, 7, 1.270e-4, false}, {10, 9, 1.466e-4, false},
    {15, 3, 6.076e-5, true},  {15, 5, 6.381e-6, true},  {15, 7, 3.238e-6, false},
    {15, 9, 7.071e-6, false}, {20, 3, 6.076e-5, true},  {20, 5, 6.381e-6, true},
    {20, 7, 1.414e-6, false}, {20, 9, 2.509e-7, false}};

// Interactions on gamma_8 at n_max = 512, to set beside Census::paper_interactions.
inline constexpr PerList<double> interactions_l2{{9.29e9, 9.00e7, 7.94e10, 2.59e8, 5.20e9, 9.92e8}};
inline constexpr PerList<double> interactions_linf{
    {2.77e10, 6.14e7, 8.88e10, 4.56e8, 2.62e9, 9.51e8}};
inline constexpr double total_cost_l2 = 3.7806e12;
inline constexpr double total_cost_linf = 4.9656e12;
inline constexpr double best_max_particles = 512;

inline constexpr double hypothesis_constants[] = {1.002, 1.001, 1.001};

inline constexpr double plane_elements = 37244;
inline constexpr double plane_iterations = 79;
inline constexpr double plane_error = 1.38e-2;

} // namespace kqbx::studies::published
