// The plugins against plain sums, and the FMM against the plugins' direct sums.
#include "spherical_functions.hpp"
#include "studies/translation_errors.hpp"
#include "support.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/point_sum.hpp>

namespace kqbx::test {
namespace {

/// The expansion of G(., source) about `centre`, term by term.
Complex truncated_green(Complex k, int order, Vec3 const& centre, Vec3 const& target,
                        Vec3 const& source) {
  Vec3 const a = target - centre;
  Vec3 const b = source - centre;
  Complex sum = 0;
  for (int n = 0; n <= order; ++n) {
    Complex const radial =
        k == 0.0 ? std::pow(norm(a) / norm(b), n) / norm(b)
                 : Complex(0, 2 * n + 1) * k * bessel_j(n, k * norm(a)) * hankel_h(n, k * norm(b));
    sum += radial * legendre(n, a, b) / (4 * pi);
  }
  return sum;
}

template <class Function>
Complex differentiate(Function const& f, Vec3 const& x, Vec3 const& along) {
  constexpr double h = 2e-3;
  auto const central = [&](int i) { return f(x + (i * h) * along) - f(x - (i * h) * along); };
  return (45.0 * central(1) - 9.0 * central(2) + central(3)) / (60 * h);
}

enum class Strengths { charges, dipoles, both };

struct Cloud {
  std::vector<Vec3> positions, directions;
  ComplexVector charges, dipoles;

  Cloud(Random& random, std::vector<Vec3> points, Kernel const& kernel)
      : positions(std::move(points)) {
    double const imaginary = kernel.traits().scalar == Scalar::complex ? 1 : 0;
    for (std::size_t i = 0; i < positions.size(); ++i) {
      directions.push_back(random.direction());
      charges.emplace_back(random.uniform(-1, 1), imaginary * random.uniform(-1, 1));
      dipoles.emplace_back(random.uniform(-1, 1), imaginary * random.uniform(-1, 1));
    }
  }

  Sources sources(Kernel const& kernel, Strengths strengths) const {
    auto const columns = [&](ComplexVector const& values) {
      return tabulate<Columns>(
          "kqbx::test", static_cast<Index>(values.size()), parts_of(kernel.traits().scalar),
          [&](Index i, int part) { return part == 0 ? values[i].real() : values[i].imag(); });
    };
    return {to_points(positions), strengths == Strengths::dipoles ? Columns{} : columns(charges),
            strengths == Strengths::charges ? Columns{} : columns(dipoles), to_points(directions)};
  }

  /// `pair` takes a source.
  template <class Pair> Complex sum(Strengths strengths, Pair const& pair) const {
    Complex total = 0;
    for (std::size_t j = 0; j < positions.size(); ++j) {
      if (strengths != Strengths::dipoles) total += charges[j] * pair(positions[j]);
      if (strengths != Strengths::charges)
        total += dipoles[j] * differentiate(pair, positions[j], directions[j]);
    }
    return total;
  }
};

ComplexVector entries_of(Field const& field, Kernel const& kernel) {
  auto const values = kqbx::on_host(field.values);
  std::size_t const parts = parts_of(kernel.traits().scalar);
  ComplexVector entries;
  for (std::size_t i = 0; i < values.size(); i += parts)
    entries.emplace_back(values.data()[i], parts == 2 ? values.data()[i + 1] : 0);
  return entries;
}

template <class Function>
void append_quantity(ComplexVector& to, Quantity quantity, Function const& u, Vec3 const& target,
                     Vec3 const& centre) {
  if (quantity == Quantity::radial_derivative)
    return to.push_back(differentiate(u, target, target - centre));
  to.push_back(u(target));
  if (quantity == Quantity::value) return;
  for (Vec3 const& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}})
    to.push_back(differentiate(u, target, axis));
}

std::vector<Vec3> shell(Random& random, int size) {
  std::vector<Vec3> points(size);
  for (Vec3& x : points) x = random.uniform(1, 2) * random.direction();
  return points;
}

class NearField : public testing::TestWithParam<Complex> {};

TEST_P(NearField, AtPointsIsThePlainSum) {
  Complex const k = GetParam();
  auto const g = kernel_for(k);
  Random random(1);
  Cloud const cloud(random, shell(random, 21), *g);
  std::vector<Vec3> const targets{{0.1, 0.2, 0.3}, {3, 0, 1}};
  for (Strengths const strengths : {Strengths::charges, Strengths::dipoles, Strengths::both}) {
    for (Quantity const quantity : {Quantity::value, Quantity::value_and_gradient}) {
      ComplexVector expected;
      auto const u = [&](Vec3 const& x) {
        return cloud.sum(strengths, [&](Vec3 const& y) { return green(k, x, y); });
      };
      for (Vec3 const& x : targets) append_quantity(expected, quantity, u, x, {});
      EXPECT_LT(relative_error(entries_of(direct_sum(*g, cloud.sources(*g, strengths),
                                                     to_points(targets), quantity),
                                          *g),
                               expected),
                1e-9);
    }
  }
}

