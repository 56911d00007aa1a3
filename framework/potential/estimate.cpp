#include <kqbx/potential/accuracy.hpp>

namespace kqbx {

Estimate Estimate::merged(Estimate const& other) const {
  Estimate result = other.error > error ? other : *this;
  result.scale = std::max(scale, other.scale);
  return result;
}

std::string Estimate::describe() const {
  auto const from = [&](std::string_view cause) {
    return fmt::format("{:.1e}, from {}", relative(), cause);
  };
  auto const near = [&](std::string_view cause) {
    return from(cause) + " near " + to_string(where);
  };
  switch (source) {
  case ErrorSource::density: return near("the density");
  case ErrorSource::truncation: return near("the QBX expansions");
  case ErrorSource::parameters: return from("the FMM and the quadrature");
  case ErrorSource::iteration: return from("the residual of GMRES");
  case ErrorSource::gaps: return near("gaps between the elements, as");
  case ErrorSource::edge: return near("an edge or a corner of the surface");
  case ErrorSource::data: return near("a jump or a singularity of the data");
  case ErrorSource::given_nodes: return near("what the data do between their nodes");
  case ErrorSource::resonance: return from("a resonance of the domain");
  case ErrorSource::rounding: return from("rounding");
  case ErrorSource::unmeasured: return "unknown, since a finer discretization would pass a limit";
  case ErrorSource::none: break;
  }
  return "0";
}

} // namespace kqbx
