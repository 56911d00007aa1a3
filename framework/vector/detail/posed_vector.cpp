#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/geometry/detail/polynomials.hpp>
#include <kqbx/potential/detail/data_by_element.hpp>
#include <kqbx/refine/detail/fit_balls.hpp>
#include <kqbx/solve/detail/method.hpp>
#include <kqbx/vector/detail/posed_vector.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct Pieces {
  std::vector<VectorPiece> all;
  std::vector<Index> of_element; // on the given surface
  std::vector<std::string> groups;
};

Pieces pieces_of(VectorProblem const& problem, std::vector<VectorCondition> const& conditions) {
  Index const elements = problem.geometry.surface.size();
  auto const checked = [&](Index e, std::string const& name) {
    if (e < 0 || e >= elements)
      throw InputError("the part '{}' names the element {}, but there are {}", name, e, elements);
    return e;
  };
  std::vector<Index> part_of(elements, -1);
  std::vector<SurfacePart> reported = problem.reported;
  for (std::size_t p = 0; p < problem.parts.size(); ++p) {
    VectorPart const& part = problem.parts[p];
    if (problem.reported.empty()) reported.push_back({part.name, {}, part.elements});
    for (Index const e : part.elements) {
      if (Index const other = std::exchange(part_of[checked(e, part.name)], p); other >= 0)
        throw InputError("the parts '{}' and '{}' overlap, so some elements have two conditions",
                         problem.parts[other].name, part.name);
    }
  }
  Pieces pieces;
  std::vector<std::vector<Index>> groups_of(elements);
  for (SurfacePart const& group : reported) {
    for (Index const e : group.elements)
      groups_of[checked(e, group.name)].push_back(static_cast<Index>(pieces.groups.size()));
    pieces.groups.push_back(group.name);
  }
  std::map<std::tuple<Index, Index, std::vector<Index>>, Index> numbers;
  for (Index e = 0; e < elements; ++e) {
    if (part_of[e] < 0) throw InputError("element {} is in no part, and so has no condition", e);
    Index const body = problem.geometry.topology.component_of.at(e);
    auto const [entry, is_new] = numbers.try_emplace({part_of[e], body, groups_of[e]},
                                                     static_cast<Index>(pieces.all.size()));
    if (is_new) pieces.all.push_back({part_of[e], body, conditions[part_of[e]], groups_of[e]});
    pieces.of_element.push_back(entry->second);
  }
  return pieces;
}

/// One function that is rough wherever one of these is.
PointwiseData mixture_of(std::vector<PointwiseData> const& all) {
  PointwiseData mixture{{}, {}, std::all_of(all.begin(), all.end(), [](PointwiseData const& d) {
                          return d.is_field;
                        })};
  mixture.at_points = [all](SurfacePoints const& points) {
    Values sum;
    for (PointwiseData const& some : all)
      sum = combine(std::polar(0.93, 1.1), sum, 1, some.at_points(points));
    return sum;
  };
  return mixture;
}

/// A stress or a traction magnifies the errors that jump from place to place: those of the FMM, and
/// the kinks between the polynomials that stand for a shape.
double roughness_gain(Job const& job) {
  return job.output != Output::value || job.goals.results().count(Result::surface_fluxes) > 0 ? 100
                                                                                              : 1;
}

class VectorPoser {
public:
  VectorPoser(Job job, VectorProblem const& problem, std::vector<VectorCondition> const& conditions)
      : job_(std::move(job)), given_(problem), equations_(checked_equations(*problem.kernel)),
        pieces_(pieces_of(problem, conditions)),
        shape_(as_polynomials(
            problem.geometry,
            shape_tolerance(job_, radians_across(*problem.kernel, problem.geometry.surface)) /
                roughness_gain(job_))),
        origins_(to_vector(shape_.origins)) {
    require_same(problem.geometry.surface.ranks, "surface",
                 problem.geometry.surface.elements.coefficients);
    job_.kernel = problem.kernel;
    job_.side = problem.side;
    job_.geometry = shape_.geometry;
    job_.geometry.topology.components.assign(pieces_.all.size(), {});
    for (std::size_t e = 0; e < origins_.size(); ++e)
      job_.geometry.topology.component_of[e] = pieces_.of_element[origins_[e].element];
    if (sets_qbx_parameters(job_))
      throw InputError("a kernel with several components takes direct integration, and so no "
                       "parameter of QBX (--preset, an order, a degree, or one of refinement)");
    if (job_.output == Output::normal_derivative ||
        (job_.output != Output::value && equations_.derivative_names.empty()))
      throw InputError("this kernel gives no such derivatives at points");
  }

