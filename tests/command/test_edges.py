"""Surfaces with edges, slivers and rims, which take the direct method."""

import cmath
import itertools
import math
import struct

import closed_forms
import edged_meshes
import gmsh_meshes
from tolerance_harness import DIRICHLET_OUTSIDE, ToleranceTest, relative_error, spiral

CUBE = 0.66067815409957  # Helsing and Perfekt, 2013
FAR = 1e8


def beside_cube(sign):
    """Outside the unit cube or inside, by its corners, edges and faces."""
    points = []
    for d in (1e-4, 1e-3, 1e-2, 0.1):
        h = 0.5 + sign * d
        points += [(h, h, h), (h, -h, 0.13), (h, 0.5 - d, -0.31), (0.21, h, 0.07)]
    return points


def green(k, source):
    return lambda x: cmath.exp(1j * k * math.dist(x, source)) / (4 * math.pi * math.dist(x, source))


def named(k):
    return f"--kernel helmholtz:k={k}" if k else ""


class EdgeTest(ToleranceTest):
    def check_capacitance(self, elements, exact, tolerance, words=""):
        self.write_mesh(elements)
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1 {words}",
            [(0, 0, FAR)],
            tolerance,
        )
        self.assert_met(run, self.error(lambda _: exact / FAR))
        return run

    def check_source(self, k, condition, side, tolerance, words=""):
        """On the cube. A free constant is taken from the first target."""
        source = (0.1, 0.15, -0.2) if side == "exterior" else (1.1, 0.7, 0.9)
        self.write_mesh(gmsh_meshes.cube())
        run = self.attempt(
            f"solve body.msh {named(k)} --bc {condition} --side {side} {words} "
            f"--data point:{','.join(map(str, source))}",
            beside_cube(1 if side == "exterior" else -1),
            tolerance,
        )
        exact = green(k, source)
        point, value = self.values("u.csv")[0]
        is_free = (k, condition, side) == (0, "neumann", "interior")
        shift = value - exact(point) if is_free else 0
        self.assert_met(run, self.error(lambda x: exact(x) + shift))


