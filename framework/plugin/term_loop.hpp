// VectorKernel::write_terms, from a functor with
//
//   static constexpr int size;  // the terms times the parts of a number
//   void operator()(Vec3Pack r, Pack weight, Vec3Pack direction, Pack (&terms)[size]) const;
//
// where r leads from the source to the target. A single layer gets no direction.
#pragma once

#include <kqbx/core/parallel.hpp>
#include <kqbx/core/simd.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx {

template <class Terms>
void launch_terms(Exec const& space, std::string const& label, Terms const& terms,
                  Sources const& sources, Index size, Rows const& values) {
  auto const length = static_cast<Index>(values.extent(1));
  constexpr Index run = on_gpu ? 1 : 64; // sources
  Columns const weights = sources.has_charges() ? sources.charges : sources.dipoles;
  using Policy = Kokkos::RangePolicy<Exec, detail::LoopBounds>;
  Kokkos::parallel_for(
      label, Policy(space, 0, (size + run - 1) / run), KOKKOS_LAMBDA(Index task) {
        for (Index i = task * run; i < math::min(size, (task + 1) * run); i += simd::width) {
          auto const load = [&](Points const& p) {
            return simd::Vec3Pack{simd::load(&p(i, 0)), simd::load(&p(i, 1)), simd::load(&p(i, 2))};
          };
          simd::Pack found[Terms::size];
          terms(simd::Vec3Pack{} - load(sources.positions), simd::load(&weights(i, 0)),
                sources.has_dipoles() ? load(sources.directions) : simd::Vec3Pack{}, found);
          KQBX_UNROLL
          for (int k = 0; k < Terms::size; ++k)
            simd::store(&values(i / length * Terms::size + k, i % length), found[k]);
        }
      });
}

} // namespace kqbx