// The second centre has so many targets that it is served by coefficients.
TEST_P(NearField, AtCentresIsTheTruncatedSeries) {
  Complex const k = GetParam();
  auto const g = kernel_for(k);
  Random random(2);
  Cloud const cloud(random, shell(random, 5), *g);
  std::vector<Ball> const balls{{{0.05, 0, 0}, 0.9}, {{0, -0.05, 0.02}, 0.9}};
  for (int const order : {0, 1, 2, 5, 12}) {
    std::vector<Vec3> targets(order + 5);
    for (std::size_t t = 0; t < targets.size(); ++t)
      targets[t] = balls[t == 0 ? 0 : 1].centre + random.uniform(0.5, 0.9) * random.direction();
    Centres const centres{to_array("kqbx::test", balls),
                          to_array<Index>("kqbx::test", {0, 1, order + 5}), to_points(targets),
                          order};
    for (Strengths const strengths : {Strengths::charges, Strengths::dipoles, Strengths::both}) {
      for (Quantity const quantity :
           {Quantity::value, Quantity::value_and_gradient, Quantity::radial_derivative}) {
        if (order == 0 && quantity == Quantity::radial_derivative) continue; // It is 0 for Laplace.
        ComplexVector expected;
        for (std::size_t t = 0; t < targets.size(); ++t) {
          Vec3 const& centre = balls[t == 0 ? 0 : 1].centre;
          auto const u = [&](Vec3 const& x) {
            return cloud.sum(
                strengths, [&](Vec3 const& y) { return truncated_green(k, order, centre, x, y); });
          };
          append_quantity(expected, quantity, u, targets[t], centre);
        }
        EXPECT_LT(
            relative_error(
                entries_of(direct_sum(*g, cloud.sources(*g, strengths), centres, quantity), *g),
                expected),
            1e-8)
            << order;
      }
    }
  }
}

std::string name_of(testing::TestParamInfo<Complex> const& info) {
  return info.param == 0.0 ? "laplace" : "helmholtz" + std::to_string(info.index);
}
INSTANTIATE_TEST_SUITE_P(Kernels, NearField,
                         testing::Values(Complex(0), Complex(1e-8), Complex(3), Complex(-3),
                                         Complex(2.5, 1), Complex(0, 2)),
                         name_of);

/// Sources on a sphere, with centres above some of them and targets in a thin shell.
double fmm_error(std::shared_ptr<Kernel const> const& g, int qbx_order,
                 FmmParameters const& parameters, Quantity quantity = Quantity::value,
                 double radius = 0.03) {
  Random random(3);
  std::vector<Vec3> points(3000);
  for (Vec3& x : points) x = normalized(random.direction() + Vec3{0, 0, 0.8});
  std::vector<Ball> balls;
  std::vector<Vec3> served;
  std::vector<Vec3> targets;
  std::vector<Index> starts{0};
  for (Index i = 0; i < 400; ++i) {
    double const r = radius * random.uniform(0.3, 3);
    balls.push_back({(1 + r) * points[i], r});
    served.push_back(points[i]);
    starts.push_back(i + 1);
    targets.push_back(random.uniform(0.8, 0.95) * random.direction());
  }
  Sources const sources = Cloud(random, points, *g).sources(*g, Strengths::both);
  Centres const centres{to_array("kqbx::test", balls), to_array("kqbx::test", starts),
                        to_points(served), qbx_order};
  Fmm fmm(g, sources.positions, centres, to_points(targets), parameters);
  EXPECT_GT(std::min({fmm.interactions()[List::list2], fmm.interactions()[List::list3_far],
                      fmm.interactions()[List::list4_far]}),
            0);
  FmmFields const fast = fmm.apply(fmm.sort(sources), quantity);
  return std::max(
      relative_error(entries_of(fast.targets, *g),
                     entries_of(direct_sum(*g, sources, to_points(targets), quantity), *g)),
      relative_error(entries_of(fast.centre_targets, *g),
                     entries_of(direct_sum(*g, sources, centres, quantity), *g)));
}

