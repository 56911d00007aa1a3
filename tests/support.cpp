#include "support.hpp"

#include <kqbx/geometry/generators.hpp>

#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace kqbx::test {

std::shared_ptr<Kernel const> kernel(std::string const& specification) {
  Registry registry = Registry::with_installed_plugins();
  std::string name = specification.substr(0, specification.find(':')) + ".so";
  std::replace(name.begin(), name.end(), '-', '_');
  for (std::string const& file : {std::string("counting.so"), name, "../examples/" + name}) {
    if (std::filesystem::exists(TEST_PLUGINS "/" + file)) registry.load(TEST_PLUGINS "/" + file);
  }
  return registry.make(specification);
}

std::shared_ptr<Kernel const> helmholtz(Complex k) {
  return kernel(fmt::format("helmholtz:k={}{:+}i", k.real(), k.imag()));
}

std::shared_ptr<Kernel const> kernel_for(Complex k) {
  return k == 0.0 ? kernel("laplace") : helmholtz(k);
}

Vec3 Random::direction() {
  std::normal_distribution<double> normal;
  return normalized({normal(engine_), normal(engine_), normal(engine_)});
}

Uv Random::in_triangle() {
  Uv const at{uniform(), uniform()};
  return at.u + at.v <= 1 ? at : Uv{1 - at.u, 1 - at.v};
}

std::vector<Vec3> Random::cloud(int size, bool clustered) {
  Vec3 const hubs[] = {{0.3, -0.2, 0.1}, {-0.7, 0.5, 0.5}, {0, 0, 0}};
  std::vector<Vec3> points(size);
  for (int i = 0; i < size; ++i)
    points[i] = clustered ? hubs[i % 3] + std::pow(10, uniform(-6, 0)) * direction() : in_cube();
  return points;
}

ComplexVector on_host(Values const& values) {
  ComplexVector result;
  for (Value const& value : to_vector(values)) result.push_back(to_complex(value));
  return result;
}

double relative_error(ComplexVector const& found, ComplexVector const& expected) {
  if (found.size() != expected.size() || found.empty()) return infinity;
  double error = 0;
  double scale = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (!std::isfinite(std::abs(found[i] - expected[i]))) return infinity;
    error = std::max(error, std::abs(found[i] - expected[i]));
    scale = std::max(scale, std::abs(expected[i]));
  }
  return error / scale;
}

Complex green(Complex k, Vec3 const& x, Vec3 const& y) {
  return std::exp(Complex(0, 1) * k * norm(x - y)) / (4 * pi * norm(x - y));
}

std::string error_of(std::function<void()> const& action) {
  try {
    action();
  } catch (InputError const& error) {
    return error.what();
  }
  return "no error";
}

std::vector<std::string> allocations_in(std::function<void()> const& action) {
  static std::vector<std::string> labels; // The callback is a plain function, and cannot capture.
  labels.clear();
  Kokkos::Tools::Experimental::set_allocate_data_callback(
      [](Kokkos::Tools::SpaceHandle, char const* label, void const*, std::uint64_t) {
        labels.emplace_back(label);
      });
  action();
  Kokkos::Tools::Experimental::set_allocate_data_callback(nullptr);
  return labels;
}

TemporaryFile::TemporaryFile(std::string const& bytes, std::string const& ending) {
  static int made = 0;
  path_ = std::filesystem::temp_directory_path() /
          fmt::format("kqbx-test-{}-{}{}", getpid(), ++made, ending);
  std::ofstream(path_, std::ios::binary) << bytes;
}

TemporaryFile::~TemporaryFile() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

LoadedGeometry read_mesh(std::string const& bytes, Monitor* monitor) {
  return read_geometry(TemporaryFile(bytes).path(), {}, monitor);
}

std::string cube_obj(Vec3 const& corner, double side) {
  std::string text;
  for (int i = 0; i < 8; ++i)
    text += fmt::format("v {} {} {}\n", corner.x + side * (i & 1), corner.y + side * (i >> 1 & 1),
                        corner.z + side * (i >> 2));
  return text + "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 "
                "-5 -1 -3\n";
}

Surface polynomial_sphere(Vec3 const& centre, double radius) {
  return {make_sphere(1, {centre, radius}).elements, nullptr, {}};
}

} // namespace kqbx::test
