// All that QBX and its FMM can be told. A tolerance chooses these; see accuracy.hpp.
#pragma once

#include <kqbx/core/memory.hpp>
#include <kqbx/fmm/fmm.hpp>
#include <kqbx/refine/panels.hpp>

namespace kqbx {

enum class Acceleration { fmm, none };

/// The centres that stage 2 and the tree take into account.
enum class CentreSet { used, all };

enum class Precision {
  /// Stored matrices and the near field of a solve are in single precision where the tolerance
  /// allows it, and the direct method's rules fill the processor's vectors.
  mixed,
  /// Nothing is in single precision, and no rule depends on the back end. It is for comparing back
  /// ends.
  double_
};

struct Parameters {
  int qbx_order = 5; // p_qbx, the highest degree of a QBX expansion
  RefinementParameters refinement;
  /// With panels, they take the place of stage 2; without, the FMM gets all stage-2 sources.
  std::optional<PanelParameters> panels;
  FmmParameters fmm;
  Acceleration acceleration = Acceleration::fmm;
  CentreSet centre_set = CentreSet::used;
  double max_memory = available_memory(); // in bytes
  Precision precision = Precision::mixed;
};

void validate(Parameters const& parameters);

/// The settings of the runs behind the paper's tables, at (p_qbx, p_fmm) = (5, 15).
Parameters paper_parameters(KernelTraits const& traits = {});

} // namespace kqbx
