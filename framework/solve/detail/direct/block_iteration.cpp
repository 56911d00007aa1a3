#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/solve/detail/direct/block_iteration.hpp>

#include <algorithm>
#include <utility>

namespace kqbx::detail {
namespace {

void write_weighted(Values const& from, Reals const& weights, Index first, int power,
                    Values const& to) {
  for_each(
      "kqbx::krylov::weighted", count(to), KOKKOS_LAMBDA(Index i) {
        to(i) = from(first + i) * (power > 0 ? weights(first + i) : 1 / weights(first + i));
      });
}

int pairs_to_keep(Job const& job, Index rows, BlockIteration::Room const& room) {
  SolveOptions const& options = job.options;
  require_in_range(
      {options.gmres_tolerance.value_or(0), options.max_iterations, options.restart, {}});
  double const fitting = room.bytes / job.ranks().on_machine(2.0 * sizeof(Value) * (rows + 1));
  double const wanted = options.restart * std::sqrt(room.right_hand_sides);
  return -static_cast<int>(job.ranks().maximum(
      -std::max(BlockIteration::fewest_pairs, static_cast<int>(std::min(fitting, wanted)))));
}

} // namespace

BlockIteration::BlockIteration(Job const& job, Reals const& weights, BlockOperator apply,
                               Room const& room, int iterations)
    : job_(job), weights_(weights), apply_(std::move(apply)),
      own_(job.ranks().part_of(count(weights))), earlier_(iterations),
      krylov_([this](Table const& x) { return this->apply(x); }, own_.size(),
              pairs_to_keep(job, own_.size(), room), job.ranks()) {}

Table BlockIteration::own_weighted(Table const& whole) const {
  auto part = uninitialized<Table>("kqbx::krylov::work", own_.size(), whole.extent(1));
  for (Index k = 0; k < static_cast<Index>(whole.extent(1)); ++k)
    write_weighted(column(whole, k), weights_, own_.begin, 1, column(part, k));
  return part;
}

Table BlockIteration::whole_unweighted(std::vector<Values> const& parts) const {
  auto whole = uninitialized<Table>("kqbx::krylov::work", count(weights_), parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k)
    write_weighted(gather_all(job_.ranks(), parts[k]), weights_, 0, -1,
                   column(whole, static_cast<Index>(k)));
  return whole;
}

Table BlockIteration::apply(Table const& x) const {
  return own_weighted(apply_(whole_unweighted(columns_in(x))));
}

BlockIteration::Steps BlockIteration::solve(Table const& rhs, Table const& left,
                                            IterationGoal const& goal) {
  StageTimer const timer(job_.monitor, "gmres");
  Table const given = own_weighted(rhs);
  Table const residuals = count(left) > 0 ? own_weighted(left) : given;
  std::vector<double> shares; // of the right-hand sides, which the guesses leave
  SharedGoals goals{{}, job_.options.max_iterations};
  for (Index k = 0; k < static_cast<Index>(rhs.extent(1)); ++k) {
    double const length = norm_of(column(given, k), job_.ranks());
    shares.push_back(length > 0 ? norm_of(column(residuals, k), job_.ranks()) / length : 1);
    goals.tolerances.push_back(count(left) > 0 ? goal.after_guess(shares[k]) : goal.tolerance);
  }
  goals.observe = [&](std::vector<double> const& relative) {
    double worst = 0;
    for (std::size_t k = 0; k < shares.size(); ++k)
      worst = std::max(worst, shares[k] * relative[k]);
    if (job_.monitor != nullptr) job_.monitor->iteration(iterations(), worst);
  };
  std::vector<GmresResult> results = krylov_.solve(residuals, goals);
  std::vector<Values> parts;
  for (std::size_t k = 0; k < results.size(); ++k) {
    results[k].residual *= shares[k];
    parts.push_back(std::exchange(results[k].solution, {}));
  }
  return {whole_unweighted(parts), results};
}

} // namespace kqbx::detail
