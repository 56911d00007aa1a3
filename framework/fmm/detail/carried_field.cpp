#include <kqbx/fmm/detail/carried_field.hpp>

namespace kqbx::detail {

void add_carried_field(VectorKernel const& kernel, Pass const& pass, FieldPart part,
                       Vec3 const& origin, Communicator const& ranks) {
  if (part != FieldPart::far) add_field(pass, FieldPart::near);
  if (part == FieldPart::near || pass.schedule.levels.empty()) return;
  Temporaries& room = pass.notes.temporaries;
  Index const n = count(pass.sources.positions);
  bool const has_charges = !ranks.all(!pass.sources.has_charges());
  bool const has_dipoles = !ranks.all(!pass.sources.has_dipoles());
  for (CarriedSum const& sum :
       kernel.carried_sums(has_charges, has_dipoles, pass.target_field.quantity)) {
    KernelTraits const traits = sum.carrier->traits();
    Sources const sources{
        pass.sources.positions,
        room.uninitialized<Columns>("kqbx::fmm::carried_charges", sum.has_charges ? n : 0,
                                    traits.strength_width()),
        room.uninitialized<Columns>("kqbx::fmm::carried_dipoles", sum.has_dipoles ? n : 0,
                                    traits.strength_width()),
        room.uninitialized<Points>("kqbx::fmm::carried_directions", sum.has_dipoles ? n : 0)};
    Field const field{sum.quantity,
                      room.zeros<Rows>("kqbx::fmm::carried_field", count(pass.targets),
                                       traits.field_width(sum.quantity))};
    kernel.to_carrier(Exec{}, sum.number, origin, pass.sources, sources);
    add_field({*sum.carrier,
               pass.schedule,
               pass.routes,
               pass.expansions,
               sources,
               pass.targets,
               field,
               pass.centres,
               {},
               pass.monitor,
               pass.notes,
               pass.rounding},
              FieldPart::far);
    kernel.from_carrier(Exec{}, sum.number, origin, pass.targets, field, pass.target_field);
  }
}

} // namespace kqbx::detail
