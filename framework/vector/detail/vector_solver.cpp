#include <kqbx/cells/detail/cell_data.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/solve/detail/direct/block_iteration.hpp>
#include <kqbx/vector/detail/vector_preconditioner.hpp>
#include <kqbx/vector/detail/vector_solver.hpp>

namespace kqbx::detail {
namespace {

constexpr std::size_t most_at_once = 12; // right-hand sides

// The measurement knows scalar functions. These three stand for a table of components.

/// A sum with unrelated factors.
Values mixed(std::vector<Values> const& components) {
  Values sum;
  for (Values const& component : components) sum = combine(std::polar(1.0, 1.1), sum, 1, component);
  return sum;
}

Values lengths_of(Table const& table, double factor) {
  return generate<Value>(
      "kqbx::vector::lengths", count(table), KOKKOS_LAMBDA(Index i) {
        double square = 0;
        for (std::size_t k = 0; k < table.extent(1); ++k) square += squared_magnitude(table(i, k));
        return Value(factor * math::sqrt(square), 0);
      });
}

/// On each cell, the component that varies most. `rows` is [component][node].
Values roughest(Values const& rows, Index nodes, Index per_cell) {
  Values result("kqbx::vector::residual", count(rows) > 0 ? nodes : 0);
  for_each(
      "kqbx::vector::residual", count(result) / per_cell, KOKKOS_LAMBDA(Index cell) {
        double most = -1;
        for (Index first = cell * per_cell; first < count(rows); first += nodes) {
          double spread = 0;
          for (Index k = 0; k < per_cell; ++k)
            spread += squared_magnitude(rows(first + k) - rows(first + per_cell / 2));
          for (Index k = 0; k < per_cell && spread > most; ++k)
            result(cell * per_cell + k) = rows(first + k);
          most = math::max(most, spread);
        }
      });
  return result;
}

/// [component]
std::vector<CellFunction> sampled_data(PosedVector const& problem, CellLevel const& level,
                                       VectorDrive const& drive) {
  CellSpace const space{Basis::plain, data_degree(problem, level.degree)};
  std::vector<CellFunction> data;
  for (PointwiseData const& component : drive.data) {
    Values const values = sample_at_nodes(level.mesh(), component, space.degree);
    require_same(problem.job.ranks(), "data", values);
    if (problem.job.kernel->traits().scalar == Scalar::real && has_imaginary_part(values))
      throw InputError("this kernel is real, but the data are complex");
    data.push_back(interpolant(space, values));
  }
  return data;
}

CellFunction mixed(std::vector<CellFunction> const& data) {
  std::vector<Values> modes;
  modes.reserve(data.size());
  for (CellFunction const& f : data) modes.push_back(f.modes);
  return {data[0].space, mixed(modes)};
}

VectorAnswer const& vector_answer(CellAnswers const& answers, std::size_t k) {
  return static_cast<VectorAnswer const&>(*answers[k]);
}

VectorUnknowns sample_density(PosedVector const& problem, CellSolution s,
                              CellAnswers const& start) {
  CellLevel const& level = s.level;
  std::vector<CellFunction> const data = sampled_data(problem, level, problem.drives[0]);
  LayerSpace const layer{other_than(problem.pieces[0].condition.unknown), data[0].space};
  CutMesh const same{level.mesh(), {}};
  VectorLayers layers;
  std::vector<Values> changes;
  for (CellFunction const& f : data) {
    Values before;
    if (!start.empty()) {
      CellLayers const& old = vector_answer(start, 0).unknowns().given[layers.size()];
      before = carry_over(start[0]->solution().level.mesh(),
                          old.single_layer.exists() ? old.single_layer : old.double_layer,
                          level.cut, f.space);
    }
    changes.push_back(combine(1, carry_over(same.mesh, f, same, f.space), -1, before));
    layers.push_back(layer.of(f.modes));
  }
  s.data = s.unknown = mixed(data);
  s.residual_of_start = roughest(concatenate("kqbx::vector::changes", changes), count(changes[0]),
                                 layer.space.per_cell());
  return {s, VectorLayers(data.size()), layers, layers,
          std::vector<std::optional<Screw>>(problem.bodies.size())};
}

class VectorIteration {
public:
  VectorIteration(PosedVector const& problem, CellSolution common, CellAnswers const& start)
      : problem_(problem), common_(std::move(common)), start_(start),
        equation_(problem, common_.level), preconditioner_(problem, common_.level, equation_),
        iteration_(
            problem.job, preconditioner_.weights(),
            [this](Table const& x) { return apply(preconditioner_.apply(x)); },
            {equation_.room(), problem.drives.size()},
            start.empty() ? 0 : start[0]->solution().report.iterations) {
    common_.report.parameters.fmm = equation_.potential().fmm_parameters();
    common_.report.size = equation_.potential().size();
    common_.report.stored_near_field = equation_.is_stored();
    if (needs_response(problem.job, problem.formulation)) common_.response = response();
  }

