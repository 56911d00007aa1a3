#include "scene_problems.hpp"

#include "random_bodies.hpp"

namespace kqbx::studies {
namespace {

/// A box or an ellipsoid.
struct SimpleBody {
  bool is_box = false;
  Vec3 halves{1, 1, 1};
  Vec3 centre;

  std::string specification() const {
    return fmt::format("{}:{}@{}", is_box ? "box" : "ellipsoid",
                       coordinates_of((is_box ? 2.0 : 1.0) * halves), coordinates_of(centre));
  }
  /// A random point of the body scaled by this factor.
  Vec3 point_at(Dice& dice, double factor) const {
    Vec3 d = dice.direction();
    d = (factor / (is_box ? max_norm(d) : 1)) * d;
    return centre + Vec3{halves.x * d.x, halves.y * d.y, halves.z * d.z};
  }
};

class SceneDrawer {
public:
  SceneDrawer(Registry const& registry, Dice const& dice, bool is_cheap)
      : registry_(registry), dice_(dice), is_cheap_(is_cheap) {
    case_.tolerance = shortened(dice_.log_uniform(is_cheap ? 3e-3 : 1e-5, 1e-2));
  }

  SceneCase draw(int kind) {
    switch (kind) {
    case 0: mixed_conditions(); break;
    case 1: dielectric_sphere(); break;
    case 2: floating_sphere(); break;
    case 3: beside_mirror(); break;
    default: fluid_sphere();
    }
    case_.flags += fmt::format(" --tol {}", case_.tolerance);
    return case_;
  }

private:
  SimpleBody any_body() {
    bool const is_box = dice_.chance(0.5);
    return {is_box,
            shortened({dice_.uniform(0.3, 1), dice_.uniform(0.3, 1), dice_.uniform(0.3, 1)}, 0.01),
            {}};
  }
  double any_wavenumber() { return shortened(dice_.log_uniform(0.1, is_cheap_ ? 1 : 4)); }
  double any_contrast() {
    double const contrast = dice_.log_uniform(1e-4, 1e4);
    return contrast < 100 ? shortened(contrast) : std::round(contrast);
  }
  void add_medium(double k, double coefficient = 1) {
    std::string const name = k == 0 ? "laplace" : fmt::format("helmholtz:k={}", k);
    case_.flags +=
        fmt::format("{} {}", case_.scene.media.empty() ? "--kernel" : " --kernel-inside", name);
    case_.scene.media.push_back({name, registry_.make(name), coefficient, name});
  }
  LoadedGeometry set_body(SimpleBody const& body) {
    case_.geometry = body.specification();
    LoadedGeometry geometry = load_geometry(case_.geometry);
    case_.scene.geometry = geometry;
    return geometry;
  }
  void set_one_part(Law law, Complex factor = 1) {
    case_.scene.parts = {
        {"body:1", to_vector(iota(case_.scene.geometry.surface.size())), law, factor}};
  }
  /// From a hundredth of the body's size to twice that size away. A sign of -1 is for within.
  void add_targets(SimpleBody const& body, double sign) {
    for (int left = 1 + dice_.below(20); left > 0; --left)
      case_.targets.push_back(body.point_at(dice_, std::pow(1 + dice_.log_uniform(0.01, 2), sign)));
  }
  void set_exact(std::function<Complex(Vec3 const&)> const& at) {
    case_.exact = [at, targets = case_.targets] {
      std::vector<Complex> values;
      values.reserve(targets.size());
      for (Vec3 const& x : targets) values.push_back(at(x));
      return values;
    };
  }

  /// Gives each face of a box, or else the body, a condition that the field meets.
  void set_conditions(LoadedGeometry const& geometry, std::vector<Source> const& sources,
                      Side side) {
    std::shared_ptr<Kernel const> const kernel = case_.scene.media[0].kernel;
    KnownField const field = field_of(kernel, sources);
    std::string data;
    for (Source const& s : sources)
      data += fmt::format("{}{}*point:{}", data.empty() ? "" : "+", s.strength.real(),
                          coordinates_of(s.position));
    std::vector<SurfacePart> parts = geometry.faces;
    if (parts.empty()) parts = {{"body:1", {}, to_vector(iota(geometry.surface.size()))}};
    case_.scene.side = side;
    case_.flags += side == Side::interior ? " --side interior" : " --side exterior";
    for (SurfacePart const& part : parts) {
      // The first part makes the solution unique, and no Robin condition feeds the field.
      Law const law = &part == parts.data()
                          ? Law::robin
                          : dice_.one_of<Law>({Law::dirichlet, Law::neumann, Law::robin});
      double const size = (side == Side::interior ? 1 : -1) * shortened(dice_.log_uniform(0.1, 99));
      Complex const factor(size, kernel->traits().wavenumber == 0.0 ? 0 : -size);
      case_.scene.parts.push_back({part.name, part.elements, law, factor});
      case_.excitation.data[part.name] = data_of_field([=](Nodes const& nodes) {
        Values const values = values_at(field, nodes.positions);
        if (law == Law::dirichlet) return combine(1, values);
        return combine(1, normal_derivatives_at(field, nodes), law == Law::robin ? factor : 0,
                       values);
      });
      std::string condition = law == Law::dirichlet ? "dirichlet" : "neumann";
      if (law == Law::robin) condition = fmt::format("robin:{}{:+}i", factor.real(), factor.imag());
      case_.flags += fmt::format(" --on {} {} '{}'", part.name, condition, data);
    }
    case_.exact = [field, targets = case_.targets] {
      std::vector<Complex> values;
      for (Value const& value : to_vector(values_at(field, to_points(targets))))
        values.push_back(to_complex(value));
      return values;
    };
  }

