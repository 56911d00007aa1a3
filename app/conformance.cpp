// The plain sum over charges defines the kernel, and all else is held against it. Each operator is
// called twice, since it has to add to its output.
#include "conformance.hpp"

#include "probe.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/fmm.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/geometry/nodes.hpp>

namespace kqbx::app {
namespace {

using Part = KernelPart;
constexpr Quantity point_quantities[] = {Quantity::value, Quantity::value_and_gradient};
constexpr Quantity centre_quantities[] = {Quantity::value, Quantity::value_and_gradient,
                                          Quantity::radial_derivative};

void worsen(double& worst, double error) { worst = std::max(worst, error); }

/// The derivative of f at 0, to sixth order.
Numbers differentiate(std::function<Numbers(double)> const& f, double step) {
  Numbers slope(f(0).size());
  for (auto const& [steps, weight] :
       {std::pair{1, 45}, {2, -9}, {3, 1}, {-1, -45}, {-2, 9}, {-3, -1}}) {
    Numbers const values = f(steps * step);
    for (std::size_t i = 0; i < slope.size(); ++i) slope[i] += weight * values[i] / (60 * step);
  }
  return slope;
}

Points moved(Points const& points, double distance, std::vector<Vec3> const& directions) {
  std::vector<Vec3> places = to_vector(points);
  for (std::size_t i = 0; i < places.size(); ++i)
    places[i] += distance * directions[i % directions.size()];
  return to_points(places);
}

/// Component `which` of a value and gradient.
Numbers component(Kernel const& kernel, Numbers const& all, std::size_t which) {
  std::size_t const parts = parts_of(kernel.traits().scalar);
  Numbers some;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i / parts % 4 == which) some.push_back(all[i]);
  }
  return some;
}

Measurement check_derivatives(Kernel const& kernel) {
  Probe probe(kernel);
  auto const layers = probe.sources(probe.cloud(21, {}, 1));
  Points const targets = to_points(probe.cloud(5, {4, 1, 0}, 1));
  double const step = 0.01 * probe.unit();
  auto const values = [&](Sources const& s, Points const& at) {
    return numbers_of(direct_sum(kernel, s, at).values);
  };
  Sources const& both = layers[2];
  Numbers total = differentiate(
      [&](double t) {
        return values({moved(both.positions, t, to_vector(both.directions)), both.dipoles, {}, {}},
                      targets);
      },
      step);
  double worst = relative_difference(values(layers[1], targets), total);
  Numbers const of_charges = values(layers[0], targets);
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += of_charges[i];
  worsen(worst, relative_difference(values(both, targets), total));
  for (Sources const& s : layers) {
    Field const twice = direct_sum(kernel, s, targets, Quantity::value_and_gradient);
    kernel.direct(Exec{}, s, one_task<Range>(count(targets), {{0, 8}, {8, 21}}), targets, twice);
    Numbers const found = numbers_of(twice.values);
    worsen(worst, relative_difference(component(kernel, found, 0), values(s, targets), 2));
    std::size_t which = 0;
    for (Vec3 const& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}}) {
      Numbers const slope =
          differentiate([&](double t) { return values(s, moved(targets, t, {axis})); }, step);
      worsen(worst, relative_difference(component(kernel, found, ++which), slope, 2));
    }
  }
  return {worst, 1e-8, ""};
}

Measurement check_self_term(Kernel const& kernel) {
  Probe probe(kernel);
  double worst = 0;
  for (Sources const& s : probe.sources(probe.cloud(1, {}, 1))) {
    for (Quantity const quantity : point_quantities) {
      for (double const value : numbers_of(direct_sum(kernel, s, s.positions, quantity).values))
        worsen(worst, math::nan_to_infinity(std::abs(value)));
    }
  }
  return {worst, 0, ""};
}