  std::vector<VectorUnknowns> solve_all() {
    std::vector<VectorUnknowns> all;
    for (std::size_t first = 0; first < problem_.drives.size(); first += most_at_once) {
      for (VectorUnknowns const& one :
           solve(first, std::min(most_at_once, problem_.drives.size() - first)))
        all.push_back(one);
    }
    for (VectorUnknowns& one : all) one.solution.report.iterations = iteration_.iterations();
    return all;
  }

private:
  Table apply(Table const& unknowns) {
    std::vector<Values> rows;
    for (Values const& x : columns_in(unknowns)) rows.push_back(equation_.apply(x));
    return side_by_side(rows);
  }

  /// Solves for smooth rows with no symmetry, on the pieces whose equation may be weak.
  Response response() {
    PartNodes const& nodes = equation_.nodes();
    int const c = problem_.components();
    auto const wave = to_vector(exciting_data(problem_.job, problem_.formulation, nodes));
    auto const normals = to_vector(nodes.nodes.normals);
    NodeVector rows;
    for (std::size_t i = 0; i < wave.size(); ++i) {
      LocalMatrix const m = problem_.equations.rows(normals[i]);
      for (int k = 0; k < c; ++k) {
        Complex& row = rows.emplace_back();
        for (int j = 0; j < m.columns() - 2 * c; ++j)
          row += m(k, j) * (std::polar(1.0, 0.7 * j * j) * to_complex(wave[i])).real();
      }
    }
    auto const found = iteration_.solve(
        as_table(concatenate("kqbx::vector::exciting", columns_in(by_component(rows, c)))), {},
        {1e-3, 1});
    Table const data =
        equation_.at_nodes(equation_.layers_of(column(preconditioner_.apply(found.rows), 0)));
    double const gain = gain_of(problem_.formulation, nodes, lengths_of(data, 1), 4);
    return {{},
            gain,
            std::max({start_.empty() ? 1 : start_[0]->solution().response.amplification, gain / 2,
                      0.1 / found.gmres[0].least_gain})};
  }

  std::vector<VectorUnknowns> solve(std::size_t first, std::size_t size) {
    std::vector<VectorUnknowns> found(size);
    std::vector<Values> rhs;
    std::vector<Values> guesses(size);
    std::vector<Values> left(size);
    for (std::size_t k = 0; k < size; ++k) {
      std::vector<CellFunction> const data =
          sampled_data(problem_, common_.level, problem_.drives[first + k]);
      found[k].solution = common_;
      found[k].solution.data = trimmed(mixed(data));
      equation_.take_data(data, found[k]);
      rhs.push_back(equation_.right_hand_side(problem_.drives[first + k], found[k]));
      if (start_.empty()) continue;
      VectorAnswer const& before = vector_answer(start_, first + k);
      guesses[k] = equation_.carried_over(before.mesh(), before.unknowns().found);
      left[k] = combine(1, rhs[k], -1, equation_.apply(guesses[k]));
    }
    double const weakness = common_.response.amplification;
    auto const solved = iteration_.solve(side_by_side(rhs), side_by_side(left),
                                         iteration_goal(problem_.job, common_.level, weakness));
    std::vector<Values> const steps = columns_in(preconditioner_.apply(solved.rows));
    for (std::size_t k = 0; k < size; ++k) {
      found[k].found = equation_.layers_of(combine(1, guesses[k], 1, steps[k]));
      found[k].motions = equation_.motions(problem_.drives[first + k], found[k]);
      CellSolution& s = found[k].solution;
      s.residual_of_start =
          roughest(left[k], equation_.nodes().nodes.size(), equation_.nodes().nodes.per_element);
      s.iteration_error = solved.gmres[k].residual * weakness;
      s.report.outcome = solved.gmres[k].outcome;
      s.report.residual = solved.gmres[k].residual;
      describe_sizes(rhs[k], found[k]);
    }
    return found;
  }

  /// The rows are about as large as the field.
  void describe_sizes(Values const& rhs, VectorUnknowns& unknowns) const {
    int const c = problem_.components();
    CellSolution& s = unknowns.solution;
    Table const found = equation_.at_nodes(unknowns.found);
    bool const is_single = problem_.unknown == Unknown::flux;
    Values const sizes = lengths_of(columns_of(found, is_single ? Range{0, c} : Range{c, 2 * c}),
                                    is_single ? problem_.equations.compliance : 1);
    s.unknown = interpolant({Basis::trace, s.level.degree}, sizes);
    s.trace = lengths_of(Table(rhs.data(), count(rhs) / c, c), 1);
  }

  PosedVector const& problem_;
  CellSolution common_;
  CellAnswers const& start_;
  VectorEquation equation_;
  VectorPreconditioner preconditioner_;
  BlockIteration iteration_;
};

} // namespace

CellAnswers solve_vector_on(std::shared_ptr<PosedVector const> const& shared,
                            CellLevel const& level, CellAnswers const& start) {
  CellSolution common;
  common.level = level;
  common.report.parameters = vector_setting(shared->job, level.degree, level.tolerance).parameters;
  CellAnswers answers;
  for (VectorUnknowns const& unknowns : shared->job.is_solve()
                                            ? VectorIteration(*shared, common, start).solve_all()
                                            : std::vector{sample_density(*shared, common, start)})
    answers.push_back(std::make_shared<VectorAnswer const>(shared, answers.size(), unknowns));
  return answers;
}

} // namespace kqbx::detail
