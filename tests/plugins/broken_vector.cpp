// The built-in Stokes kernel with one fault, for check-plugin to find.
#include <kqbx/plugin/entry.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace {

using namespace kqbx;

enum class Fault { none, direct, terms, carriers, boundary_data, rows };

class BrokenVector final : public VectorKernel {
public:
  explicit BrokenVector(Fault fault)
      : fault_(fault), kept_(Registry::with_installed_plugins().make("stokes")),
        sound_(as_vector(*kept_)) {}

  KernelTraits traits() const override { return sound_.traits(); }
  UnitCosts costs(int qbx_order, int fmm_order) const override {
    return sound_.costs(qbx_order, fmm_order);
  }
  VectorEquations equations() const override {
    VectorEquations e = sound_.equations();
    if (fault_ == Fault::boundary_data) e.double_factor = -1;
    if (fault_ != Fault::rows) return e;
    e.rows = [rows = e.rows](Vec3 const& n) {
      LocalMatrix m = rows(n);
      m.add_identity(0, 6, 0.5);
      return m;
    };
    return e;
  }

  using VectorKernel::direct;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override {
    sound_.direct(space, sources, batch, targets, field);
    if (fault_ == Fault::direct && sources.has_dipoles())
      sound_.direct(space, {sources.positions, {}, sources.dipoles, sources.directions}, batch,
                    targets, field);
  }
  LayerTerms terms(Layer layer) const override {
    LayerTerms terms = sound_.terms(layer);
    if (fault_ == Fault::terms) terms.uses.pop_back();
    return terms;
  }
  void write_terms(Exec const& space, Sources const& sources, Index size,
                   Rows const& values) const override {
    sound_.write_terms(space, sources, size, values);
  }

  Kernel const& carrier() const override { return sound_.carrier(); }
  std::vector<CarriedSum> carried_sums(bool has_charges, bool has_dipoles,
                                       Quantity quantity) const override {
    return sound_.carried_sums(has_charges, has_dipoles, quantity);
  }
  void to_carrier(Exec const& space, int sum, Vec3 const& origin, Sources const& own,
                  Sources const& carried) const override {
    sound_.to_carrier(space, sum, origin + Vec3{fault_ == Fault::carriers ? 0.1 : 0, 0, 0}, own,
                      carried);
  }
  void from_carrier(Exec const& space, int sum, Vec3 const& origin, Points const& targets,
                    Field const& carried, Field const& own) const override {
    sound_.from_carrier(space, sum, origin, targets, carried, own);
  }

private:
  Fault fault_;
  std::shared_ptr<Kernel const> kept_;
  VectorKernel const& sound_;
};

} // namespace

KQBX_PLUGIN(registry) {
  registry.add({"broken-vector",
                "Stokes flow with a fault",
                {{"fault", "its number", Scalar::real, 0.0}},
                [](KernelArguments const& arguments) {
                  return std::make_shared<BrokenVector>(
                      static_cast<Fault>(arguments.at("fault").real()));
                }});
}
