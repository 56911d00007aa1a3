"""Exit status 0 means that the tolerance was met, on problems where that is easily missed.
The costly ones are in test_tolerance_slow.py."""

import math

import closed_forms
import gmsh_meshes
from tolerance_harness import DIRICHLET_OUTSIDE, TOLERANCE, ToleranceTest, relative_error, spiral


class Tolerance(ToleranceTest):
    def test_scattering_of_a_source_beside_the_surface(self):
        run = self.attempt(
            "solve sphere:0 --kernel helmholtz:k=1 --bc neumann --side exterior --scatter "
            "--data point:0.3636,0.4848,0.808",
            [(0, 0, 2.5)],
        )
        source = (0.3636, 0.4848, 0.808)
        self.assert_met(
            run, self.error(lambda x: closed_forms.scattered_by_hard_sphere(1, source, x))
        )

    def test_density_of_a_source_beside_the_surface(self):
        run = self.attempt(
            "eval sphere:0 --operator S --density normal:point:0.35964,0.47952,0.7992",
            [(0, 0, 2.5)],
        )
        source = (0.35964, 0.47952, 0.7992)
        self.assert_met(run, self.error(lambda x: closed_forms.single_layer_of_flux(source, x)))

    def check_small_sphere(self, radius):
        # The target is a thousandth of the radius off the small sphere.
        x, y, z = gmsh_meshes.scaled((0.585405, 0.715585, 0.383715), radius)
        run = self.attempt(
            f"solve sphere:0+sphere:0*{radius}@3,0,0 {DIRICHLET_OUTSIDE} --data constant:1",
            [(3 + x, y, z)],
        )
        self.assert_met(run, self.error(closed_forms.two_conductors((0, 1, 1), (3, radius, 1))))

    def test_a_body_50_times_smaller(self):
        self.check_small_sphere(0.02)

    def test_a_body_10000_times_smaller(self):
        self.check_small_sphere(1e-4)

    def test_far_field_at_low_frequency(self):
        self.write_rows("directions.csv", [(0, 0, 1), (0, 0, -1), (1, 0, 0)])
        run = self.attempt(
            "solve sphere:0 --kernel helmholtz:k=1e-4 --bc neumann --side exterior --scatter "
            "--data plane-wave:0,0,1 --far-field far.csv --directions directions.csv"
        )
        self.assert_met(run, self.error(lambda d: 1e-8 * (d[2] / 2 - 1 / 3), "far.csv"))

    def test_gradient_of_nearly_constant_data(self):
        source, target = (0, 0, 1000), (0.1955, 0.9558, -0.2148)
        run = self.attempt(
            "solve sphere:0 --bc dirichlet --side interior --data point:0,0,1000 --gradient",
            [target],
        )
        (row,) = self.rows("u.csv")
        r = math.dist(source, target)
        value = 1 / (4 * math.pi * r)
        gradient = [
            (complex(float(row[f"d{axis}_re"]), float(row[f"d{axis}_im"])), value * (s - t) / r**2)
            for axis, s, t in zip("xyz", source, target, strict=True)
        ]
        self.assert_met(run, max(self.error(lambda _: value), relative_error(gradient)))

    def test_near_a_resonance(self):
        self.check_resonance(3.1415)

    def test_interior_neumann_at_low_frequency_is_no_alarm(self):
        k = 0.02
        run = self.attempt(
            f"solve sphere:0 --kernel helmholtz:k={k} --bc neumann --side interior "
            "--data value:constant:1",
            spiral(80, [0.1, 0.999]),
        )
        flux = k * closed_forms.slope(closed_forms.bessel_j, 0, k)
        self.assert_met(
            run, self.error(lambda x: closed_forms.bessel_j(0, k * math.hypot(*x)) / flux)
        )

    def test_order_0_has_an_honest_estimate(self):
        run = self.attempt(
            "eval sphere:0 --operator S --density constant:1 --side exterior --qbx-order 0 "
            "--target-degree 3 -o u.csv",
            tolerance=None,
        )
        error = self.error(lambda _: 1)
        self.show(run, error)
        self.assertEqual(run.status, 0, run.stderr)
        self.assert_estimate_is_close(run, error)

    def test_the_loosest_tolerance_needs_no_measurement(self):
        self.kqbx(
            "solve sphere:0 --bc dirichlet --side exterior --data constant:1 --tol 0.5",
            "--adaptivity none --grid 0,0,4 -o u.csv",
        )
        self.assertAlmostEqual(self.values("u.csv")[0][1], 0.25, delta=0.125)

    def test_an_output_that_vanishes_is_reported_as_zero(self):
        run = self.attempt(
            "eval sphere:0 --operator D --density constant:1", spiral(30, [1.001, 1.1, 3])
        )
        values = [abs(value) for _, value in self.values("u.csv")]
        self.show(run, max(values))
        self.assertEqual(run.status, 0, run.stderr)
        self.assertTrue(all(value < 1e-3 * TOLERANCE for value in values), max(values))
        self.assertIn("zero", run.stderr)

    def test_a_far_target_does_not_pay_for_corners(self):
        self.write_mesh(gmsh_meshes.cube())
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1", [(12, 9, 20)], 1e-2
        )
        # The unit cube has the capacitance of a sphere of radius 0.66068. By its symmetry, the
        # next term of the potential falls like 1 / r^5.
        self.assert_met(run, self.error(lambda x: 0.66068 / math.hypot(*x)))

    def test_the_cube_is_not_taken_for_converged(self):
        # With QBX, two degrees on its 12 facets agree to 2e-4, and are both off by 7e-3.
        # A parameter of QBX keeps the run from the direct method.
        self.write_mesh(gmsh_meshes.cube())
        run = self.attempt(
            f"solve body.msh {DIRICHLET_OUTSIDE} --data constant:1 --danger-factor 0.11",
            [(12, 9, 20)],
            2e-3,
        )
        self.assert_met(run, self.error(lambda x: 0.66067815 / math.hypot(*x)))

    def test_the_summary_says_what_was_measured(self):
        summary = self.summary(
            f"solve sphere:0 --kernel helmholtz:k=1 {DIRICHLET_OUTSIDE} --data point:0,0,0.2",
            "--tol 1e-3 --grid 0,0,1:2:3 --gradient --far-field far.csv",
        )
        measured = {entry["output"]: entry for entry in summary["measured"]}
        self.assertEqual(list(measured), ["values", "gradients", "far_field"])
        self.assertEqual(measured["values"]["by"], ["second_discretization", "boundary_residual"])
        self.assertAlmostEqual(measured["values"]["size"] * 4 * math.pi * 0.8, 1, 3)
        self.assertAlmostEqual(measured["far_field"]["size"] * 4 * math.pi, 1, 3)
        self.assertEqual(summary["estimated_error"], max(e["error"] for e in measured.values()))
        for name in ("target_degree", "qbx_order", "fmm_order"):
            self.assertLess(summary["second_discretization"][name], summary["parameters"][name])

    def test_without_targets_the_fluxes_are_measured(self):
        nodes = self.write_mesh(gmsh_meshes.shell(1, 6, 0.5))
        self.write_rows("data.csv", [[int(math.hypot(*x) < 0.75)] for x in nodes])
        summary = self.summary(
            "solve body.msh --bc dirichlet --side interior --data data.csv --tol 1e-3"
        )
        self.assertEqual([entry["output"] for entry in summary["measured"]], ["fluxes"])
        self.assertEqual([part["name"] for part in summary["parts"]], ["body:1", "body:2"])
        # The field is 1 / r - 1, and the cavity's normal points to its centre.
        cavity, outer = sorted(summary["parts"], key=lambda part: part["area"])
        self.assertAlmostEqual(cavity["area"] / math.pi, 1, 3)
        self.assertAlmostEqual(cavity["flux"] / (4 * math.pi), 1, delta=1e-3)
        self.assertAlmostEqual(outer["flux"] / (4 * math.pi), -1, delta=1e-3)

    def test_a_few_random_problems(self):
        self.kqbx("study tolerance --seed 3 --out out")
        rows = self.rows("out/tolerance.csv")
        self.assertEqual(len(rows), 17)
        for row in rows:
            self.assertEqual(row["status"], "0", row)
            self.assertLess(float(row["error"]), float(row["tolerance"]), row)
