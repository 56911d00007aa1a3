#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/direct/absorbers.hpp>
#include <kqbx/solve/detail/direct/cell_equation.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>

namespace kqbx::detail {
namespace {

/// The double layer's limit is taken from the domain for a density, and from beyond it for a trace.
double diagonal_of(CellProblem const& problem) {
  if (problem.unknown == Unknown::flux) return 1;
  return (problem.unknown == Unknown::density ? 1 : -1) * problem.sign() * problem.jump / 2;
}

/// Whether the bodies have constant potentials, whose double layer vanishes in the domain.
bool are_conductors(CellProblem const& problem, CellMesh const& mesh, CellFunction const& data) {
  if (data.space.degree > 0 || !problem.job.kernel->traits().constants_solve ||
      !bounded_regions(problem.job.geometry.topology, problem.side()).empty())
    return false;
  auto const values = to_vector(data.modes);
  std::vector<Index> const parts = parts_of_cells(mesh);
  std::vector<Value> of_part(problem.parts());
  for (Index c = 0; c < mesh.size(); ++c) of_part[parts[c]] = values[c];
  for (Index c = 0; c < mesh.size(); ++c) {
    if (magnitude(values[c] - of_part[parts[c]]) > 1e-13 * magnitude(values[c])) return false;
  }
  return true;
}

} // namespace

CellFunction double_layer_of_data(CellProblem const& problem, CellMesh const& mesh,
                                  CellFunction const& data) {
  if (are_conductors(problem, mesh, data)) return {};
  if (problem.job.geometry.topology.boundary_edges.count == 0) return data;
  std::vector<Complex> factors;
  for (Index const part : parts_of_cells(mesh))
    factors.emplace_back(problem.is_closed(part) ? 1 : 0);
  return times_by_cell(data, factors);
}

CellEquation::CellEquation(CellProblem const& problem, CellLevel const& level,
                           PartNodes const& nodes, CellFunction const& data)
    : problem_(problem), mesh_(level.mesh()), nodes_(nodes),
      setting_(setting_for(problem.job, problem.job.kernel, level.degree, level.tolerance)),
      unknown_{problem.unknown == Unknown::flux ? Layer::single_layer : Layer::double_layer,
               unknown_space(problem, level.degree)},
      potential_(setting_, mesh_, setting_.goal(level.degree, Quantity::value),
                 followed_by(nodes.nodes.positions, problem.absorbers), problem.absorbers),
      diagonal_(diagonal_of(problem)), to_modes_(chebyshev_table(level.degree)),
      modes_("kqbx::green::modes", nodes.nodes.size()),
      charges_("kqbx::green::charges", count(problem.absorbers)),
      preconditioned_("kqbx::green::preconditioned", potential_.own_targets().size()),
      result_("kqbx::green::result", potential_.own_targets().size(), 1) {
  Job const& job = problem.job;
  double const own = potential_.own_targets().size();
  double const vector_bytes = sizeof(Value) * own;
  double const others =
      200.0 * nodes.nodes.size() + NodeBlocks::bytes(nodes.nodes.size(), level.degree,
                                                     job.kernel->traits().scalar,
                                                     setting_.parameters.precision) /
                                       job.ranks().size();
  double const limit = setting_.parameters.max_memory;
  auto const used = [&] { return potential_.size().bytes + job.ranks().on_machine(others); };
  require_memory(used() + job.ranks().on_machine(10 * vector_bytes), limit,
                 "the plan with ten Krylov vectors", "raise --tol, or take a coarser mesh");
  std::vector<LayerSpace> layers{unknown_};
  if (auto const& couplings = problem.formulation.representation.single_layer;
      problem.unknown == Unknown::density && couplings[0] != 0.0) {
    couplings_ = to_values(nodes.by_element(couplings));
    coupled_modes_ = Values("kqbx::green::modes", count(modes_));
    if (job.kernel->traits().scalar == Scalar::complex || !has_imaginary_part(couplings_)) {
      layers[0].couplings = couplings_;
    } else {
      layers.push_back({Layer::single_layer, unknown_.space});
    }
  }
  is_stored_ = job.options.near_field == NearField::stored &&
               potential_.store(layers, others + 20 * vector_bytes);
  vectors_ =
      static_cast<int>(std::min((limit - used()) / job.ranks().on_machine(vector_bytes), 1e6));

  if (RegionMeans::are_needed(problem.formulation)) {
    PartNodes integrating = nodes;
    integrating.nodes.weights = integrals_of_nodes(mesh_, unknown_.space);
    means_.emplace(job, problem.formulation, integrating, [&] {
      CellSpace const finer{Basis::plain, std::min(data.space.degree + 4, max_cell_degree)};
      return SampledData{part_nodes(problem, mesh_, finer),
                         sample_at_nodes(mesh_, problem.data(), finer.degree)};
    });
  }
  // On a smooth surface an equation of the second kind needs few iterations as it is.
  if (!problem.is_smooth || problem.unknown == Unknown::flux)
    blocks_.emplace(setting_, potential_.near_field(), potential_.own_targets(), unknown_,
                    nodes.nodes, problem.jump, diagonal_);
  make_right_hand_side(data);
}

void CellEquation::make_right_hand_side(CellFunction const& data) {
  Table const rhs("kqbx::green::rhs", count(result_), 1);
  rhs_ = column(rhs, 0);
  auto const data_at_nodes = [&] {
    return values_at(mesh_, data, node_points(mesh_, unknown_.space, {0, mesh_.size()}));
  };
  if (problem_.unknown == Unknown::density)
    return Kokkos::deep_copy(rhs_, own_part(data_at_nodes()));
  if (problem_.unknown == Unknown::trace) {
    potential_.add({data, {}}, {}, rhs);
    if (means_) scale_and_add(rhs_, 1, diagonal_, own_part(by_node(means_->known())));
    return;
  }
  CellFunction const dipoles = double_layer_of_data(problem_, mesh_, data);
  potential_.add({{}, dipoles}, {}, rhs);
  std::vector<Complex> shares(problem_.parts());
  for (Index part = 0; part < problem_.parts(); ++part)
    shares[part] = dipoles.exists() && problem_.is_closed(part) ? 0.5 : 1;
  scale_and_add(rhs_, 1, -problem_.sign() * problem_.jump,
                own_part(times_by_element(data_at_nodes(), to_values(nodes_.by_element(shares)))));
}

Values CellEquation::by_node(std::vector<Complex> const& by_part) const {
  auto const ones = uninitialized<Values>("kqbx::green::ones", nodes_.nodes.size());
  Kokkos::deep_copy(ones, Value(1, 0));
  return times_by_element(ones, to_values(nodes_.by_element(by_part)));
}

bool CellEquation::is_real() const {
  return problem_.job.kernel->traits().scalar == Scalar::real && !has_imaginary_part(couplings_) &&
         problem_.job.kernel->traits().wavenumber.real() == 0;
}

// An absorber's unknown is scaled so that its row has the diagonal of the others.
Values CellEquation::apply(Values const& unknowns, DensityKind kind) {
  Values const whole = gather_all(problem_.job.ranks(), unknowns);
  Index const n = nodes_.nodes.size();
  Kokkos::deep_copy(modes_, slice(whole, 0, n));
  nodal_to_modes(to_modes_, modes_);
  if (count(charges_) > 0) {
    Complex const impedance =
        problem_.jump * absorber_impedance(problem_.job.kernel->traits().wavenumber);
    scale_and_add(charges_, 0, to_value(diagonal_ / impedance), slice(whole, n, count(whole)));
  }
  Kokkos::deep_copy(result_, Value(0, 0));
  CellLayers layers = unknown_.of(modes_);
  if (count(couplings_) > 0) {
    write_times_by_element(modes_, couplings_, coupled_modes_);
    layers.single_layer = {unknown_.space, coupled_modes_};
  }
  potential_.add_stored(layers, charges_, kind, result_);

  Values result = column(result_, 0);
  Index const first = problem_.unknown == Unknown::flux ? potential_.own_targets().place_of(n) : 0;
  scale_and_add(slice(result, first, count(result)), 1, diagonal_,
                slice(unknowns, first, count(result)));
  // The known means take the place of the null space.
  if (means_) {
    Range const own = potential_.own_targets();
    Values const means = means_->at_nodes(slice(whole, 0, n));
    scale_and_add(slice(result, 0, own.place_of(n)), 1, diagonal_,
                  slice(means, std::min(own.begin, n), std::min(own.end, n)));
  }
  return result;
}

Values CellEquation::precondition(Values const& rhs) const {
  StageTimer const timer(problem_.job.monitor, "preconditioner");
  Values result = preconditioned_;
  if (blocks_) blocks_->apply(rhs, result);
  Index const rest = blocks_ ? potential_.own_targets().place_of(nodes_.nodes.size()) : 0;
  scale_and_add(slice(result, rest, count(result)), 0, 1 / diagonal_, slice(rhs, rest, count(rhs)));
  return result;
}

Values CellEquation::own_part(Values const& at_nodes) const {
  Range const own = potential_.own_targets();
  Values part("kqbx::green::part", own.size());
  if (Index const n = own.place_of(count(at_nodes)); n > 0)
    Kokkos::deep_copy(slice(part, 0, n), slice(at_nodes, own.begin, own.begin + n));
  return part;
}

Values CellEquation::at_nodes(Values const& part) const {
  return combine(1, slice(gather_all(problem_.job.ranks(), part), 0, nodes_.nodes.size()));
}

} // namespace kqbx::detail