/// S(du/dn) - D(u) is u inside a sphere, for the field u of a charge outside it, or for a constant.
Measurement check_greens_formula(Kernel const& kernel) {
  KernelTraits const traits = kernel.traits();
  int const parts = parts_of(traits.scalar);
  double const unit = Probe(kernel).unit();
  Nodes const nodes = sample_nodes(make_sphere(2, {{}, unit}).elements, xiao_gimbutas(16));
  std::vector<Vec3> conormals = to_vector(nodes.normals);
  for (Vec3& n : conormals) n = traits.conormal * n;
  auto const weights = to_vector(nodes.weights);
  auto const columns = [&](Index rows, auto const& entry) {
    return tabulate<Columns>("kqbx::check::strengths", rows, parts, entry);
  };
  Sources const pole{to_points({unit * Vec3{3, 1, 2}}),
                     columns(1, [](Index, int part) { return 1.0 - part; }),
                     {},
                     {}};
  auto const u =
      on_host(direct_sum(kernel, pole, nodes.positions, Quantity::value_and_gradient).values);
  Sources layers{nodes.positions,
                 columns(nodes.size(),
                         [&](Index i, int k) {
                           return weights[i] *
                                  dot(conormals[i],
                                      {u(i, parts + k), u(i, 2 * parts + k), u(i, 3 * parts + k)});
                         }),
                 columns(nodes.size(), [&](Index i, int k) { return -weights[i] * u(i, k); }),
                 to_points(conormals)};
  Points const inside = to_points({unit * Vec3{0.1, -0.2, 0.15}});
  double worst = relative_difference(numbers_of(direct_sum(kernel, layers, inside).values),
                                     numbers_of(direct_sum(kernel, pole, inside).values));
  if (traits.constants_solve) {
    layers.charges = {};
    layers.dipoles =
        columns(nodes.size(), [&](Index i, int k) { return k == 0 ? -weights[i] : 0; });
    worsen(worst, relative_difference(numbers_of(direct_sum(kernel, layers, inside).values), {1}));
  }
  return {worst, 1e-7, ""};
}

/// The last error has to be below the limit, and well below the first unless that is rounding.
Measurement convergence(std::vector<int> const& orders, double limit,
                        std::function<double(int)> const& error_at) {
  std::vector<double> errors;
  std::string note = "order:";
  for (int const order : orders)
    note += fmt::format(" {} {:.0e},", order, errors.emplace_back(error_at(order)));
  note.pop_back();
  return {errors.back(), std::min(limit, std::max(errors.front() / 30, 1e-10)), note};
}

Measurement check_qbx_convergence(Kernel const& kernel) {
  return convergence({4, 11, 24}, 1e-7, [&](int order) {
    Probe probe(kernel);
    Centres const centres = probe.centres(probe.cloud(3, {4, 1, 0}, 0.5), {1, 2, 40}, 0.6, order);
    double worst = 0;
    for (Sources const& s : probe.sources(probe.cloud(21, {}, 1))) {
      for (Quantity const quantity : point_quantities) {
        Field const twice = direct_sum(kernel, s, centres, quantity);
        kernel.direct(Exec{}, s, one_task<Range>(3, {{0, 8}, {8, 21}}), centres, twice);
        worsen(worst, relative_difference(
                          numbers_of(twice.values),
                          numbers_of(direct_sum(kernel, s, centres.targets, quantity).values), 2));
      }
    }
    return worst;
  });
}

// Two boxes of sources with one parent, and a box of targets with its parent.
constexpr Vec3 target_box{10.5, 1.5, -3.5};
constexpr Index box_sources = 19;

std::vector<Sources> chain_sources(Probe& probe) {
  std::vector<Vec3> positions = probe.cloud(box_sources, {}, 1);
  for (Vec3 const& x : probe.cloud(box_sources, {-2, 0, 0}, 1)) positions.push_back(x);
  return probe.sources(positions);
}

