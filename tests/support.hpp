// What the tests share.
#pragma once

#include <kqbx/io/surface_file.hpp>
#include <kqbx/plugin/registry.hpp>
#include <kqbx/solve/solve.hpp>

#include <gmock/gmock.h>

#include <random>

namespace kqbx::test {

/// A built-in kernel, or one of tests/plugins or examples.
std::shared_ptr<Kernel const> kernel(std::string const& specification);
std::shared_ptr<Kernel const> helmholtz(Complex k);
/// Laplace if k is 0.
std::shared_ptr<Kernel const> kernel_for(Complex k);

class Random {
public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1) {
    return std::uniform_real_distribution<double>(low, high)(engine_);
  }
  Vec3 in_cube() { return {uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)}; }
  Vec3 direction();
  Uv in_triangle();
  /// Uniform in a cube, or else in clusters whose sizes span six decades.
  std::vector<Vec3> cloud(int size, bool clustered);

private:
  std::mt19937_64 engine_;
};

using ComplexVector = std::vector<Complex>;
ComplexVector on_host(Values const& values);
/// The largest difference over the largest expected value; infinity if there is a NaN.
double relative_error(ComplexVector const& found, ComplexVector const& expected);
inline double relative_error(Values const& found, Values const& expected) {
  return relative_error(on_host(found), on_host(expected));
}

template <class Function>
ComplexVector map_points(std::vector<Vec3> const& points, Function const& function) {
  ComplexVector values;
  values.reserve(points.size());
  for (Vec3 const& x : points) values.emplace_back(function(x));
  return values;
}

inline SolveOptions to_tolerance(double tolerance) {
  SolveOptions options;
  options.accuracy.tolerance = tolerance;
  return options;
}

Complex green(Complex k, Vec3 const& x, Vec3 const& y);

/// The message of the InputError that the action throws, or "no error".
std::string error_of(std::function<void()> const& action);
using testing::HasSubstr;

/// The labels of what Kokkos allocates during the action.
std::vector<std::string> allocations_in(std::function<void()> const& action);

struct Notices : Monitor {
  std::string text;
  void notice(std::string const& message) override { text += message + '\n'; }
};

class TemporaryFile {
public:
  explicit TemporaryFile(std::string const& bytes, std::string const& ending = ".txt");
  TemporaryFile(TemporaryFile const&) = delete;
  TemporaryFile& operator=(TemporaryFile const&) = delete;
  ~TemporaryFile();
  std::filesystem::path const& path() const { return path_; }

private:
  std::filesystem::path path_;
};

LoadedGeometry read_mesh(std::string const& bytes, Monitor* monitor = nullptr);
/// OBJ text for a cube with outward faces. Its vertices are numbered from the end, so that such
/// texts can be joined.
std::string cube_obj(Vec3 const& corner = {}, double side = 1);
/// A smooth sphere of 80 elements of degree 8 that has no exact shape.
Surface polynomial_sphere(Vec3 const& centre = {}, double radius = 1);

} // namespace kqbx::test
