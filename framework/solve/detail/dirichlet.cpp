#include <kqbx/solve/detail/formulation.hpp>

namespace kqbx::detail {

// A density that makes no field in the domain makes one on the other side, which obeys a Robin
// condition set by the coupling of the layers. With these signs that condition absorbs energy, so
// the field and the density vanish.
Formulation dirichlet_problem(Domain const& domain) {
  Complex const k = domain.traits.wavenumber;
  Formulation f;
  f.prescribed = Output::value;
  f.representation = PartLayers::uniform(Operator::D(), domain.space.parts);
  if (domain.other_side_is_bounded()) {
    f.representation.single_layer.clear();
    for (double const radius : domain.coupling_radii())
      f.representation.single_layer.push_back(domain.sign() * Complex(1 / radius, -k.real()));
  }
  f.equation = {domain.side, {{LayerTerm{f.representation, Output::value}}}};

  bool may_resonate = false;
  for (double const radius : domain.radii()) {
    f.data_layers.single_layer.emplace_back(1 / radius);
    f.data_layers.double_layer.emplace_back(2);
    // No region has a Dirichlet eigenvalue below pi over the radius of the ball with its area.
    may_resonate = may_resonate || (std::abs(k.real()) * radius > 2.5 && k.imag() * radius < 1);
  }
  for (Index const region : domain.regions()) f.may_resonate.push_back(may_resonate && region >= 0);
  return f;
}

} // namespace kqbx::detail