/// Does a step that makes expansions, twice.
Expansions advance(Kernel const& kernel, Probe const& probe, Part step, Sources const& sources,
                   Expansions const& from, int order) {
  Expansions to;
  if (step == Part::form_multipole) {
    to = probe.expansions(ExpansionKind::multipole, {{}, {-2, 0, 0}}, 1, order);
  } else if (step == Part::multipole_to_multipole) {
    to = probe.expansions(ExpansionKind::multipole, {{-1, -1, -1}}, 2, order);
  } else if (step == Part::local_to_local) {
    to = probe.expansions(ExpansionKind::local, {target_box}, 0.5, order);
  } else {
    to = probe.expansions(ExpansionKind::local, {{10, 2, -4}}, 1, order);
  }
  std::vector<Range> const runs{{0, box_sources}, {box_sources, 2 * box_sources}};
  for (int call = 0; call < 2; ++call) {
    if (step == Part::form_multipole) {
      kernel.form(Exec{}, sources,
                  {to_array<Task>("kqbx::check::tasks", {{{0, 1}, 0, 1}, {{1, 2}, 1, 2}}),
                   to_array("kqbx::check::inputs", runs)},
                  to);
    } else if (step == Part::form_local) {
      kernel.form(Exec{}, sources, one_task(1, runs), to);
    } else {
      kernel.translate(Exec{}, from, one_task(1, to_vector(iota(count(from.centres)))), to);
    }
  }
  return to;
}

/// At centres, the QBX order is so low that another truncation shows.
double chain_error(Kernel const& kernel, std::vector<Part> const& steps, int order) {
  Probe probe(kernel);
  bool const at_centres =
      steps.back() == Part::multipole_to_centres || steps.back() == Part::local_to_centres;
  Centres centres = probe.centres(probe.cloud(4, target_box, 0.3), {1, 0, 2, 12}, 0.4, 0);
  double worst = 0;
  for (Sources const& s : chain_sources(probe)) {
    Expansions last;
    for (std::size_t i = 0; i + 1 < steps.size(); ++i)
      last = advance(kernel, probe, steps[i], s, last, order);
    auto const inputs = to_vector(iota(count(last.centres)));
    auto const compare = [&](auto const& targets, Index outputs, Quantity quantity) {
      Field const field = make_field(kernel, quantity, count(centres.targets));
      for (int call = 0; call < 2; ++call)
        kernel.evaluate(Exec{}, last, one_task(outputs, inputs), targets, field);
      worsen(worst, relative_difference(numbers_of(field.values),
                                        numbers_of(direct_sum(kernel, s, targets, quantity).values),
                                        std::pow(2, steps.size())));
    };
    if (!at_centres) {
      for (Quantity const quantity : point_quantities)
        compare(centres.targets, count(centres.targets), quantity);
      continue;
    }
    for (centres.order = 1; centres.order <= 5; centres.order += 2) {
      for (Quantity const quantity : centre_quantities)
        compare(centres, count(centres.balls), quantity);
    }
  }
  return worst;
}

Measurement check_orders(Kernel const& kernel, Part which) {
  Probe probe(kernel);
  Centres centres = probe.centres(probe.cloud(3, target_box, 0.3), {1, 2, 20}, 3, 0);
  SourceBatch const runs = one_task<Range>(3, {{0, 2 * box_sources}});
  ExpansionBatch const inputs = one_task<Index>(3, {0, 1});
  double worst = 0;
  for (Sources const& s : chain_sources(probe)) {
    Expansions const from = which == Part::direct_orders
                                ? Expansions{}
                                : advance(kernel, probe, Part::form_multipole, s, {}, 8);
    for (Quantity const quantity : centre_quantities) {
      auto const zeros = [&] { return make_field(kernel, quantity, count(centres.targets)); };
      std::vector<Truncation> const together{{5, zeros()}, {2, zeros()}, {3, zeros()}};
      which == Part::direct_orders
          ? kernel.direct_orders(Exec{}, s, runs, centres, together)
          : kernel.evaluate_orders(Exec{}, from, inputs, centres, together);
      for (Truncation const& t : together) {
        Field const alone = zeros();
        centres.order = t.order;
        which == Part::direct_orders ? kernel.direct(Exec{}, s, runs, centres, alone)
                                     : kernel.evaluate(Exec{}, from, inputs, centres, alone);
        worsen(worst, relative_difference(numbers_of(t.field.values), numbers_of(alone.values)));
      }
    }
  }
  return {worst, 1e-10, ""};
}

