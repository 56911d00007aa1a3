#include "translation_errors.hpp"

#include <kqbx/fmm/direct.hpp>

#include <algorithm>

namespace kqbx::studies {
namespace {

/// Deserno's points for this nominal count, and the six poles.
std::vector<Vec3> sphere_points(int nominal) {
  double const area = 4 * pi / nominal;
  auto const rings = static_cast<int>(std::ceil(pi / std::sqrt(area)));
  std::vector<Vec3> points{{0, 0, 1}, {0, 0, -1}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}};
  for (int ring = 0; ring < rings; ++ring) {
    double const theta = pi * (ring + 0.5) / rings;
    auto const n = static_cast<int>(std::ceil(2 * pi * std::sin(theta) * (pi / rings) / area));
    for (int i = 0; i < n; ++i)
      points.push_back({std::sin(theta) * std::cos(2 * pi * i / n),
                        std::sin(theta) * std::sin(2 * pi * i / n), std::cos(theta)});
  }
  return points;
}

/// Input i goes to the outputs i width, ..., (i + 1) width - 1.
template <class Input> Batch<Input> one_to_many(Index inputs, Index width) {
  std::vector<Task> tasks;
  std::vector<Input> entries;
  for (Index i = 0; i < inputs; ++i) {
    tasks.push_back({{i * width, (i + 1) * width}, i, i + 1});
    if constexpr (std::is_same_v<Input, Range>) {
      entries.push_back({i, i + 1});
    } else {
      entries.push_back(i);
    }
  }
  return {to_array("kqbx::studies::tasks", tasks), to_array("kqbx::studies::inputs", entries)};
}

/// The samples' centres and targets, once for each source.
Centres centres_of(Setting const& setting, Samples const& samples, Index copies) {
  double const radius = setting.ball_radius();
  std::vector<Ball> balls;
  std::vector<Index> starts{0};
  std::vector<Vec3> targets;
  for (Index copy = 0; copy < copies; ++copy) {
    for (Vec3 const& centre : samples.centres) {
      double const room = radius * std::max(0.0, 1 - norm(centre));
      balls.push_back({radius * centre, std::max(room, 1e-6 * radius)});
      for (Vec3 const& direction : samples.directions)
        targets.push_back(radius * centre + room * direction);
      starts.push_back(static_cast<Index>(targets.size()));
    }
  }
  return {to_array("kqbx::studies::balls", balls), to_array("kqbx::studies::starts", starts),
          to_points(targets), setting.q};
}

} // namespace

double Setting::bound() const {
  double const second =
      chain == Chain::multipole_and_local ? std::pow(R / (R + rho - r), p + 1) : 0;
  return (std::pow(r / rho, p + 1) + second) / (4 * pi * (rho - r));
}

Samples paper_samples() {
  Samples samples{sphere_points(32), {{0, 0, 0}}, sphere_points(32)};
  for (double const shell : {0.25, 0.5, 0.75, 1.0}) {
    for (Vec3 const& direction : sphere_points(7)) samples.centres.push_back(shell * direction);
  }
  return samples;
}

std::vector<WorstSample> worst_errors(Kernel const& kernel, Setting const& s,
                                      Samples const& samples, double margin) {
  Vec3 const far_centre{0, 0, s.R + s.rho};
  std::vector<Vec3> positions;
  for (Vec3 const& direction : samples.sources) positions.push_back(far_centre + s.r * direction);
  if (s.chain == Chain::local) positions = {{0, 0, s.rho}};
  auto const n = static_cast<Index>(positions.size());
  Sources const sources{to_points(positions),
                        tabulate<Columns>("kqbx::studies::charges", n,
                                          parts_of(kernel.traits().scalar),
                                          [](Index, int part) { return 1.0 - part; }),
                        {},
                        {}};
  auto const empty_expansions = [&](ExpansionKind kind, Vec3 const& centre, double reach) {
    return Expansions{{kind, reach / sqrt3, reach},
                      s.p,
                      to_points(std::vector<Vec3>(n, centre)),
                      Rows("kqbx::studies::expansions", n, kernel.expansion_length(s.p))};
  };

  Expansions between = s.chain == Chain::local
                           ? empty_expansions(ExpansionKind::local, {}, s.r)
                           : empty_expansions(ExpansionKind::multipole, far_centre, s.r);
  kernel.form(Exec{}, sources, one_to_many<Range>(n, 1), between);
  if (s.chain == Chain::multipole_and_local) {
    Expansions const locals = empty_expansions(ExpansionKind::local, {}, s.R);
    kernel.translate(Exec{}, between, one_to_many<Index>(n, 1), locals);
    between = locals;
  }
  Centres const centres = centres_of(s, samples, n);
  auto const per_source = static_cast<Index>(samples.centres.size());
  Field const mediated = make_field(kernel, Quantity::value, count(centres.targets));
  Field const own = make_field(kernel, Quantity::value, count(centres.targets));
  kernel.evaluate(Exec{}, between, one_to_many<Index>(n, per_source), centres, mediated);
  kernel.direct(Exec{}, sources, one_to_many<Range>(n, per_source), centres, own);

  auto const a = on_host(mediated.values);
  auto const b = on_host(own.values);
  std::size_t const directions = samples.directions.size();
  std::vector<double> errors(a.extent(0));
  for (std::size_t t = 0; t < errors.size(); ++t) {
    errors[t] =
        math::nan_to_infinity(a.extent(1) == 1 ? std::abs(a(t, 0) - b(t, 0))
                                               : std::hypot(a(t, 0) - b(t, 0), a(t, 1) - b(t, 1)));
  }
  auto const sample = [&](std::size_t t) {
    return WorstSample{errors[t], samples.sources[t / directions / per_source],
                       samples.centres[t / directions % per_source],
                       samples.directions[t % directions]};
  };
  std::size_t const top = std::max_element(errors.begin(), errors.end()) - errors.begin();
  std::vector<WorstSample> worst{sample(top)};
  for (std::size_t t = 0; t < errors.size(); ++t) {
    if (t != top && errors[t] > errors[top] - margin) worst.push_back(sample(t));
  }
  return worst;
}

WorstSample worst_error(Kernel const& kernel, Setting const& setting, Samples const& samples) {
  return worst_errors(kernel, setting, samples, 0)[0];
}

} // namespace kqbx::studies
