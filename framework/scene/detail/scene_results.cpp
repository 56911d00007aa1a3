#include <kqbx/scene/detail/scene_results.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Observer const from_afar{Observer::Place::infinity, {}, false, 1};

void add_to(PartResult& sum, PartResult const& term) {
  sum.area += term.area;
  sum.flux += term.flux;
  sum.mean += term.mean;
  sum.charge += term.charge;
  sum.power += term.power;
}

Source const& incident_wave(SceneProblem const& problem, Drive const& drive) {
  Layout const& layout = problem.layout;
  std::size_t sources = 0;
  for (SpaceSources const& some : drive.sources) sources += some.own.size();
  if (sources != 1 || drive.sources[0].own.empty() ||
      drive.sources[0].own[0].kind != Source::Kind::plane_wave)
    throw InputError("cross sections need one incident plane wave, and no other source");
  Complex const k = layout.spaces[0].medium.kernel->traits().wavenumber;
  if (k.imag() != 0) throw InputError("cross sections need a real wavenumber around the bodies");
  return drive.sources[0].own[0];
}

bool has_losses(Layout const& layout) {
  return std::any_of(layout.pieces.begin(), layout.pieces.end(),
                     [](ScenePiece const& p) { return p.factor.imag() != 0; }) ||
         std::any_of(layout.spaces.begin(), layout.spaces.end(), [&](Space const& s) {
           Complex const k = s.medium.kernel->traits().wavenumber;
           return (k * k).imag() != 0 ||
                  (s.medium.coefficient / layout.spaces[0].medium.coefficient).imag() != 0;
         });
}

/// The far field's root mean square over all directions, and its value towards the wave's origin.
/// The polar angle has Fejer's first rule, with as many points as the bodies' size asks for.
std::array<Complex, 2> far_amplitudes(SceneField const& field) {
  Layout const& layout = field.problem().layout;
  Source const& wave = incident_wave(field.problem(), field.drive());
  auto const corners =
      to_vector(sample_nodes(layout.whole.surface.elements, vioreanu_rokhlin(2)).positions);
  double diameter = 0;
  for (int axis = 0; axis < 3; ++axis) {
    auto const [low, high] =
        std::minmax_element(corners.begin(), corners.end(),
                            [&](Vec3 const& a, Vec3 const& b) { return a[axis] < b[axis]; });
    diameter = std::hypot(diameter, (*high)[axis] - (*low)[axis]);
  }
  double const size =
      1.2 * std::abs(layout.spaces[0].medium.kernel->traits().wavenumber) * diameter;
  int const turns = static_cast<int>(size + 8 * std::cbrt(size) + 8);
  std::vector<Vec3> directions;
  std::vector<double> weights;
  for (int i = 0; i < turns; ++i) {
    double const polar = (i + 0.5) * pi / turns;
    double weight = 1;
    for (int m = 1; 2 * m <= turns; ++m) weight -= 2 * std::cos(2 * m * polar) / (4.0 * m * m - 1);
    for (int j = 0; j < turns; ++j) {
      double const azimuth = 2 * pi * j / turns;
      directions.push_back({std::sin(polar) * std::cos(azimuth),
                            std::sin(polar) * std::sin(azimuth), std::cos(polar)});
      weights.push_back(weight / turns / turns);
    }
  }
  directions.push_back(-1.0 * normalized(wave.direction));
  auto const pattern = to_vector(field.far_field(to_points(directions)));
  double mean = 0;
  for (std::size_t i = 0; i < weights.size(); ++i)
    mean += weights[i] * squared_magnitude(pattern[i]);
  return {std::sqrt(mean) / std::abs(wave.strength), to_complex(pattern.back()) / wave.strength};
}

template <class Member>
Totals totals_by_part(Asked asked, PartSums const& sums, Member PartResult::*member) {
  Totals totals{asked, {}, from_afar, 0};
  std::vector<Complex> values;
  for (std::size_t g = 0; g < sums.net.size(); ++g) {
    values.emplace_back(sums.net[g].*member);
    totals.gross = std::max(totals.gross, std::abs(sums.gross[g].*member));
  }
  totals.values = to_values(values);
  return totals;
}

} // namespace

PartSums sums_of_parts(SceneField const& field) {
  Layout const& layout = field.problem().layout;
  CellMesh const& mesh = field.mesh();
  CellSpace const rule{
      Basis::trace,
      std::min(field.solution().level.degree + (mesh.size() < 2000 ? 6 : 1), max_cell_degree)};
  Nodes const nodes = nodes_of(mesh, rule);
  auto const [total, shown] = field.cauchy_at(node_points(mesh, rule, {0, mesh.size()}), nodes);
  auto const weights = to_vector(nodes.weights);
  std::vector<Index> const piece_of = parts_of_cells(mesh);
  std::vector<PartResult> net(layout.pieces.size());
  std::vector<PartResult> gross(layout.pieces.size());
  PartSums sums;
  for (Index i = 0; i < nodes.size(); ++i) {
    Index const p = piece_of[i / nodes.per_element];
    ScenePiece const& piece = layout.pieces[p];
    Index const s = piece.shown_space();
    Space const& space = layout.spaces[s];
    double const w = weights[i];
    Complex const u = to_complex(shown.trace[i]);
    Complex const flux = w * piece.normal * to_complex(shown.flux[i]);
    Complex const whole = w * to_complex(total.flux[i]);
    Complex const charge =
        piece.law == Law::transmission ? 0 : -piece.sign_in(s) * whole / space.jump;
    Complex const power = std::conj(u) * flux;
    add_to(net[p], {{}, w, flux / space.medium.coefficient, w * u, charge, power.imag()});
    add_to(gross[p],
           {{},
            w,
            std::max(std::abs(flux), std::abs(whole)) / std::abs(space.medium.coefficient),
            w * std::max(std::abs(u), magnitude(total.trace[i])),
            std::abs(charge),
            std::abs(power)});
    if (!piece.borders(0)) continue;
    Complex const lost = -piece.sign_in(0) * std::conj(to_complex(total.trace[i])) * whole /
                         layout.spaces[0].medium.coefficient;
    sums.absorbed += lost.imag();
    sums.gross_absorbed += std::abs(lost);
  }
  for (auto const& [of_pieces, of_groups] : {std::pair(&net, &sums.net), {&gross, &sums.gross}}) {
    for (std::string const& name : layout.groups) of_groups->emplace_back().name = name;
    for (std::size_t p = 0; p < layout.pieces.size(); ++p) {
      for (Index const g : layout.pieces[p].groups) add_to((*of_groups)[g], (*of_pieces)[p]);
    }
    for (PartResult& group : *of_groups) group.mean = group.area > 0 ? group.mean / group.area : 0;
  }
  return sums;
}