  PosedLevel pose(std::vector<VectorExcitation> const& excitations) const {
    StageTimer const timer(job_.monitor, "stage1");
    timer.progress(0);
    std::vector<VectorDrive> drives;
    std::vector<PointwiseData> pictures;
    for (VectorExcitation const& excitation : excitations) {
      VectorDrive& drive =
          drives.emplace_back(VectorDrive{data_of(excitation), {}, excitation.incident});
      pictures.push_back(mixture_of(drive.data));
      if (excitation.incident && !excitation.incident->poles.empty())
        pictures.push_back(mixture_of(
            pointwise(data_for(*job_.kernel, Layer::double_layer, *excitation.incident))));
    }
    MergedPolygons const polygons = first_polygons(mixture_of(pictures));
    CellLevel level = level_on_polygons(job_, polygons.polygons, CurvedStart::higher);
    // These kernels are steeper than the scalar ones that the parameters are modelled on.
    double const gain = job_.output == Output::value ? std::max(5.0, roughness_gain(job_)) : 1;
    level.tolerance = std::max(level.tolerance / gain, least_tolerance);
    double const departure = shape_.departure + polygons.departure;
    bool const has_single =
        std::any_of(pieces_.all.begin(), pieces_.all.end(), [](VectorPiece const& p) {
          return p.condition.unknown == Layer::single_layer;
        });
    Unknown const unknown = has_single ? Unknown::flux : Unknown::trace;
    auto const posed = std::make_shared<PosedVector>(
        PosedVector{{job_,
                     {},
                     job_.is_solve() ? unknown : Unknown::none,
                     1,
                     departure,
                     false,
                     SurfaceLocator(shape_.geometry, level.mesh().rounding + 2 * departure),
                     {},
                     {},
                     {}},
                    equations_,
                    pieces_.all,
                    {},
                    pieces_.groups,
                    drives});
    settle_first_cells(*posed, pictures, level);
    posed->bodies =
        bodies_of(*posed, part_nodes(*posed, level.mesh(),
                                     {Basis::plain, std::min(level.degree + 4, max_cell_degree)}));
    posed->formulation = formulation_of(*posed);
    for (std::size_t k = 0; k < excitations.size(); ++k) {
      posed->drives[k].loads = loads_of(*posed, excitations[k]);
      if (excitations[k].incident) require_incident(*posed, *excitations[k].incident);
    }
    for (VectorDrive const& drive : posed->drives) {
      if (job_.goals.results().count(Result::cross_sections) > 0) incident_wave_of(*posed, drive);
    }
    for (Points const& directions : job_.goals.directions())
      far_field_directions(*job_.kernel, job_.side, directions);
    return {posed, level};
  }

private:
  Index part_named(std::string const& name) const {
    for (std::size_t p = 0; p < given_.parts.size(); ++p) {
      if (given_.parts[p].name == name) return static_cast<Index>(p);
    }
    throw InputError("the problem has no part '{}'", name);
  }

  std::vector<PointwiseData> pointwise(VectorData const& data) const {
    std::vector<PointwiseData> all;
    for (SurfaceData const& component : data) {
      SurfaceData const checked =
          made_pointwise(component, given_.geometry.surface, job_.tolerance() / 100, job_.monitor);
      all.push_back(on_patches(*pointwise_form(checked), shape_.origins));
    }
    return all;
  }

  std::vector<PointwiseData> data_of(VectorExcitation const& excitation) const {
    auto const components = static_cast<std::size_t>(job_.kernel->traits().components.strength);
    std::vector<std::vector<PointwiseData>> choices(components);
    std::vector<Index> of_part(given_.parts.size(), -1);
    for (auto const& [name, data] : excitation.data) {
      if (data.size() != components)
        throw InputError("the data of '{}' have {} components, but the kernel needs {}", name,
                         data.size(), components);
      of_part[part_named(name)] = static_cast<Index>(choices[0].size());
      std::vector<PointwiseData> const own = pointwise(data);
      for (std::size_t k = 0; k < components; ++k) choices[k].push_back(own[k]);
    }
    std::vector<ElementData> elements;
    for (Index const piece : job_.geometry.topology.component_of)
      elements.push_back({of_part[pieces_.all[piece].part]});
    std::vector<PointwiseData> all;
    all.reserve(components);
    for (auto const& some : choices)
      all.push_back(data_by_element(job_.geometry.surface.elements, elements, some));
    return all;
  }

