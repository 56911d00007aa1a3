#include "with_hessians.hpp"

#include <kqbx/core/parallel.hpp>

namespace kqbx::kelvin {
namespace {

/// Each target itself, and then at -2, -1, 1 and 2 steps along x and along y.
constexpr int stencil = 9;

KOKKOS_INLINE_FUNCTION Vec3 stencil_offset(int k, double step) {
  if (k == 0) return {};
  int const place = (k - 1) % 4;
  double const length = (place < 2 ? place - 2 : place - 1) * step;
  return k <= 4 ? Vec3{length, 0, 0} : Vec3{0, length, 0};
}

struct Stencils {
  Csr<Index> of_tasks; // the targets of each
  Points points;
  Array<Task> tasks;
};

Stencils stencils_for(Array<Task> const& tasks, Points const& targets, double step) {
  auto const served = build_csr<Index>(
      "kqbx::kelvin::served", count(tasks), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        for (Index t = tasks(i).outputs.begin; t < tasks(i).outputs.end; ++t) row.add(t);
      });
  auto points = uninitialized<Points>("kqbx::kelvin::stencils", stencil * served.entries.size());
  for_each(
      "kqbx::kelvin::stencils", count(points), KOKKOS_LAMBDA(Index i) {
        set_point(points, i,
                  point(targets, served.entries(i / stencil)) + stencil_offset(i % stencil, step));
      });
  return {served, points,
          generate<Task>(
              "kqbx::kelvin::tasks", count(tasks), KOKKOS_LAMBDA(Index i) {
                Range const own{static_cast<Index>(stencil * served.starts(i)),
                                static_cast<Index>(stencil * served.starts(i + 1))};
                return Task{own, tasks(i).first, tasks(i).last};
              })};
}

void add_differences(Indices const& served, Rows const& found, double step, Rows const& values) {
  for_each(
      "kqbx::kelvin::differences", count(served), KOKKOS_LAMBDA(Index i) {
        auto const slope = [&](int axis, int component) {
          auto const at = [&](int place) {
            return found(stencil * i + 1 + 4 * axis + place, 1 + component);
          };
          return (8 * (at(2) - at(1)) - (at(3) - at(0))) / (12 * step);
        };
        double const second[6] = {slope(0, 0), slope(1, 1), -slope(0, 0) - slope(1, 1),
                                  slope(0, 1), slope(1, 2), slope(0, 2)};
        for (int k = 0; k < 10; ++k)
          values(served(i), k) += k < 4 ? found(stencil * i, k) : second[k - 4];
      });
}

} // namespace

KernelTraits WithHessians::traits() const {
  KernelTraits traits = kernel_->traits();
  traits.components.with_derivatives = 10;
  return traits;
}

// The step is a power of two, so that adding it seldom rounds.
void WithHessians::evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                            Points const& targets, Field const& field) const {
  double const step = std::ldexp(1.0, std::ilogb(from.radius) - 10);
  Stencils const stencils = stencils_for(batch.tasks, targets, step);
  Rows const found("kqbx::kelvin::gradients", count(stencils.points), 4);
  kernel_->evaluate(space, from, {stencils.tasks, batch.inputs}, stencils.points,
                    {Quantity::value_and_gradient, found});
  add_differences(stencils.of_tasks.entries, found, step, field.values);
}

} // namespace kqbx::kelvin