Measurement check_entries(Kernel const& kernel) {
  constexpr Index length = 11;
  Probe probe(kernel);
  Centres const low = probe.centres(probe.cloud(1, {4, 1, 0}, 0.5), {1}, 0.6, 3);
  Centres const high{low.balls, low.starts, low.targets, 26};
  int const parts = parts_of(kernel.traits().scalar);
  double worst = 0;
  for (Sources const& s : probe.sources(probe.cloud(length + 2, {}, 1))) {
    for (Quantity const quantity : {Quantity::value, Quantity::radial_derivative}) {
      for (bool const truncated : {true, false}) {
        Rows const values("kqbx::check::entries", parts, EntryBatch::padded(length));
        Kokkos::deep_copy(values, 1);
        kernel.entries(Exec{}, s, low,
                       {quantity, truncated, to_array<EntryRow>("kqbx::check::rows", {{0, 2}}),
                        length, values});
        auto const host = on_host(values);
        Numbers found;
        Numbers expected;
        for (Index j = 0; j < length; ++j) {
          Field const one = make_field(kernel, quantity, 1);
          kernel.direct(Exec{}, s, one_task<Range>(1, {{2 + j, 3 + j}}), truncated ? low : high,
                        one);
          for (int part = 0; part < parts; ++part) {
            found.push_back(host(part, j));
            expected.push_back(numbers_of(one.values)[part]);
          }
        }
        worsen(worst, relative_difference(found, expected));
      }
    }
  }
  return {worst, 1e-8, ""};
}

bool has_far_field(Kernel const& kernel) {
  try {
    kernel.far_field(Exec{}, {}, {}, {}, {});
  } catch (InputError const&) {
    return false;
  }
  KernelTraits const traits = kernel.traits();
  return traits.scalar == Scalar::complex && traits.wavenumber.imag() == 0 &&
         traits.wavenumber != 0.0;
}

Measurement check_far_field(Kernel const& kernel) {
  Probe probe(kernel);
  Complex const k = kernel.traits().wavenumber;
  double const distance = 1e8 / std::abs(k);
  Vec3 const direction = probe.direction();
  double worst = 0;
  for (Sources const& s : probe.sources(probe.cloud(21, {}, 1))) {
    Field const field = make_field(kernel, Quantity::value, 1);
    kernel.far_field(Exec{}, s, one_task<Range>(1, {{0, 21}}), to_points({direction}), field);
    Numbers const far = numbers_of(direct_sum(kernel, s, to_points({distance * direction})).values);
    Complex const pattern =
        Complex(far[0], far[1]) * distance * std::exp(Complex(0, -distance) * k);
    worsen(worst, relative_difference(numbers_of(field.values), {pattern.real(), pattern.imag()}));
  }
  return {worst, 1e-5, ""};
}

Measurement check_whole_fmm(std::shared_ptr<Kernel const> const& kernel) {
  Probe probe(*kernel);
  std::vector<Vec3> positions(1500);
  for (Vec3& x : positions) x = 8 * probe.unit() * normalized(probe.direction() + Vec3{0, 0, 0.9});
  Sources const sources = probe.sources(positions)[2];
  positions.resize(300);
  for (Vec3& x : positions) x = 1.05 * x;
  Centres const centres = probe.centres(positions, {1, 2}, 0.3, 3);
  Points const targets = to_points(probe.cloud(200, {0, 0, 3}, 3));
  Fmm fmm(kernel, sources.positions, centres, targets, {12, 30, 0, 0.3});
  FmmFields const fields = fmm.apply(fmm.sort(sources));
  return {std::max(relative_difference(numbers_of(fields.targets.values),
                                       numbers_of(direct_sum(*kernel, sources, targets).values)),
                   relative_difference(numbers_of(fields.centre_targets.values),
                                       numbers_of(direct_sum(*kernel, sources, centres).values))),
          1e-5, "order 12"};
}

} // namespace

