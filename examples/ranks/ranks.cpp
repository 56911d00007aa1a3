// A solve that the ranks of a communicator share.
#include <kqbx/kqbx.hpp>
#include <kqbx/mpi.hpp>

int main(int argc, char** argv) {
  using namespace kqbx;
  int provided = 0; // Kokkos has threads, of which only this one calls MPI.
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  if (provided < MPI_THREAD_FUNNELED) MPI_Abort(MPI_COMM_WORLD, 1);
  Kokkos::initialize(argc, argv);
  Communicator const ranks = from_mpi(MPI_COMM_WORLD);
  ranks.together([&] {
    auto const kernel = Registry::with_installed_plugins().make("laplace");
    Geometry sphere = load_geometry("sphere:0");
    sphere.surface.ranks = ranks;
    Problem const problem =
        problem_for(*kernel, Condition::dirichlet, Side::exterior, constant_field(1));
    Table const u = solve(kernel, sphere, problem).at(to_points({{0, 0, 4}})).values;
    if (ranks.is_root())
      fmt::print("u = {:.4f} on {} ranks\n", entry_of(column(u, 0), 0).real(), ranks.size());
  });
  Kokkos::finalize();
  MPI_Finalize();
}
