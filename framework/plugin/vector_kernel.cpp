#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx {

VectorKernel const& as_vector(Kernel const& kernel) {
  auto const* const vector = dynamic_cast<VectorKernel const*>(&kernel);
  if (vector == nullptr)
    throw InputError("this needs a kernel with several components, but the kernel is scalar");
  Components const c = kernel.traits().components;
  require_between("the number of a strength's real parts", kernel.traits().strength_width(), 2, 8);
  require_between("the number of a value's components", c.value, 1, c.with_derivatives);
  for (Layer const layer : {Layer::single_layer, Layer::double_layer}) {
    LayerTerms const terms = vector->terms(layer);
    for (LayerTerms::Use const& use : terms.uses) {
      require_between("the value that a term adds to", use.value, 0, c.value - 1);
      require_between("the strength that a term takes", use.strength, 0, c.strength - 1);
      require_between("the number of a term", use.term, 0, terms.size - 1);
    }
  }
  return *vector;
}

void require_scalar(Kernel const& kernel, std::string_view what) {
  if (KernelTraits const traits = kernel.traits(); traits.is_vector())
    throw InputError("{} needs a scalar kernel, but this one has {} components", what,
                     traits.components.strength);
}

} // namespace kqbx
