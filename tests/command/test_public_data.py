"""Other projects' meshes, and the authors' translation errors."""

import cmath
import csv
import json
import math
import os
import random
from pathlib import Path

from harness import CommandTest

SHARED = Path(os.environ["KQBX_SHARED"])
MESHES = SHARED / "meshes"
LATTICE = [(0, 0), (3, 0), (0, 3), (1, 0), (2, 0), (2, 1), (1, 2), (0, 2), (0, 1), (1, 1)]


def cubic_triangles(path):
    """The nodes of a Gmsh 2.2 file's triangles of order 3, read without kqbx."""
    text = path.read_text()

    def section(name):
        return [
            line.split() for line in text.split(f"${name}\n")[1].split("$End")[0].splitlines()[1:]
        ]

    nodes = {row[0]: [float(x) for x in row[1:]] for row in section("Nodes")}
    return [[nodes[tag] for tag in row[-10:]] for row in section("Elements") if row[1] == "21"]


def position(nodes, u, v):
    def factor(count, t):
        return math.prod((3 * t - k) / (k + 1) for k in range(count))

    weights = [factor(i, u) * factor(j, v) * factor(3 - i - j, 1 - u - v) for i, j in LATTICE]
    return [
        sum(w * node[axis] for w, node in zip(weights, nodes, strict=True)) for axis in range(3)
    ]


def normal(nodes, u, v):
    a = [x.imag for x in position(nodes, u + 1e-20j, v)]
    b = [x.imag for x in position(nodes, u, v + 1e-20j)]
    n = [a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)]
    return [x / math.hypot(*n) for x in n]


class PublicData(CommandTest):
    def test_gauss_and_green_hold_beside_a_cubic_sphere(self):
        mesh = MESHES / "sphere_o3_v22.msh"
        rng = random.Random(1)
        targets, inside = [], []
        for nodes in cubic_triangles(mesh):
            u = rng.choice([0, 1e-7, rng.random(), rng.random()])
            v = (1 - u) * rng.choice([0, rng.random(), rng.random()])
            for height in (-1e-10, 1e-10, rng.choice([-0.3, -0.02, -1e-4, 1e-4, 0.02, 10])):
                targets.append(
                    [
                        x + height * n
                        for x, n in zip(position(nodes, u, v), normal(nodes, u, v), strict=True)
                    ]
                )
                inside.append(height < 0)
        file = self.write_rows("t.csv", targets)

        def evaluate(operator, density):
            self.kqbx(
                "eval", mesh, f"--operator {operator} --density {density} -o u.csv --targets", file
            )
            return [value for _, value in self.values("u.csv")]

        for value, share in zip(evaluate("D", "constant:1"), inside, strict=True):
            self.assertLess(abs(value + share), 1e-5)
        layers = zip(
            evaluate("S", "normal:point:3,1,2 --tol 1e-5"),
            evaluate("D", "point:3,1,2 --tol 1e-5"),
            strict=True,
        )
        for (single, double), target, share in zip(layers, targets, inside, strict=True):
            self.assertLess(
                abs((single - double) * 4 * math.pi * math.dist(target, (3, 1, 2)) - share), 1e-5
            )

    def test_meshes_have_their_outcomes(self):
        for name, expected, notice in [
            ("sphere_o3_v22.msh", {"area": math.pi, "components": 1}, ""),
            ("lens_o2_v22.msh", {"closed": True}, ""),
            ("sphere_192_o03.go3", {"area": 4 * math.pi, "closed": True}, "gaps"),
            ("sphere_inward_o1_v22_bin.msh", {"closed": True}, "turned 396 of 396"),
            ("cube_o3_v41_tets.msh", {"area": 6, "volume": 1}, "sharp edges"),
            ("box_open_v41_bin64.msh", {"closed": False}, "32 boundary edges"),
            ("cylinder_mixed_o2_v22_bin.msh", {"closed": True}, "turned"),
            ("blob_planar_o4_v22.msh", {"closed": False}, "is open"),
            ("torus_bin_solid_header.stl", {"closed": True}, ""),
            ("two_cubes_ascii.stl", {"components": 2}, ""),
            ("tube.obj", {"closed": True}, ""),
            ("sphere_small_bin.ply", {"closed": True}, ""),
        ]:
            with self.subTest(name):
                result = self.kqbx("mesh", MESHES / name, "--tol 1e-2 --json")
                summary = json.loads(result.stdout)
                self.assertIn(notice, result.stderr)
                self.assertEqual(summary["contacts"]["count"], 0)
                self.assertGreater(summary["volume"] or 1, 0)
                for key, value in expected.items():
                    self.assertAlmostEqual(summary[key], value, delta=1e-3 * value)
        self.assertIn(
            "not a Gmsh mesh", self.kqbx("mesh", MESHES / "not_gmsh_sphere.msh", status=2).stderr
        )

    def test_capacitances_of_cad_exports(self):
        """Two tolerances agree, and no conductor has less than the ball with its volume."""
        for name in ("cylinder_slivers.stl", "angle_block.stl", "plate_holes.stl"):
            with self.subTest(name):
                words = "--bc dirichlet --side exterior --data constant:1 --tol"
                loose, tight = (
                    self.summary("solve", MESHES / name, words, t) for t in ("1e-2", "1e-3")
                )
                flux = tight["parts"][0]["flux"]
                self.assertAlmostEqual(loose["parts"][0]["flux"] / flux, 1, delta=1e-2)
                self.assertGreater(
                    -flux / (4 * math.pi), (3 * tight["volume"] / (4 * math.pi)) ** (1 / 3)
                )

    def test_the_head_scatters_as_numcalc_finds(self):
        """NumCalc's total fields at 2 kHz, whose own error is not known."""
        totals = {
            (1200, 0, 0): 1.05987 + 0.05540j,
            (-1200, 0, 0): 0.99935 + 0.04065j,
            (0, 1200, 0): 1.02427 + 0.02802j,
            (0, 0, 1200): 1.02738 - 0.02441j,
        }
        self.kqbx(
            "solve",
            MESHES / "head_mm.ply",
            "--kernel helmholtz:k=0.0366 --bc neumann --side exterior --scatter",
            "--data plane-wave:1,0,0 --tol 1e-2 -o u.csv --targets",
            self.write_rows("targets.csv", totals),
        )
        for point, value in self.values("u.csv"):
            self.assertLess(abs(value + cmath.exp(0.0366j * point[0]) - totals[point]), 2e-3)

    def test_translation_errors_are_the_authors(self):
        self.kqbx("study translation --out out")
        for name, keys in [
            ("m2p.csv", ("R", "r", "rho", "p", "q")),
            ("l2p.csv", ("r", "rho", "p", "q")),
        ]:
            with open(SHARED / "paper/translation-errors" / name, newline="") as file:
                theirs, ours = (
                    {
                        tuple(round(float(row[key]), 9) for key in keys): float(row["error"])
                        for row in rows
                    }
                    for rows in (csv.DictReader(file), self.rows("out/" + name))
                )
            self.assertEqual(ours.keys(), theirs.keys())
            for setting, error in theirs.items():
                if error > 1e-8:
                    self.assertAlmostEqual(ours[setting] / error, 1, delta=1e-6, msg=setting)