  void mixed_conditions() {
    case_.kind = "mixed conditions";
    SimpleBody const body = any_body();
    add_medium(dice_.chance(0.5) ? 0 : any_wavenumber());
    Side const side = dice_.one_of<Side>({Side::interior, Side::exterior});
    double const sign = side == Side::interior ? -1 : 1;
    add_targets(body, sign);
    double const factor = std::pow(dice_.uniform(0.2, 0.7), sign);
    set_conditions(set_body(body),
                   {{Source::Kind::charge, shortened(body.point_at(dice_, factor), 0.01), {}, 1}},
                   side);
  }

  void beside_mirror() {
    case_.kind = "mirror";
    SimpleBody body = any_body();
    body.centre.z = shortened(body.halves.z + dice_.log_uniform(0.02, 1), 0.001);
    add_medium(dice_.chance(0.5) ? 0 : any_wavenumber());
    Mirror const mirror{2, 0,
                        dice_.one_of<Mirror::Kind>({Mirror::Kind::ground, Mirror::Kind::rigid})};
    case_.scene.mirrors = {mirror};
    case_.flags += mirror.parity() < 0 ? " --mirror ground:z=0" : " --mirror rigid:z=0";
    add_targets(body, 1);
    for (Vec3& x : case_.targets) x = x.z > 0 ? x : Vec3{x.x, x.y, dice_.uniform(0, 0.015)};
    Vec3 const pole = shortened(body.point_at(dice_, 0.5), 0.01);
    set_conditions(set_body(body),
                   {{Source::Kind::charge, pole, {}, 1},
                    {Source::Kind::charge, {pole.x, pole.y, -pole.z}, {}, mirror.parity()}},
                   Side::exterior);
  }

  /// A unit charge outside the unit sphere.
  Vec3 add_charge() {
    Vec3 const pole = shortened(
        SimpleBody{}.point_at(dice_, 1 + dice_.log_uniform(is_cheap_ ? 1 : 0.1, 2)), 0.001);
    case_.excitation.sources = {{Source::Kind::charge, pole, {}, 1}};
    case_.excitation.shown = Shown::scattered;
    case_.flags += " --scatter --data point:" + coordinates_of(pole);
    return pole;
  }

  void dielectric_sphere() {
    case_.kind = "dielectric";
    set_body({});
    add_medium(0);
    double const contrast = any_contrast();
    set_one_part(Law::transmission, contrast);
    case_.flags += fmt::format(" --bc transmission:{}", contrast);
    Vec3 const pole = add_charge();
    add_targets({}, 1);
    if (dice_.chance(0.5)) add_targets({}, -1);
    set_exact([=](Vec3 const& x) {
      double const r = norm(x);
      double const cosine = dot(x, pole) / (r * norm(pole));
      double legendre[2] = {0, 1};
      double total = 0;
      for (int n = 0; n < 500; ++n) {
        double const share = (r > 1 ? n * (1 - contrast) / r : 2 * n + 1) / (n * contrast + n + 1);
        total += share * legendre[1] * std::pow(std::min(r, 1 / r) / norm(pole), n);
        legendre[0] = ((2 * n + 1) * cosine * legendre[1] - n * legendre[0]) / (n + 1);
        std::swap(legendre[0], legendre[1]);
      }
      return total / (4 * pi * norm(pole));
    });
  }

  void floating_sphere() {
    case_.kind = "floating conductor";
    set_body({});
    add_medium(0);
    set_one_part(Law::floating);
    case_.scene.side = Side::exterior;
    double const charge = shortened(dice_.uniform(-1, 1), 0.01);
    case_.excitation.charges["body:1"] = charge;
    case_.flags += fmt::format(" --on body:1 floating constant:{}", charge);
    Vec3 const pole = add_charge();
    add_targets({}, 1);
    set_exact([=](Vec3 const& x) { // by Kelvin's image
      double const image = -1 / norm(pole);
      return (image / norm(x - image * image * pole) + (charge - image) / norm(x)) / (4 * pi);
    });
  }

  /// With a source at its centre, the field is (exp(iqr) + a sin(qr)) / r within and b exp(ikr) / r
  /// outside, over 4 pi times the contrast.
  void fluid_sphere() {
    case_.kind = "fluid";
    set_body({});
    double const k = any_wavenumber();
    double const q = any_wavenumber();
    double const contrast = any_contrast();
    add_medium(k);
    add_medium(q);
    set_one_part(Law::transmission, contrast);
    case_.excitation.sources = {{Source::Kind::charge, {}, {}, 1}};
    case_.flags += fmt::format(" --bc transmission:{} --data point:0,0,0", contrast);
    add_targets({}, dice_.one_of<double>({1, -1}));
    Complex const i(0, 1);
    Complex const slope = (i * k - 1.0) / contrast + 1.0; // of log(r u), just within
    Complex const a = std::exp(i * q) * (slope - i * q) / (q * std::cos(q) - slope * std::sin(q));
    Complex const b = (std::exp(i * q) + a * std::sin(q)) / std::exp(i * k);
    set_exact([=](Vec3 const& x) {
      double const r = norm(x);
      return (r < 1 ? std::exp(i * q * r) + a * std::sin(q * r) : b * std::exp(i * k * r)) /
             (4 * pi * contrast * r);
    });
  }

  Registry const& registry_;
  Dice dice_;
  bool is_cheap_;
  SceneCase case_;
};

} // namespace

SceneCase draw_scene_case(Registry const& registry, std::uint64_t seed, int number, bool is_cheap) {
  return SceneDrawer(registry, Dice(seed, number), is_cheap).draw(number % scene_case_kinds);
}

} // namespace kqbx::studies
