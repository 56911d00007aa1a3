// Sums over points to a tolerance: the FMM without centres.
#pragma once

#include <kqbx/fmm/fmm.hpp>

namespace kqbx {

/// For an Fmm without centres. The tolerance is for the root-mean-square error over the
/// root-mean-square value, with strengths of random sign; it may be from 1e-13 to 0.5.
FmmParameters point_sum_parameters(double tolerance, Sources const& sources,
                                   Quantity quantity = Quantity::value);

/// Plans and applies once. A source at a target gives it nothing. With several ranks, each gives
/// any part of the sources and of the targets.
Field point_sum(std::shared_ptr<Kernel const> kernel, Sources const& sources, Points const& targets,
                double tolerance, Quantity quantity = Quantity::value, Monitor* monitor = nullptr,
                Communicator const& ranks = {});

} // namespace kqbx
