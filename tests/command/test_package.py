"""kqbx away from its checkout: installed and moved, packed, and fetched."""

import os
import re
import shutil
import tarfile
from pathlib import Path

from harness import BUILD, RELEASED, SOURCE, CommandTest

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
CCACHE = CACHE["KQBX_CCACHE"] == "ON" and shutil.which("ccache")
JOBS = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count()
SMALL_STUDY = "study green --geometry sphere:0 --target-degree 4 --shape-tol 1 --fmm-order 4,8"

FETCHING_PROJECT = """cmake_minimum_required(VERSION 3.22)
project(consumer CXX)
include(FetchContent)
FetchContent_Declare(kqbx GIT_REPOSITORY "{url}" GIT_TAG main)
FetchContent_MakeAvailable(kqbx)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE kqbx::framework)
"""
FETCHING_PROGRAM = """#include <kqbx/kqbx.hpp>
int main() {
  Kokkos::ScopeGuard const kokkos;
  auto const g = kqbx::Registry::with_installed_plugins().make("laplace");
  auto const u = kqbx::values_at(kqbx::point_sources(g, {{0, 0, 0}}), kqbx::to_points({{0, 3, 4}}));
  fmt::print("{:.6f}", 4 * kqbx::pi * kqbx::entry_of(u, 0).real());
}
"""


def files_in(project):
    return {path.name: path.read_bytes() for path in project.iterdir()}


class Package(CommandTest):
    def build(self, project, *settings, targets="all"):
        """Without optimization, which would take minutes."""
        build = self.directory / f"{project.name}-build"
        shutil.rmtree(build, ignore_errors=True)
        compiler = Path(f"-DCMAKE_CXX_COMPILER={CACHE['CMAKE_CXX_COMPILER']}")
        # With this base directory, ccache finds what earlier runs compiled in other directories.
        environment = {"CCACHE_BASEDIR": str(self.directory.resolve())}
        if CCACHE:
            environment["CMAKE_CXX_COMPILER_LAUNCHER"] = CCACHE
        configure = ["cmake -G Ninja -DCMAKE_BUILD_TYPE=None -S", project, "-B", build, compiler]
        self.call(*configure, *settings, environment=environment)
        self.call(
            "cmake --build", build, f"--parallel {JOBS} --target", targets, environment=environment
        )
        return build

    def assert_stands_alone(self, prefix):
        """Nothing of kqbx or Kokkos comes from elsewhere."""
        libraries = re.findall(
            r"=> (.*/lib(?:kokkos|kqbx)\S*) \(0x", self.call("ldd", prefix / "bin/kqbx").stdout
        )
        self.assertGreaterEqual(len(libraries), 2)
        for library in libraries:
            self.assertTrue(Path(library).resolve().is_relative_to(prefix.resolve()), library)

    def test_an_installation_can_be_moved_and_built_against(self):
        self.call("cmake --install", BUILD, "--prefix", self.directory / "first")
        prefix = (self.directory / "first").rename(self.directory / "second place")
        self.assert_stands_alone(prefix)
        self.assertFalse((prefix / "include/kqbx/io/detail").exists())

        for name in ("library", "yukawa", "anisotropic", "ranks"):
            released = RELEASED / "examples" / name
            current = prefix / "share/doc/kqbx/examples" / name
            with self.subTest(f"{name}, as released"):
                self.check_example(released, prefix)
            if files_in(current) != files_in(released):
                with self.subTest(name):
                    self.check_example(current, prefix)
        with self.subTest("brinkman"):
            self.check_example(prefix / "share/doc/kqbx/examples/brinkman", prefix)

    def check_example(self, project, prefix):
        installation = Path(f"-DCMAKE_PREFIX_PATH={prefix}")
        if project.name == "library":
            program = self.build(project, installation) / "library"
            self.assertIn("u = 0.2500", self.call(program).stdout)
        elif project.name != "ranks":
            self.check_example_plugin(project, prefix, installation)
        elif mpiexec := os.environ.get("KQBX_MPIEXEC"):
            program = self.build(project, installation) / "ranks"
            result = self.call(Path(mpiexec), "-n 2", program, environment={"OMP_NUM_THREADS": "1"})
            self.assertIn("u = 0.2500 on 2 ranks", result.stdout)

    def check_example_plugin(self, project, prefix, installation):
        # It has narrower vectors than kqbx, as a plugin from another machine may.
        build = self.build(project, installation, "-DKQBX_NATIVE=OFF -DCMAKE_CXX_FLAGS=-O1")
        plugin = build / f"{project.name}.so"
        self.assertNotIn("FAILED", self.call(prefix / "bin/kqbx", "check-plugin", plugin).stdout)
        if project.name != "yukawa":
            return
        yukawa = ["--plugin", plugin, "--kernel yukawa:lambda=3"]
        shutil.rmtree(self.directory / "out", ignore_errors=True)  # A study would resume from it.
        self.call(prefix / "bin/kqbx", SMALL_STUDY, "--out out", *yukawa)
        self.assertLess(float(self.rows("out/green.csv")[-1]["max_error"]), 0.01)
        bench = "--benchmark_filter=source_to_target/qbx:5"
        self.assertIn("slots=", self.call(BUILD / "bin/kqbx_bench", bench, *yukawa).stdout)

    def test_the_package_runs_studies(self):
        self.call("cpack --config", BUILD / "CPackConfig.cmake", "-B", self.directory)
        (package,) = self.directory.glob("kqbx-*.tar.gz")
        with tarfile.open(package) as archive:
            archive.extractall(self.directory / "unpacked")
        (prefix,) = (self.directory / "unpacked").iterdir()
        self.assert_stands_alone(prefix)
        self.assertIn("reproduced", self.call(prefix / "bin/kqbx", SMALL_STUDY).stdout)
        self.assertTrue((self.directory / "kqbx-results/report.html").exists())

    def test_a_project_can_fetch_it(self):
        repository = self.directory / "repository"
        shutil.copytree(
            SOURCE,
            repository,
            ignore=shutil.ignore_patterns(".*", "build", "build-*", "kqbx-results"),
        )
        git = ["git -c user.name=test -c user.email=test@example.invalid -C", repository]
        for command in ["init --initial-branch=main", "add .", "commit --message=kqbx"]:
            self.call(*git, command)
        project = self.directory / "consumer"
        project.mkdir()
        (project / "CMakeLists.txt").write_text(FETCHING_PROJECT.format(url=repository.as_uri()))
        (project / "main.cpp").write_text(FETCHING_PROGRAM)
        build = self.build(
            project,
            *(Path(f"-D{name}={CACHE[name]}") for name in ("Kokkos_DIR", "KokkosKernels_DIR")),
            "-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=32 -DKQBX_NATIVE=OFF",
            targets="consumer kqbx_laplace",
        )
        self.assertEqual(self.call(build / "consumer").stdout[-8:], "0.200000")