class Edges(EdgeTest):
    def test_capacitances(self):
        for elements, exact in [
            (gmsh_meshes.cube(), CUBE),
            (edged_meshes.tetrahedron(), 0.3567973),
        ]:
            with self.subTest(exact):
                run = self.check_capacitance(elements, exact, 1e-6)
                self.assertEqual(run.summary["method"], "direct")

    def test_slivers_cost_no_more_than_their_shape(self):
        plain = self.check_capacitance(gmsh_meshes.cube(), CUBE, 1e-4)
        slivers = edged_meshes.moved(edged_meshes.sliver_cube(30), edged_meshes.turned)
        cut = self.check_capacitance(slivers, CUBE, 1e-4)
        self.assertEqual(cut.summary["unknowns"], plain.summary["unknowns"])

        def rounded(point):  # as in an STL file
            return struct.unpack("3f", struct.pack("3f", *point))

        cut = self.check_capacitance(edged_meshes.moved(slivers, rounded), CUBE, 1e-4)
        self.assertEqual(cut.summary["unknowns"], plain.summary["unknowns"])

    def test_the_flux_is_the_charge(self):
        self.write_mesh(edged_meshes.raised(gmsh_meshes.cube(), 3))
        summary = self.summary(f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1 --tol 1e-4")
        (part,) = summary["parts"]
        self.assertAlmostEqual(part["area"], 6)
        self.assertAlmostEqual(part["flux"] / (-4 * math.pi * CUBE), 1, delta=1e-4)

    def test_a_source_beside_edges_and_corners(self):
        for k, condition in itertools.product((0, 2), ("dirichlet", "neumann")):
            with self.subTest(k=k, condition=condition):
                self.check_source(k, condition, "interior", 1e-5)
                self.check_source(k, condition, "exterior", 1e-2)

    def test_a_resonance_of_the_solid_does_not_disturb_the_outside(self):
        for condition in ("dirichlet", "neumann"):
            self.check_source(math.pi * math.sqrt(3), condition, "exterior", 1e-2)

    def test_a_resonance_of_the_domain_is_told(self):
        self.write_mesh(gmsh_meshes.cube())
        for condition, k in [("dirichlet", math.pi * math.sqrt(3)), ("neumann", math.pi)]:
            run = self.attempt(
                f"solve body.msh {named(k)} --bc {condition} --side interior "
                "--data point:1,0.7,0.9",
                [(0.1, 0.2, 0.05)],
                1e-2,
            )
            self.assert_met_or_explained(run, self.error(green(k, (1, 0.7, 0.9))), "resonance")

    def test_a_low_frequency_inside(self):
        self.check_source(1e-3, "neumann", "interior", 1e-4)

    def test_without_a_stored_near_field(self):
        self.check_source(1, "neumann", "interior", 1e-3, "--near-field matrix-free")

    def test_gauss_law_on_edges_and_corners(self):
        self.write_mesh(gmsh_meshes.cube())
        on = [(0.5, 0.5, 0.5), (0.5, -0.5, 0.2), (0.5, 0, 0), (0.5, 0.1, 0.1), (0.5, 0.3, -0.1)]
        for side, limit in [("interior", -1), ("mean", -0.5), ("exterior", 0)]:
            self.attempt(
                f"eval body.msh --operator D --density constant:1 --side {side}",
                [*on, *beside_cube(1), *beside_cube(-1)],
                1e-7,
            )
            exact = [limit] * len(on) + [0] * 16 + [-1] * 16
            found = [value for _, value in self.values("u.csv")]
            self.assertLess(relative_error(list(zip(found, exact, strict=True))), 1e-7)

    def test_the_single_layers_jump(self):
        self.write_mesh(gmsh_meshes.cube())
        targets = [(0.5, 0, 0), (0.5, 0.3, -0.1), (0.2, 0.49, -0.5)]
        limits = {}
        for side in ("interior", "exterior"):
            words = f"eval body.msh --operator Sp --density point:1,1,2 --side {side}"
            self.assertEqual(self.attempt(words, targets, 1e-5).status, 0)
            limits[side] = [value for _, value in self.values("u.csv")]
        jumps = [a - b for a, b in zip(limits["interior"], limits["exterior"], strict=True)]
        exact = map(green(0, (1, 1, 2)), targets)
        self.assertLess(relative_error(list(zip(jumps, exact, strict=True))), 2e-5)

    def test_values_at_the_nodes(self):
        self.write_mesh(gmsh_meshes.cube())
        run = self.attempt(
            "solve body.msh --bc neumann --side exterior --data point:0.1,0,0 -o u.csv", None, 1e-2
        )
        self.assertEqual(run.summary["nodes"], len(self.rows("u.csv")))
        self.assert_met(run, self.error(green(0, (0.1, 0, 0))))

    def test_a_far_field(self):
        self.write_mesh(edged_meshes.tetrahedron())
        self.write_rows("directions.csv", spiral(20, [1]))
        run = self.attempt(
            f"solve body.msh {named(3)} --bc neumann --side exterior --data point:0.02,0,0 "
            "--far-field u.csv --directions directions.csv"
        )
        self.assert_met(run, self.error(lambda d: cmath.exp(-3j * 0.02 * d[0]) / (4 * math.pi)))

    def test_a_face_at_another_potential(self):
        """By symmetry, each face gives a sixth at the centre."""
        elements = gmsh_meshes.cube()
        self.write_mesh(elements, share_nodes=False)
        self.write_rows("data.csv", [[int(i < 2)] for i in range(12) for _ in range(3)])
        words = "solve body.msh --bc dirichlet --side interior --data data.csv"
        self.assert_met(self.attempt(words, [(0, 0, 0)], 1e-5), self.error(lambda _: 1 / 6))

    def test_what_cannot_fit_is_refused_before_the_work(self):
        self.write_mesh(gmsh_meshes.cube())
        result = self.kqbx(
            f"solve body.msh {named(3000)} {DIRICHLET_OUTSIDE} --data constant:1 --max-memory 4G",
            status=2,
        )
        self.assertRegex(result.stderr, r"\d+ or more cells.*lower the wavenumber")
        self.assertNotIn("GMRES", result.stderr)


class Screens(EdgeTest):
    def test_capacitances(self):
        self.check_capacitance(edged_meshes.disc(1, 7), 2 / math.pi, 1e-5)
        self.check_capacitance(edged_meshes.bowl(1, 8), 1 / 2 + 1 / math.pi, 1e-5)

    def test_beside_the_rim_of_a_disc(self):
        self.write_mesh(edged_meshes.disc(1, 7))
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1 --density-output density.csv",
            [(1.001, 0, 0), (0.6, 0.8, 1e-3), (0.3, 0.2, -1e-5), (0.3, 0.2, 0), (0, 0, 2)],
        )
        self.assert_met(run, self.error(lambda x: closed_forms.oblate_conductor(0, x)))
        inner = [(x, value) for x, value in self.values("density.csv") if math.hypot(*x) < 0.95]
        pairs = [(value, 4 / math.pi / math.sqrt(1 - math.hypot(*x) ** 2)) for x, value in inner]
        self.assertLess(relative_error(pairs), 1e-2)

    def test_a_screen_beside_a_body_and_within_one(self):
        """The field of a source is not disturbed by a screen that has its values."""
        square = [
            [(0.1, 0, 0), (0.3, 0, 0), (0.3, 0.3, 0.1)],
            [(0.1, 0, 0), (0.3, 0.3, 0.1), (0, 0.2, 0.3)],
        ]
        beside = edged_meshes.moved(square, lambda x: (x[0] + 0.6, x[1], x[2]))
        for screen, side, source in [
            (beside, "exterior", (0, 0.1, 0)),
            (square, "interior", (1, 1, 1)),
        ]:
            self.write_mesh(gmsh_meshes.cube() + screen)
            data = f"{named(4)} --bc dirichlet --data point:{','.join(map(str, source))}"
            x, y, z = screen[0][0]
            run = self.attempt(
                f"solve body.msh {data} --side {side}", [(x, y, z), (x + 0.1, 0.1, 0.04)], 1e-2
            )
            self.assert_met(run, self.error(green(4, source)))
            other = "interior" if side == "exterior" else "exterior"
            self.assertIn(
                "is a screen; but",
                self.kqbx(f"solve body.msh {data} --side {other}", status=2).stderr,
            )

    def test_refusals_say_why(self):
        self.write_mesh(edged_meshes.disc(1, 2))
        for words, reason in [
            ("--bc neumann --side exterior", "hypersingular"),
            (f"{DIRICHLET_OUTSIDE} --qbx-order 4", "parameters of QBX are given"),
        ]:
            result = self.kqbx(f"solve body.msh --data constant:1 {words}", status=2)
            self.assertIn(reason, result.stderr)


