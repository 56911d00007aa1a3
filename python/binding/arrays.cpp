#include "arrays.hpp"

namespace kqbx::python {

nb::object to_numpy(Block const& block) {
  using Owner = std::shared_ptr<void const>;
  nb::capsule const owner(new Owner(block.owner),
                          [](void* held) noexcept { delete static_cast<Owner*>(held); });
  static Complex nothing; // An empty View has no address.
  void* const data = block.data != nullptr ? const_cast<void*>(block.data) : &nothing;
  return nb::ndarray<nb::numpy>(data, block.shape.size(), block.shape.data(), owner,
                                block.strides.data(), block.type)
      .cast();
}

nb::dict to_numpy(Blocks const& blocks) {
  nb::dict arrays;
  for (auto const& [name, block] : blocks) arrays[name.c_str()] = to_numpy(block);
  return arrays;
}

Values values_of(nb::ndarray<nb::ro, nb::ndim<1>, nb::device::cpu> const& array) {
  bool const is_complex = array.dtype() == nb::dtype<Complex>();
  if (!is_complex && array.dtype() != nb::dtype<double>())
    throw InputError("the values have to be of the type float64 or complex128");
  auto const n = static_cast<Index>(array.shape(0));
  if (!on_gpu && is_complex && array.stride(0) == 1 &&
      reinterpret_cast<std::uintptr_t>(array.data()) % alignof(Value) == 0)
    return Values(static_cast<Value*>(const_cast<void*>(array.data())), n);
  auto values = uninitialized<Values>("kqbx::python::values", n);
  auto const host = Kokkos::create_mirror_view(values);
  auto const* const numbers = static_cast<double const*>(array.data());
  std::int64_t const step = array.stride(0) * (is_complex ? 2 : 1);
  for (Index i = 0; i < n; ++i)
    host(i) = Value(numbers[i * step], is_complex ? numbers[i * step + 1] : 0);
  Kokkos::deep_copy(values, host);
  return values;
}

} // namespace kqbx::python
