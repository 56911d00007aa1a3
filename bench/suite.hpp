// The benchmarks, which are registered for each kernel that is asked for.
#pragma once

#include "machine.hpp"

#include <kqbx/fmm/fmm.hpp>
#include <kqbx/solve/solve.hpp>

#include <filesystem>

namespace kqbx::bench {

struct Subject {
  std::string name; // as for --kernel
  std::shared_ptr<Kernel const> kernel;
};

using Subjects = std::function<Subject(std::string const& name)>;

void add_operators(Subject const& subject);
void add_point_sums(Subject const& subject);
void add_applies(Subject const& subject);
void add_solves(Subject const& subject, std::vector<int> const& digits);
/// 400 of them, from 0.001 to 0.5 off the torus of the solves.
std::vector<Vec3> targets_beside_torus();
/// With the direct method, for a kernel of any kind.
void add_cell_applies(Subject const& subject);
void add_vector_solves(Subject const& subject, std::vector<int> const& digits);
/// Those that are of use for one kernel only: plans, leaf sizes, and with `large` the urchin
/// gamma_8.
void add_scaling(Subject const& subject, bool large);
/// With `large`, spheres of a hundred thousand and of a million facets.
void add_edges(Subject const& laplace, bool large);
/// The public meshes that docs/performance.md names. With `large`, the head at 16 kHz too.
void add_meshes(Subject const& laplace, Subjects const& subject,
                std::filesystem::path const& directory, bool large);
/// Problems with parts. With a directory, the lysozyme that docs/performance.md names, if it is
/// there.
void add_scenes(Subjects const& subject, std::optional<std::filesystem::path> const& directory,
                bool large);
/// With `large`, the sphere at k = 100 too.
void add_waves(Subjects const& subject, bool large);
void add_node_operator(Subject const& subject);
void add_reading();
void add_ranks(Subject const& subject, Communicator const& ranks);

using Body = std::function<void(benchmark::State&)>;
/// It runs for at least `seconds`.
void add(std::string const& name, double seconds, Body const& body);

/// Solves for the values at the targets, and sets the counters. It fails if the tolerance is
/// missed.
Values measure_solve(benchmark::State& state, Subject const& subject, Geometry const& geometry,
                     Problem const& problem, Points const& targets, double tolerance);
/// Sets the counters by which two runs are compared: their results have to agree to `agreement`.
void report_result(benchmark::State& state, Rows const& values, double agreement = 1e-9);
void report_result(benchmark::State& state, Values const& values, double agreement);
/// The monitor's stages as counters, in seconds an iteration.
void report_stages(benchmark::State& state, Monitor const& monitor);
/// Those too, and each stage's shares of the machine's peaks.
void report_stages(benchmark::State& state, Monitor const& monitor, Subject const& subject,
                   Fmm const& fmm, int qbx_order);

/// The multiplications, additions and multiply-adds that the work needs for charges and values.
/// They are known for the built-in kernels.
std::optional<double> count_arithmetic(Subject const& subject, StageWork const& work, int qbx_order,
                                       int fmm_order);

} // namespace kqbx::bench
