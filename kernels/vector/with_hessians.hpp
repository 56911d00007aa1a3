// The far field of a real, harmonic kernel, with second derivatives after its gradient: xx, yy, zz,
// xy, yz and xz. They are differences of each expansion's gradient, to about twelve digits.
#pragma once

#include <kqbx/plugin/detail/partial_kernel.hpp>

#include <memory>

namespace kqbx::kelvin {

class WithHessians final : public detail::PartialKernel {
public:
  explicit WithHessians(std::shared_ptr<Kernel const> kernel) : kernel_(std::move(kernel)) {}

  KernelTraits traits() const override;
  void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override {
    kernel_->form(space, sources, batch, to);
  }
  void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override {
    kernel_->translate(space, from, batch, to);
  }
  using PartialKernel::evaluate;
  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Points const& targets, Field const& field) const override;

private:
  std::shared_ptr<Kernel const> kernel_;
};

} // namespace kqbx::kelvin
