"""The costly companions of test_tolerance.py: thin bodies, thin gaps and singular densities."""

import math

import closed_forms
import gmsh_meshes
from tolerance_harness import DIRICHLET_OUTSIDE, TOLERANCE, ToleranceTest, spiral


class SlowTolerance(ToleranceTest):
    def write_data(self, values):
        """From pairs of a node and its value."""
        rows = "".join(f"{x!r},{y!r},{z!r},{value},0\n" for (x, y, z), value in values)
        self.write("data.csv", "x,y,z,re,im\n" + rows)

    def check_capacitor(self, inner_radius, target_radii):
        """The potential is 1 on the inner sphere, and 0 on the unit sphere around it."""
        nodes = self.write_mesh(gmsh_meshes.shell(2, 6, inner_radius))
        self.write_data((x, int(math.hypot(*x) < (1 + inner_radius) / 2)) for x in nodes)
        run = self.attempt(
            "solve body.msh --bc dirichlet --side interior --data data.csv",
            spiral(40 * len(target_radii), target_radii),
        )
        self.assert_met(
            run, self.error(lambda x: (1 / math.hypot(*x) - 1) / (1 / inner_radius - 1))
        )

    def test_a_small_cavity(self):
        self.check_capacitor(0.02, [0.0201, 0.03, 0.1, 0.9])

    def test_a_thin_shell(self):
        self.check_capacitor(0.99, [0.9901, 0.995, 0.9999])

    def test_a_thin_ellipsoid(self):
        self.write_mesh(gmsh_meshes.ellipsoid(1, 7, (1, 1, 0.1)))
        near = [(x, y, 0.1 * z) for x, y, z in spiral(60, [1.01, 1.2])]
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1",
            [*near, (1.002, 0, 0), *spiral(20, [1.5, 4])],
        )
        self.assert_met(run, self.error(lambda x: closed_forms.oblate_conductor(0.1, x)))

    def test_a_thin_gap(self):
        bodies = "sphere:0+sphere:0@2.01,0,0"
        self.kqbx(f"mesh {bodies} --tol {TOLERANCE} -o nodes.csv")
        nodes = [tuple(float(row[axis]) for axis in "xyz") for row in self.rows("nodes.csv")]
        self.write_data((node, 1 if node[0] < 1.005 else -1) for node in nodes)
        in_gap = [(x, y, 0) for x in (1.0005, 1.003, 1.005) for y in (0, 0.02, 0.05, 0.1, 0.3)]
        run = self.attempt(
            f"solve {bodies} {DIRICHLET_OUTSIDE} --data data.csv", in_gap + spiral(40, [3.5])
        )
        self.assert_met(run, self.error(closed_forms.two_conductors((0, 1, 1), (2.01, 1, -1))))

    def test_data_with_a_jump(self):
        elements = gmsh_meshes.sphere(1, 8)
        self.write_mesh(elements, share_nodes=False)
        self.write_rows(
            "data.csv",
            [[int(sum(z for _, _, z in element) > 0)] for element in elements for _ in element],
        )
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data data.csv", spiral(100, [1.1])
        )
        self.assert_met(run, self.error(closed_forms.upper_hemisphere_at_one))

    def test_the_vertices_of_a_faceted_sphere(self):
        vertices = self.write_mesh(gmsh_meshes.sphere(3, 1))
        run = self.attempt(f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1", vertices)
        self.assert_met(run, self.error(lambda _: 1))

    def test_the_corners_of_a_cube(self):
        self.write_mesh(gmsh_meshes.cube())
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1",
            [(0.5, 0.5, 0.5), (0.5, 0.5, 0), (0.5, 0.499, 0.49)],
            1e-2,
        )
        self.assert_met(run, self.error(lambda _: 1))

    def test_targets_beside_singular_data(self):
        """The data go like a root from a corner, and a target is nearer to it than any node."""
        for seed, number in ((1225, 303), (1226, 395)):
            self.kqbx(
                f"study tolerance --size paper --seed {seed} --problems {number},{number} "
                f"--out {seed}"
            )
            (row,) = self.rows(f"{seed}/tolerance.csv")
            self.assertEqual(row["status"], "0", row)
            self.assertLess(float(row["error"]), float(row["tolerance"]), row)

    def test_nearer_a_resonance(self):
        self.check_resonance(3.14159)

    def test_at_a_resonance(self):
        self.check_resonance(math.pi)

    def test_a_resonance_of_a_generated_body_is_not_moved_by_its_cells(self):
        run = self.attempt(
            "solve sphere:0 --kernel helmholtz:k=3.1415 --side interior "
            "--on body:1 dirichlet plane-wave:0,0,1",
            [(0, 0, 0)],
        )
        self.assertEqual(run.summary["method"], "direct")
        self.assert_met_or_explained(run, self.error(lambda _: 1), "resonance")