TEST(Fmm, ConvergesToRounding) {
  for (Complex const k : {Complex(0), Complex(1e-8), Complex(-7), Complex(5, 3)}) {
    EXPECT_LT(fmm_error(kernel_for(k), 6, {10, 40, 0, 0.3}), 1e-4) << k;
    EXPECT_LT(fmm_error(kernel_for(k), 6, {32, 150, 20, 0.3}, Quantity::value_and_gradient), 1e-12)
        << k;
  }
}

TEST(Fmm, HelmholtzHoldsAtSixtyFourWavelengths) {
  EXPECT_LT(fmm_error(helmholtz(64 * pi), 6, {16, 60, 0, 0.3}, Quantity::value, 0.003), 1e-7);
}

TEST(SlowFmm, EquivalentSourcesAreAsGoodAsSeries) {
  for (auto const& [order, confinement] : {std::pair{6, 0.9}, std::pair{12, 0.3}}) {
    FmmParameters const p{order, 40, 0, confinement};
    double const of_series = fmm_error(kernel("laplace"), 6, p);
    for (char const* const name :
         {"short-laplace", "yukawa:lambda=3", "anisotropic", "short-helmholtz:k=4"})
      EXPECT_LT(fmm_error(kernel(name), 6, p), 5 * of_series) << name << ", " << order;
  }
}

TEST(Fmm, ScreenedFieldsMayUnderflow) {
  auto const g = kernel("yukawa:lambda=3");
  Random random(4);
  std::vector<Vec3> points = random.cloud(500, false);
  points.push_back({0, 0, 2e9});
  Sources const sources = Cloud(random, points, *g).sources(*g, Strengths::charges);
  Fmm fmm(g, sources.positions, {}, sources.positions, {8, 10, 0});
  EXPECT_LT(relative_error(entries_of(fmm.apply(fmm.sort(sources)).targets, *g),
                           entries_of(direct_sum(*g, sources, sources.positions), *g)),
            1e-5);
}

// Its Taylor series is that of the solid harmonics, so the two agree term by term.
TEST(ShortPlugin, HasTheNearFieldOfTheBuiltInOne) {
  auto const full = kernel("laplace");
  auto const brief = kernel("short-laplace");
  Random random(6);
  Cloud const cloud(random, shell(random, 37), *full);
  for (int const order : {1, 4, 5, 6, 9, 11, 12, 13, 30}) {
    Centres const centres{to_array<Ball>("kqbx::test", {{{0.05, 0, 0}, 0.9}}),
                          to_array<Index>("kqbx::test", {0, 2}),
                          to_points({{0.5, 0.4, -0.3}, {0, 0, 0.8}}), order};
    for (Strengths const strengths : {Strengths::charges, Strengths::dipoles, Strengths::both}) {
      for (Quantity const quantity :
           {Quantity::value, Quantity::value_and_gradient, Quantity::radial_derivative}) {
        auto const field = [&](Kernel const& g) {
          return entries_of(direct_sum(g, cloud.sources(g, strengths), centres, quantity), g);
        };
        EXPECT_LT(relative_error(field(*brief), field(*full)), 1e-12) << order;
      }
    }
  }
}

TEST(PointSum, MeetsItsTolerance) {
  Random random(7);
  std::vector<Vec3> sphere(20000);
  for (Vec3& x : sphere) x = random.direction();
  for (auto const& points : {sphere, random.cloud(20000, false)}) {
    for (auto const& [k, strengths, quantity] : {std::tuple{0, Strengths::charges, Quantity::value},
                                                 {0, Strengths::both, Quantity::value_and_gradient},
                                                 {6, Strengths::charges, Quantity::value}}) {
      auto const g = kernel_for(k);
      Sources const sources = Cloud(random, points, *g).sources(*g, strengths);
      Points const targets = to_points(random.cloud(5000, false));
      ComplexVector const exact = entries_of(direct_sum(*g, sources, targets, quantity), *g);
      for (double const tolerance : {1e-3, 1e-5, 1e-8}) {
        ComplexVector const found =
            entries_of(point_sum(g, sources, targets, tolerance, quantity), *g);
        double error = 0;
        double size = 0;
        for (std::size_t i = 0; i < exact.size(); ++i) {
          error += std::norm(found[i] - exact[i]);
          size += std::norm(exact[i]);
        }
        EXPECT_THAT(std::sqrt(error / size), testing::AllOf(testing::Gt(0), testing::Lt(tolerance)))
            << k;
      }
    }
  }
}

