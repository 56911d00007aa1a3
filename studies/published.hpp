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

/// The lists of a single layer on one side, at n_max = 128 and n_mpole = 0, from the modelled costs
/// that are stored with the authors' code.
struct ListCounts {
  char const* geometry;
  double boxes, used_centres;
  PerList<double> interactions;
};
inline constexpr ListCounts list_counts[] = {
    {"urchin:2", 125678, 80506, {{104779304, 9236081, 1273299209, 15623223, 23758089, 26944870}}},
    {"urchin:8",
     2597510,
     2125204,
     {{3323918676, 202926049, 47860950394, 563288084, 474721574, 648473883}}}};

/// The paper's table of the two norms: modelled operations on gamma_8 at n_max = 512 and (5, 15).
struct NormColumn {
  PerList<double> operations;
  double total;
};
inline constexpr NormColumn l2_column{
    {{232238607650, 303722581500, 1985187158425, 875782648125, 130105170000, 223278102225}},
    3780554811300};
inline constexpr NormColumn linf_column{
    {{691861569975, 207237676500, 2218766863925, 1538782623000, 65459800350, 213896794050}},
    4965633909425};
inline constexpr double best_max_particles = 512;

inline constexpr double hypothesis_constants[] = {1.002, 1.001, 1.001};

inline constexpr double plane_elements = 37244;
inline constexpr double plane_stage1 = 45755;
inline constexpr double plane_stage2 = 102524;
inline constexpr double plane_iterations = 79;
inline constexpr double plane_error = 1.38e-2;

} // namespace kqbx::studies::published