  MergedPolygons first_polygons(PointwiseData const& data) const {
    bool const has_borders = pieces_.all.size() > given_.geometry.topology.components.size();
    if (!job_.is_solve() || (is_scan(job_.geometry) && data.is_field && !has_borders))
      return {plain_polygons(job_.geometry), 0};
    TilingWishes wishes = tiling_wishes(job_, job_.side, shape_.departure);
    for (VectorPiece const& piece : pieces_.all) wishes.conditions.push_back(piece.part);
    return polygons_for(job_.geometry, data, wishes);
  }

  std::vector<VectorBody> bodies_of(PosedVector const& posed, PartNodes const& nodes) const {
    Topology const& topology = given_.geometry.topology;
    std::vector<VectorBody> bodies(topology.components.size());
    auto const positions = to_vector(nodes.nodes.positions);
    auto const normals = to_vector(nodes.nodes.normals);
    auto const weights = to_vector(nodes.nodes.weights);
    std::vector<double> areas(bodies.size());
    std::vector<Index> widest(bodies.size(), -1); // the node with the largest weight
    for (Index i = 0; i < nodes.nodes.size(); ++i) {
      Index const b = pieces_.all[nodes.part_of[i / nodes.nodes.per_element]].body;
      areas[b] += weights[i];
      bodies[b].facts.centre +=
          (weights[i] / (areas[b] + 1e-300)) * (positions[i] - bodies[b].facts.centre);
      if (widest[b] < 0 || weights[i] > (1 + 1e-6) * weights[widest[b]]) widest[b] = i;
    }
    std::vector<Index> const regions = bounded_regions(topology, job_.side);
    auto const note = [](std::vector<std::string>& names, std::string const& name) {
      if (std::count(names.begin(), names.end(), name) == 0) names.push_back(name);
    };
    std::map<Index, std::vector<std::string>> in_region;
    for (VectorPiece const& piece : pieces_.all) {
      bodies[piece.body].region = regions.empty() ? -1 : regions[piece.body];
      note(bodies[piece.body].facts.conditions, piece.condition.name);
      note(in_region[bodies[piece.body].region], piece.condition.name);
    }
    std::vector<BallRequest> requests;
    for (std::size_t b = 0; b < bodies.size(); ++b) {
      BodyFacts& facts = bodies[b].facts;
      facts.radius = radius_of_area(areas[b]);
      facts.sign = posed.sign();
      facts.is_enclosed = topology.components[b].is_cavity == (job_.side == Side::interior);
      facts.conditions_in_region = in_region[bodies[b].region];
      if (job_.is_solve()) bodies[b].modes = equations_.modes(facts);
      requests.push_back(
          {positions[widest[b]], normals[widest[b]], -facts.sign, 0, 0.9 * facts.radius});
    }
    if (!job_.is_solve()) return bodies;
    auto const balls = to_vector(
        fit_balls(posed.locator.surface(), to_array("kqbx::vector::inner", requests), 0.3));
    for (std::size_t b = 0; b < bodies.size(); ++b) bodies[b].inner_point = balls[b].centre;
    return bodies;
  }

  /// Only what the measurement needs of one.
  static Formulation formulation_of(PosedVector const& posed) {
    Formulation f;
    f.prescribed = posed.job.prescribed;
    double const k = std::abs(posed.job.kernel->traits().wavenumber);
    for (VectorPiece const& piece : posed.pieces) {
      double const radius = posed.bodies[piece.body].facts.radius;
      bool const gives_double = piece.condition.unknown == Layer::single_layer;
      f.data_layers.single_layer.emplace_back(gives_double ? 1 / radius
                                                           : 2 * posed.equations.compliance);
      f.data_layers.double_layer.emplace_back(gives_double ? 2 : 0);
      f.may_resonate.push_back(posed.job.is_solve() && k * radius < posed.equations.weak_below);
    }
    return f;
  }

  std::vector<Screw> loads_of(PosedVector const& posed, VectorExcitation const& excitation) const {
    std::vector<Screw> loads(posed.bodies.size());
    for (auto const& [name, load] : excitation.loads) {
      Index const part = part_named(name);
      for (VectorPiece const& piece : pieces_.all) {
        if (piece.part != part) continue;
        auto const& modes = posed.bodies[piece.body].modes;
        if (std::none_of(modes.begin(), modes.end(), [](BodyMode const& m) {
              return m.equation == BodyMode::Equation::loaded;
            }))
          throw InputError("the part '{}' is not free, so it takes no force or torque", name);
        loads[piece.body] = load;
      }
    }
    return loads;
  }