/// The largest error of any entry, over the sum of the sizes of its terms.
double error_of_singles(Complex k, Cloud const& cloud, Strengths strengths, Quantity quantity) {
  auto const g = kernel_for(k);
  Sources const sources = cloud.sources(*g, strengths);
  FmmParameters p;
  p.max_particles = 1 << 20;
  p.shortcuts = Shortcuts{1e-5};
  Fmm fmm(g, sources.positions, {}, sources.positions, p);
  ComplexVector const found = entries_of(fmm.apply(fmm.sort(sources), quantity).targets, *g);
  ComplexVector const exact = entries_of(direct_sum(*g, sources, sources.positions, quantity), *g);
  double worst = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    std::size_t const components = components_of(quantity);
    double terms = 0;
    for (std::size_t j = 0; j < cloud.positions.size(); ++j) {
      double const r = norm(cloud.positions[i / components] - cloud.positions[j]);
      if (r == 0) continue;
      double const slope = 1 / r + std::abs(k);
      terms += ((strengths == Strengths::dipoles ? 0 : std::abs(cloud.charges[j])) +
                (strengths == Strengths::charges ? 0 : std::abs(cloud.dipoles[j]) * slope)) *
               (i % components == 0 ? 1 : slope) / (4 * pi * r);
    }
    worst = std::max(worst, math::nan_to_infinity(std::abs(found[i] - exact[i]) / terms));
  }
  return worst;
}

TEST(Shortcuts, SinglePrecisionKeepsItsRoundingAtAnyScaleAndDistance) {
  Random random(11);
  std::vector<Vec3> points = random.cloud(150, false);
  for (int i = 0; i < 14; ++i)
    points.push_back(points[i] + std::pow(0.1, i + 1) * random.direction());
  points.push_back(points[20]);
  struct Scale {
    double length, offset, strength;
  };
  for (Scale const s : {Scale{1, 0, 1}, {1e-30, 0, 1e-60}, {1e25, 0, 1e70}, {1, 1e7, 1}}) {
    std::vector<Vec3> moved = points;
    for (Vec3& x : moved) x = s.length * x + Vec3{s.offset, 0, 0};
    for (double const k : {0.0, 9 / s.length}) {
      Cloud cloud(random, moved, *kernel_for(k));
      for (Complex& charge : cloud.charges) charge *= s.strength;
      for (Complex& dipole : cloud.dipoles) dipole *= s.strength * s.length;
      for (Strengths const strengths : {Strengths::charges, Strengths::dipoles, Strengths::both}) {
        for (Quantity const quantity : {Quantity::value, Quantity::value_and_gradient}) {
          double const error = error_of_singles(k, cloud, strengths, quantity);
          EXPECT_LT(error, 1e-5) << s.length << ' ' << k;
          EXPECT_EQ(error < 1e-12, on_gpu) << "whether all was in double precision";
        }
      }
    }
  }
}

TEST(Shortcuts, WavesThatSinglePrecisionCannotHoldAreLeftToDouble) {
  Random random(12);
  for (Complex const k : {Complex(1e5), Complex(3, 200)}) {
    Cloud const cloud(random, random.cloud(100, false), *kernel_for(k));
    EXPECT_LT(error_of_singles(k, cloud, Strengths::both, Quantity::value), 1e-10) << k;
  }
}

TEST(Shortcuts, KeepTheErrorOfTheOrderWithLessWork) {
  Random random(13);
  for (Complex const k : {Complex(0), Complex(12), Complex(12, 2)}) {
    auto const g = kernel_for(k);
    Sources const sources =
        Cloud(random, random.cloud(6000, false), *g).sources(*g, Strengths::both);
    Points const targets = to_points(random.cloud(3000, false));
    ComplexVector const exact = entries_of(direct_sum(*g, sources, targets), *g);
    auto const run = [&](std::optional<Shortcuts> const& shortcuts) {
      FmmParameters p{7, 40, 0, 0};
      p.shortcuts = shortcuts;
      Fmm fmm(g, sources.positions, {}, targets, p);
      return std::pair(relative_error(entries_of(fmm.apply(fmm.sort(sources)).targets, *g), exact),
                       fmm.interactions()[List::list2]);
    };
    auto const [usual_error, usual_translations] = run(std::nullopt);
    auto const [error, translations] = run(Shortcuts{});
    EXPECT_THAT(error, testing::AllOf(testing::Gt(1e-12), testing::Lt(3 * usual_error))) << k;
    EXPECT_LT(translations, usual_translations / 2) << k;
  }
}