std::vector<Check> conformance_checks(std::shared_ptr<Kernel const> const& kernel) {
  std::vector<Check> checks;
  auto const add = [&](std::string const& name, std::vector<Part> const& parts,
                       std::function<Measurement(Kernel const&)> const& measure) {
    checks.push_back({name, parts, Evidence::too_weak, [=] { return measure(*kernel); }});
  };
  add("dipoles and gradients against differences", {Part::direct_to_targets}, check_derivatives);
  checks.back().evidence = Evidence::clears_them;
  if (kernel->traits().is_green_function) {
    add("a source does not act on itself", {Part::direct_to_targets}, check_self_term);
    add("Green's formula", {Part::direct_to_targets, Part::green_function}, check_greens_formula);
  }
  add("QBX converges to the plain sum", {Part::direct_to_targets, Part::direct_to_centres},
      check_qbx_convergence);

  auto const add_chain = [&](std::string const& name, std::vector<Part> const& steps,
                             Part reference) {
    std::vector<Part> parts = steps;
    parts.push_back(reference);
    add(name, parts, [steps](Kernel const& k) {
      return convergence({4, 10, 16}, 1e-6,
                         [&](int order) { return chain_error(k, steps, order); });
    });
    checks.back().evidence = Evidence::clears_them;
  };
  add_chain("multipole, targets", {Part::form_multipole, Part::multipole_to_targets},
            Part::direct_to_targets);
  add_chain("multipole, centres", {Part::form_multipole, Part::multipole_to_centres},
            Part::direct_to_centres);
  add_chain("local, targets", {Part::form_local, Part::local_to_targets}, Part::direct_to_targets);
  add_chain("local, centres", {Part::form_local, Part::local_to_centres}, Part::direct_to_centres);
  add_chain("multipole, multipole, targets",
            {Part::form_multipole, Part::multipole_to_multipole, Part::multipole_to_targets},
            Part::direct_to_targets);
  add_chain("multipole, local, targets",
            {Part::form_multipole, Part::multipole_to_local, Part::local_to_targets},
            Part::direct_to_targets);
  add_chain("local, local, targets",
            {Part::form_local, Part::local_to_local, Part::local_to_targets},
            Part::direct_to_targets);

  add("several QBX orders, from sources", {Part::direct_to_centres, Part::direct_orders},
      [](Kernel const& k) { return check_orders(k, Part::direct_orders); });
  add("several QBX orders, from expansions", {Part::multipole_to_centres, Part::evaluate_orders},
      [](Kernel const& k) { return check_orders(k, Part::evaluate_orders); });
  if (kernel->traits().has_entries)
    add("matrix entries", {Part::direct_to_targets, Part::direct_to_centres, Part::entries},
        check_entries);
  if (has_far_field(*kernel))
    add("the far-field pattern", {Part::direct_to_targets, Part::far_field}, check_far_field);

  std::set<Part> all{Part::batches};
  for (Check const& check : checks) {
    if (check.evidence == Evidence::clears_them) all.insert(check.parts.begin(), check.parts.end());
  }
  all.insert({Part::direct_orders, Part::evaluate_orders});
  checks.push_back({"a whole FMM", {all.begin(), all.end()}, Evidence::too_weak, [kernel] {
                      return check_whole_fmm(kernel);
                    }});
  return checks;
}

} // namespace kqbx::app
