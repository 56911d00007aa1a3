// Small, seeded sets of sources and targets, and single calls of a kernel's operators on them.
#pragma once

#include <kqbx/plugin/kernel.hpp>

#include <random>

namespace kqbx::app {

using Numbers = std::vector<double>;
Numbers numbers_of(Rows const& rows);
/// The largest difference between `found` and `factor` times `expected`, over the largest of the
/// latter.
double relative_difference(Numbers const& found, Numbers const& expected, double factor = 1);

/// One task, in which each output gets each input.
template <class Input> Batch<Input> one_task(Index outputs, std::vector<Input> const& inputs) {
  return {
      to_array<Task>("kqbx::check::tasks", {{{0, outputs}, 0, static_cast<Offset>(inputs.size())}}),
      to_array("kqbx::check::inputs", inputs)};
}

class Probe {
public:
  explicit Probe(Kernel const& kernel);

  /// A length over which the kernel is nearly static.
  double unit() const { return unit_; }
  Vec3 direction();
  /// In the cube of this half side. Both arguments are in units.
  std::vector<Vec3> cloud(int size, Vec3 const& centre, double radius);
  /// Charges, dipoles, and both, of random strengths.
  std::vector<Sources> sources(std::vector<Vec3> const& positions);
  /// With the given numbers of targets at `radius` units from each place.
  Centres centres(std::vector<Vec3> const& places, std::vector<Index> const& targets, double radius,
                  int order);
  /// Zeros. The centres and the radius are in units.
  Expansions expansions(ExpansionKind kind, std::vector<Vec3> const& centres, double radius,
                        int fmm_order) const;

private:
  Kernel const& kernel_;
  double unit_;
  std::mt19937_64 random_{1};
  std::uniform_real_distribution<double> uniform_{-1, 1};
};

} // namespace kqbx::app