TEST(Fmm, HelmholtzServesAVeryFarTarget) {
  auto const g = helmholtz(3);
  Random random(4);
  Sources const sources =
      Cloud(random, random.cloud(2000, false), *g).sources(*g, Strengths::charges);
  Points const target = to_points({{0, 0, 2e9}});
  Fmm fmm(g, sources.positions, {}, target, {16, 50, 0});
  // Rounding the phase of 6e9 alone gives 1e-6.
  EXPECT_LT(relative_error(entries_of(fmm.apply(fmm.sort(sources)).targets, *g),
                           entries_of(direct_sum(*g, sources, target), *g)),
            1e-5);
}

// Away from the worst case, where the error equals its bound, against series summed here.
TEST(Translation, SingleSamplesMatchPlainSeries) {
  Random random(5);
  for (int trial = 0; trial < 6; ++trial) {
    studies::Setting const s{trial % 2 == 0 ? studies::Chain::multipole : studies::Chain::local,
                             0.8,
                             0.7,
                             1,
                             3 + trial,
                             7 - trial};
    studies::Samples const samples{
        {random.direction()}, {0.4 * random.direction()}, {random.direction()}};
    Vec3 const centre = s.ball_radius() * samples.centres[0];
    Vec3 const offset = (0.6 * s.ball_radius()) * samples.directions[0];
    Vec3 const hub = s.chain == studies::Chain::local ? Vec3{} : Vec3{0, 0, s.R + s.rho};
    Vec3 const source =
        s.chain == studies::Chain::local ? Vec3{0, 0, s.rho} : hub + s.r * samples.sources[0];
    // The Taylor coefficients of the intermediate expansion along the line, by Cauchy's formula.
    constexpr int nodes = 128;
    Complex mediated = 0;
    for (int j = 0; j < nodes; ++j) {
      Complex const z = std::polar(0.9, 2 * pi * j / nodes);
      Complex const xx = dot(centre - hub, centre - hub) + 2.0 * z * dot(centre - hub, offset) +
                         z * z * dot(offset, offset);
      Complex const xy = dot(centre - hub, source - hub) + z * dot(offset, source - hub);
      Complex const yy = dot(source - hub, source - hub);
      auto const [inner, outer] =
          s.chain == studies::Chain::local ? std::pair{xx, yy} : std::pair{yy, xx};
      Complex previous = 0;
      Complex term = 1.0 / std::sqrt(outer);
      for (int n = 0; n <= s.p; ++n) {
        for (int m = 0; m <= s.q; ++m) mediated += term / std::pow(z, m) / (4 * pi * nodes);
        previous = std::exchange(term, ((2.0 * n + 1) * xy * term - 1.0 * n * inner * previous) /
                                           ((n + 1.0) * outer));
      }
    }
    double const expected =
        std::abs(mediated - truncated_green(0, s.q, centre, centre + offset, source));
    EXPECT_NEAR(studies::worst_error(*kernel("laplace"), s, samples).error / expected, 1, 1e-7)
        << trial;
  }
}

TEST(Registry, AKernelOfTheUserTakesTheNameOfABuiltInOne) {
  Registry own = Registry::with_installed_plugins();
  KernelEntry const entry{
      "stokes", "", {}, [](KernelArguments const&) { return kernel("laplace"); }};
  EXPECT_TRUE(own.make("stokes")->traits().is_vector());
  own.add(entry);
  EXPECT_FALSE(own.make("stokes")->traits().is_vector());
  EXPECT_THAT(error_of([&] { own.add(entry); }), HasSubstr("already is a kernel"));
}

TEST(Registry, NamesWhatIsWrong) {
  EXPECT_THAT(
      error_of([] { kernel("vacuum"); }),
      HasSubstr("the kernels are: counting, elasticity, helmholtz, laplace, maxwell, stokes"));
  EXPECT_THAT(error_of([] { kernel("helmholtz"); }), HasSubstr("needs its parameter k"));
  EXPECT_THAT(error_of([] { kernel("helmholtz:k=1,q=2"); }), HasSubstr("no parameter 'q'"));
  EXPECT_THAT(error_of([] { kernel("helmholtz:k=1,k=2"); }), HasSubstr("given twice"));
  EXPECT_THAT(error_of([] { kernel("helmholtz:k=1x"); }), HasSubstr("NAME=NUMBER"));
  EXPECT_THAT(error_of([] { kernel("helmholtz:k=nan"); }), HasSubstr("not finite"));
  EXPECT_THAT(error_of([] { kernel("helmholtz:k=1-2i"); }), HasSubstr("must not be negative"));
  EXPECT_THAT(error_of([] { kernel("counting:largest=1i"); }), HasSubstr("must be real"));
}

} // namespace
} // namespace kqbx::test
