// Reading, checking and orienting a mesh of the toy plane's size, and of ten times that.
#include "suite.hpp"

#include <kqbx/io/surface_file.hpp>

#include <unistd.h>

#include <fstream>

namespace kqbx::bench {
namespace {

/// A torus of 4 n^2 triangles of order 2, as Gmsh 2.2 text.
void write_torus(std::filesystem::path const& path, int n) {
  int const around = 4 * n;
  int const across = 2 * n;
  std::ofstream file(path);
  file << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" << around * across << '\n';
  auto const tag = [&](int i, int j) { return 1 + i % around * across + j % across; };
  for (int i = 0; i < around; ++i) {
    for (int j = 0; j < across; ++j) {
      double const arm = 2 + std::cos(2 * pi * j / across);
      file << fmt::format("{} {} {} {}\n", tag(i, j), arm * std::cos(2 * pi * i / around),
                          arm * std::sin(2 * pi * i / around), std::sin(2 * pi * j / across));
    }
  }
  file << "$EndNodes\n$Elements\n" << 4 * n * n << '\n';
  int number = 0;
  for (int i = 0; i < around; i += 2) {
    for (int j = 0; j < across; j += 2) {
      for (int const s : {1, -1}) {
        auto const at = [&](int u, int v) { return tag(i + 1 + s * (u - 1), j + 1 + s * (v - 1)); };
        file << fmt::format("{} 9 0 {} {} {} {} {} {}\n", ++number, at(0, 0), at(2, 0), at(0, 2),
                            at(1, 0), at(1, 1), at(0, 1));
      }
    }
  }
  file << "$EndElements\n";
}

} // namespace

void add_reading() {
  for (int const n : {96, 304}) {
    add(fmt::format("read/triangles:{}", 4 * n * n), 0.5, [n](benchmark::State& state) {
      auto const path =
          std::filesystem::temp_directory_path() / fmt::format("kqbx-bench-{}.msh", getpid());
      write_torus(path, n);
      MemoryWatch const memory;
      double const seconds = measure(state, [&] { read_geometry(path); });
      state.counters["microseconds_per_triangle"] = 1e6 * seconds / (4 * n * n);
      state.counters["bytes_per_triangle"] = memory.bytes() / (4 * n * n);
      std::filesystem::remove(path);
    });
  }
}

} // namespace kqbx::bench