Totals energy_of(SceneField const& field) {
  Totals totals{Asked::energy, {}, {Observer::Place::points, {}, false, 1}, 0};
  Complex energy = 0;
  for (Index s = 0; s < field.problem().layout.space_count(); ++s) {
    SpaceSources const& sources = field.drive().sources[s];
    std::vector<Vec3> positions;
    std::vector<Complex> charges;
    for (Source const& source : sources.own) {
      if (source.kind != Source::Kind::charge) continue;
      positions.push_back(source.position);
      charges.push_back(source.strength);
    }
    if (charges.empty()) continue;
    Points const points = to_points(positions);
    std::vector<Service> const services(charges.size(), {Location::far, -1, -1, -1, {}});
    auto const potentials = to_vector(
        combine(1,
                column(field.of_layers(s, points, to_array("kqbx::scene::services", services),
                                       Quantity::value),
                       0),
                1, kqbx::values_at(field.problem().field_in(s, sources.images), points)));
    // The terms' errors are mostly unrelated.
    for (std::size_t i = 0; i < charges.size(); ++i) {
      Complex const term = 0.5 * charges[i] * to_complex(potentials[i]);
      energy += term;
      totals.gross = std::hypot(totals.gross, std::abs(term));
    }
    totals.observer.points.insert(totals.observer.points.end(), positions.begin(), positions.end());
  }
  totals.gross = std::max(totals.gross, std::abs(energy));
  totals.values = to_values(std::vector{energy});
  return totals;
}

// Walls keep the power to their own side. Symmetry planes do not, and the whole body absorbs.
CrossSections cross_sections_of(SceneField const& field) {
  Layout const& layout = field.problem().layout;
  auto const [mean, back] = far_amplitudes(field);
  double scattering = 4 * pi * std::norm(mean);
  double absorption = has_losses(layout)
                          ? sums_of_parts(field).absorbed /
                                layout.spaces[0].medium.kernel->traits().wavenumber.real() /
                                std::norm(incident_wave(field.problem(), field.drive()).strength)
                          : 0;
  for (Mirror const& mirror : layout.mirrors) mirror.is_wall() ? scattering /= 2 : absorption *= 2;
  return {scattering, absorption, 4 * pi * std::norm(back), 20 * std::log10(std::abs(back))};
}

std::vector<Totals> totals_of(SceneField const& field) {
  std::vector<Totals> all;
  std::optional<PartSums> known;
  auto const sums = [&]() -> PartSums const& {
    return known ? *known : known.emplace(sums_of_parts(field));
  };
  for (Result const result : field.problem().job.goals.results()) {
    switch (result) {
    case Result::fluxes:
      all.push_back(totals_by_part(Asked::fluxes, sums(), &PartResult::flux));
      break;
    case Result::charges:
      all.push_back(totals_by_part(Asked::charges, sums(), &PartResult::charge));
      break;
    case Result::means:
      all.push_back(totals_by_part(Asked::means, sums(), &PartResult::mean));
      break;
    case Result::powers:
      all.push_back(totals_by_part(Asked::powers, sums(), &PartResult::power));
      break;
    case Result::forces: throw InputError("only a kernel with several components has forces");
    case Result::energy: all.push_back(energy_of(field)); break;
    case Result::surface_fluxes:
      all.push_back({Asked::normal_derivatives,
                     column(field.on_surface(), 1),
                     {Observer::Place::surface, {}, true, 1},
                     0});
      break;
    case Result::cross_sections:
      for (Complex const amplitude : far_amplitudes(field))
        all.push_back({Asked::far_field,
                       to_values(std::vector{
                           amplitude * incident_wave(field.problem(), field.drive()).strength}),
                       from_afar, 0});
      if (has_losses(field.problem().layout))
        all.push_back({Asked::powers, to_values(std::vector{Complex(sums().absorbed)}), from_afar,
                       sums().gross_absorbed});
    }
  }
  return all;
}

void require_results_exist(SceneProblem const& problem, Drive const& drive) {
  Goals const& goals = problem.job.goals;
  Space const& space = problem.layout.spaces[0];
  if (goals.results().count(Result::cross_sections) > 0) incident_wave(problem, drive);
  for (Points const& directions : goals.directions())
    far_field_directions(*space.medium.kernel, space.outer < 0 ? Side::exterior : Side::interior,
                         directions);
  auto const has_charge = [](SpaceSources const& some) {
    return std::any_of(some.own.begin(), some.own.end(),
                       [](Source const& s) { return s.kind == Source::Kind::charge; });
  };
  if (goals.results().count(Result::energy) > 0 &&
      std::none_of(drive.sources.begin(), drive.sources.end(), has_charge))
    throw InputError("the energy is that of point charges, but the problem has none");
}

} // namespace kqbx::detail
