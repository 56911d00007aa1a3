#include <kqbx/plugin/detail/partial_kernel.hpp>

namespace kqbx::detail {
namespace {

[[noreturn]] void refuse(char const* what) { throw InputError("this kernel has no {}", what); }

} // namespace

UnitCosts PartialKernel::costs(int /*qbx_order*/, int /*fmm_order*/) const { return {}; }
Index PartialKernel::expansion_length(int /*order*/) const { refuse("expansions of its own"); }

void PartialKernel::form(Exec const&, Sources const&, SourceBatch const&, Expansions const&) const {
  refuse("expansions of its own");
}
void PartialKernel::translate(Exec const&, Expansions const&, ExpansionBatch const&,
                              Expansions const&) const {
  refuse("expansions of its own");
}
void PartialKernel::evaluate(Exec const&, Expansions const&, ExpansionBatch const&, Points const&,
                             Field const&) const {
  refuse("expansions of its own");
}
void PartialKernel::evaluate(Exec const&, Expansions const&, ExpansionBatch const&, Centres const&,
                             Field const&) const {
  refuse("QBX expansions");
}
void PartialKernel::direct(Exec const&, Sources const&, SourceBatch const&, Points const&,
                           Field const&) const {
  refuse("direct sums");
}
void PartialKernel::direct(Exec const&, Sources const&, SourceBatch const&, Centres const&,
                           Field const&) const {
  refuse("QBX expansions");
}

} // namespace kqbx::detail