  static void require_incident(PosedVector const& posed, VectorField const& incident) {
    if (posed.side() != Side::exterior)
      throw InputError("only an exterior problem has an incident field");
    auto const services = to_vector(posed.locator.locate(to_points(incident.poles)));
    for (std::size_t i = 0; i < services.size(); ++i) {
      if (services[i].location == Location::interior ||
          services[i].location == Location::on_surface)
        throw InputError("the incident field's source at {} lies within a body or on it",
                         to_string(incident.poles[i]));
    }
  }

  Job job_;
  VectorProblem const& given_;
  VectorEquations equations_;
  Pieces pieces_;
  PolynomialGeometry shape_;
  std::vector<Patch> origins_;
};

} // namespace

VectorEquations checked_equations(Kernel const& kernel) {
  VectorEquations e = as_vector(kernel).equations();
  Components const c = kernel.traits().components;
  auto const named = static_cast<int>(e.value_names.size());
  auto const fits = [](MatrixOfNormal const& matrix, int rows, int columns) {
    return matrix && matrix({0, 0, 1}).rows() == rows && matrix({0, 0, 1}).columns() == columns;
  };
  auto const has = [](std::vector<std::string> const& names, int size) {
    return static_cast<int>(names.size()) == size;
  };
  if (named < 1 || named > c.value || !has(e.derivative_names, c.with_derivatives - c.value) ||
      !has(e.single_names, c.strength) || !has(e.double_names, c.strength) || !e.modes ||
      !fits(e.boundary_data, 2 * c.strength, c.with_derivatives) ||
      !fits(e.values_on_surface, named, 2 * c.strength) ||
      (e.derivatives_on_surface &&
       !fits(e.derivatives_on_surface, c.with_derivatives - c.value, 4 * c.strength)) ||
      !fits(e.rows, c.strength, c.value + 2 * c.strength))
    throw InputError("the names and matrices of the kernel's equations do not fit its {} "
                     "strengths, {} values and {} derivatives",
                     c.strength, c.value, c.with_derivatives - c.value);
  return e;
}

VectorCondition condition_named(VectorEquations const& equations, std::string const& name) {
  std::string names;
  for (VectorCondition const& condition : equations.conditions) {
    if (condition.name == name) return condition;
    names += (names.empty() ? "" : ", ") + condition.name;
  }
  throw InputError("'{}' is no condition of this kernel, which has {}", name, names);
}

CellSetting vector_setting(Job const& job, int degree, double tolerance) {
  CellSetting setting = setting_for(job, job.kernel, degree, tolerance);
  bool const takes_gradients =
      as_vector(*job.kernel).carried_sums(true, true, Quantity::value).at(0).quantity !=
      Quantity::value;
  int& order = setting.parameters.fmm.fmm_order;
  order = std::min(order + (takes_gradients ? 3 : 0) + (job.output == Output::value ? 0 : 1),
                   max_fmm_order);
  return setting;
}

VectorField::Wave incident_wave_of(PosedVector const& problem, VectorDrive const& drive) {
  if (!drive.incident || !drive.incident->wave)
    throw InputError("cross sections need one incident plane wave, and no other source");
  if (problem.job.kernel->traits().wavenumber.imag() != 0)
    throw InputError("cross sections need a real wavenumber");
  return *drive.incident->wave;
}

double PosedVector::factor_of(Layer layer) const {
  if (!job.is_solve()) return 1;
  return sign() *
         (layer == Layer::single_layer ? equations.single_factor : equations.double_factor);
}

PosedLevel pose_vector(Job job, VectorProblem const& problem,
                       std::vector<VectorExcitation> const& excitations) {
  VectorEquations const equations = checked_equations(*problem.kernel);
  if (auto const flaw = problem.geometry.topology.flaw())
    throw InputError("a kernel with several components needs closed bodies, but {}", *flaw);
  if (problem.side == Side::mean)
    throw InputError("a problem lies on the interior or on the exterior side");
  if (!equations.has_interior_problems &&
      !bounded_regions(problem.geometry.topology, problem.side).empty())
    throw InputError(
        "this kernel solves no problem in a bounded region, such as the interior or a cavity");
  std::vector<VectorCondition> conditions;
  conditions.reserve(problem.parts.size());
  for (VectorPart const& part : problem.parts)
    conditions.push_back(condition_named(equations, part.condition));
  job.prescribed = Output::value;
  return VectorPoser(std::move(job), problem, conditions).pose(excitations);
}

PosedLevel pose_potential(Job job, VectorPotentialRequest const& request) {
  VectorProblem const problem{request.kernel,
                              request.geometry,
                              {{"all", to_vector(iota(request.geometry.surface.size()))}},
                              request.side};
  return VectorPoser(std::move(job), problem, {{"", other_than(request.layer)}})
      .pose({{{{"all", request.density}}}});
}

} // namespace kqbx::detail
