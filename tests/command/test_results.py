"""The commands mesh, eval and solve, against closed forms."""

import cmath
import math

from harness import CommandTest

OCTAHEDRON = """v 1 0 0\nv -1 0 0\nv 0 1 0\nv 0 -1 0\nv 0 0 1\nv 0 0 -1
f 1 3 5\nf 3 2 5\nf 2 4 5\nf 4 1 5\nf 3 1 6\nf 2 3 6\nf 4 2 6\nf 1 4 6\n"""


def size(point):
    return math.hypot(*point)


class Results(CommandTest):
    def test_mesh_has_the_published_counts(self):
        summary = self.summary("mesh urchin:2 --preset paper")
        self.assertEqual(summary["elements"], {"input": 1622, "stage1": 1790, "stage2": 13136})
        self.assertEqual(summary["sources"], 3875120)
        # Some of its input elements turn their normal by more than a right angle.
        elements = self.summary("mesh urchin:8 --preset paper")["elements"]
        self.assertEqual((elements["stage1"], elements["stage2"]), (48500, 277712))

    def test_the_bits_do_not_depend_on_the_threads(self):
        grid = "--grid -1.3:1.3:31,-1.3:1.3:31,0.1"
        for words in [
            f"eval sphere:1 --preset paper --operator D --density point:3,1,2 {grid}",
            f"solve urchin:1 --kernel helmholtz:k=2 --bc dirichlet --side exterior --scatter "
            f"--data plane-wave:0,1,1 --tol 1e-3 {grid}",
        ]:
            outputs = {self.kqbx(words, f"--threads {threads}").stdout for threads in (1, 2, 3)}
            self.assertEqual(len(outputs), 1)
            self.assertEqual(outputs.pop().count("\n"), 1 + 31 * 31)

    def test_a_dense_slice_has_no_holes(self):
        self.kqbx(
            "eval sphere:0 --operator S --density constant:1",
            "--grid -1.2:1.2:121,-1.2:1.2:121,0 -o u.csv",
        )
        values = self.values("u.csv")
        self.assertEqual(len(values), 121 * 121)
        self.assertTrue(all(abs(value - 1 / max(1, size(point))) < 1e-6 for point, value in values))

    def test_batches_of_a_grid_keep_their_order(self):
        self.kqbx(
            "eval sphere:0 --operator S --density constant:1 --tol 1e-3",
            "--grid 2:9:900,-4:4:600,0 -o u.csv",
        )
        values = self.values("u.csv")
        self.assertEqual(
            (len(values), values[899][0], values[-1][0]), (540000, (9, -4, 0), (9, 4, 0))
        )
        self.assertTrue(all(abs(value - 1 / size(point)) < 5e-4 for point, value in values))

    def test_odd_targets_get_right_values(self):
        targets = [(0.0, 0.0, 0.0), (2e9, 0.0, 0.0), (0.0, 0.6, 0.8)] + [(0.0, 0.0, 1.001)] * 3000
        self.kqbx(
            "eval sphere:0 --operator S --density constant:2i -o u.csv --targets",
            self.write_rows("t.csv", targets),
        )
        values = self.values("u.csv")
        self.assertEqual([point for point, _ in values], targets)
        self.assertTrue(
            all(abs(value * max(1, size(point)) - 2j) < 2e-6 for point, value in values)
        )
        result = self.kqbx(
            "eval sphere:0 --operator S --density constant:1 --targets", self.write("none.csv", "")
        )
        self.assertEqual(result.stdout, "x,y,z,re,im\n")

    def test_values_at_exported_nodes_come_back_at_those_nodes(self):
        self.kqbx("mesh sphere:1 --tol 1e-4 -o nodes.csv")
        nodes = self.rows("nodes.csv")
        self.assertAlmostEqual(sum(float(row["weight"]) for row in nodes), 4 * math.pi, 3)
        density = self.write("density.txt", "".join(row["nz"] + "\n" for row in nodes))
        self.kqbx(
            "eval sphere:1 --tol 1e-4 --operator Sp --side interior -o u.csv --density", density
        )
        values = self.values("u.csv")
        self.assertEqual([point[0] for point, _ in values], [float(row["x"]) for row in nodes])
        self.assertTrue(all(abs(value - point[2] / 3) < 1e-4 / 3 for point, value in values))

    def test_scale_and_place_do_not_matter(self):
        for scale, shift in [(1e-6, 0), (1e6, 0), (1, 2000)]:
            targets = [(shift + scale * height, 0.0, 0.0) for height in (1, 1.000001, 1.01, 3)]
            summary = self.summary(
                f"solve sphere:0*{scale}@{shift},0,0 --bc neumann --side exterior --tol 1e-5",
                f"--data point:{shift + 0.2 * scale},0,0 -o u.csv --targets",
                self.write_rows("t.csv", targets),
            )
            self.assertLessEqual(summary["residual"], 1e-5)
            for point, value in self.values("u.csv"):
                self.assertLess(
                    abs(value * 4 * math.pi * (point[0] - shift - 0.2 * scale) - 1), 1e-5
                )

    def test_solve_writes_gradients_and_the_far_field(self):
        result = self.kqbx(
            "solve sphere:0 --kernel helmholtz:k=1.5 --bc dirichlet --side exterior",
            "--data point:0,0,0.2",
            "--tol 1e-4 --gradient --grid 0,0,1:2:3 -o u.csv --far-field far.csv",
        )
        self.assertIn("GMRES    1  residual", result.stderr)
        for row in self.rows("u.csv"):
            r = float(row["z"]) - 0.2
            exact = cmath.exp(1.5j * r) * (1.5j - 1 / r) / (4 * math.pi * r)
            self.assertLess(abs(complex(float(row["dz_re"]), float(row["dz_im"])) - exact), 2e-5)
        far = self.values("far.csv")
        self.assertGreater(len(far), 1000)
        self.assertTrue(
            all(abs(4 * math.pi * value - cmath.exp(-0.3j * d[2])) < 1e-4 for d, value in far)
        )

    def test_a_missed_tolerance_has_status_3_and_results(self):
        mesh = self.write("octahedron.obj", OCTAHEDRON)
        problem = "--bc dirichlet --side exterior --grid 3,0,0 -o u.csv"
        conductor = ["solve", mesh, problem, "--data constant:1"]
        result = self.kqbx(*conductor, "--max-elements 300 --radius-factor 0.2", status=3)
        self.assertRegex(result.stderr, r"tolerance 1e-06 was missed.* near \(.*sharp edges")
        # Its capacitance lies between those of the spheres with its volume and through its corners.
        self.assertTrue(math.pi ** (-1 / 3) < 3 * self.values("u.csv")[0][1].real < 1)
        beside_corner = "--bc dirichlet --side exterior --grid 1.000001,0,0 -o u.csv --tol 1e-4"
        result = self.kqbx(
            "solve", mesh, beside_corner, "--data constant:1 --max-elements 24", status=3
        )
        self.assertRegex(result.stderr, r"(?s)--max-elements.*0.0001 was missed.*edge.* near \(")
        self.assertTrue(0.9 < self.values("u.csv")[0][1].real < 1)

        result = self.kqbx(
            "solve urchin:1 --data point:0,0,0 --tol 1e-3 --max-iterations 2", problem, status=3
        )
        self.assertIn("best iterate", result.stderr)
        self.assertLess(abs(self.values("u.csv")[0][1] * 12 * math.pi - 1), 0.1)