class Smoothing(EdgeTest):
    def test_a_faceted_sphere_becomes_round(self):
        self.write_mesh(gmsh_meshes.sphere(3, 1))
        flat = self.summary("mesh body.msh --tol 1e-1")
        round_ = self.summary("mesh body.msh --tol 1e-1 --smooth 30")
        self.assertGreater(abs(flat["area"] / (4 * math.pi) - 1), 1e-2)
        self.assertLess(abs(round_["area"] / (4 * math.pi) - 1), 2e-4)
        self.check_capacitance(gmsh_meshes.sphere(3, 1), 1, 1e-3, "--smooth 30")

    def test_creases_stay(self):
        self.write_mesh(gmsh_meshes.cube())
        self.assertAlmostEqual(self.summary("mesh body.msh --tol 1e-1 --smooth 30")["volume"], 1)
        self.write_mesh(edged_meshes.hemisphere(3, 1))
        summary = self.summary("mesh body.msh --tol 1e-1 --smooth 30")
        self.assertEqual(summary["sharp_edges"]["count"], 32)
        self.assertAlmostEqual(summary["volume"] / (2 * math.pi / 3), 1, delta=2e-3)

    def test_data_at_the_vertices(self):
        vertices = self.write_mesh(gmsh_meshes.sphere(2, 1))
        self.write_rows("data.csv", [[z] for _, _, z in vertices])
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data data.csv --smooth 40", vertices
        )
        self.assert_met(run, self.error(lambda x: x[2]))

    def test_only_facets_are_smoothed(self):
        self.assertIn("curved already", self.kqbx("mesh sphere:0 --smooth 30", status=2).stderr)
        self.write_mesh(gmsh_meshes.cube())
        self.assertIn("--smooth", self.kqbx("mesh body.msh --smooth 200", status=2).stderr)
