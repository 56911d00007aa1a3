#include <kqbx/core/error.hpp>
#include <kqbx/potential/parameters.hpp>

namespace kqbx {

void validate(Parameters const& parameters) {
  require_between("the QBX order (--qbx-order)", parameters.qbx_order, 0, max_qbx_order);
  validate(parameters.refinement);
  validate(parameters.fmm);
  require_between("the memory limit (--max-memory)", parameters.max_memory, 1.0, infinity);
  if (!parameters.panels) return;
  require_between("the far-field quadrature degree (--far-degree)", parameters.panels->far_degree,
                  1, max_quadrature_degree);

  require_between("the quadrature tolerance (--quad-tol)", parameters.panels->tolerance, 1e-16,
                  0.1);
}

Parameters paper_parameters(KernelTraits const& traits) {
  Parameters p;
  p.refinement.max_stretch = 5 / std::abs(traits.wavenumber);
  p.fmm.max_particles = 512;
  p.centre_set = CentreSet::all;
  return p;
}

} // namespace kqbx
