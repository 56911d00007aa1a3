"""Kernels with several components, against published values and series.

KQBX_TEST_TOLERANCE=1e-6 runs them at that tolerance, which takes far longer.
"""

import math
import os

import test_vectors as vectors
import vector_forms as forms

TOLERANCE = float(os.environ.get("KQBX_TEST_TOLERANCE", "1e-2"))


class Published(vectors.VectorTest):
    def resistance(self, geometry, tolerance):
        return self.summary(f"resistance {geometry} --tol {tolerance}")["resistance"]

    def test_a_sphere_in_a_fluid_and_in_solids(self):
        for kernel, nu in (
            ("stokes", 0.5),
            ("elasticity:nu=0.3", 0.3),
            ("elasticity:nu=0.49", 0.49),
        ):
            (part,) = self.parts(
                f"sphere:0 --kernel {kernel} --side exterior --bc dirichlet --tol {TOLERANCE}",
                "--data constant:1,0,0+rotation:0,0,1",
            )
            exact = (-24 * math.pi * (1 - nu) / (5 - 6 * nu), 0, 0, 0, 0, -8 * math.pi)
            self.assert_close([*part["force"], *part["torque"]], exact, TOLERANCE)

    def test_oberbecks_drags_of_an_ellipsoid(self):
        (part,) = self.parts(
            "ellipsoid:3,2,1 --kernel stokes --side exterior --bc dirichlet",
            f"--data constant:1,1,1 --tol {TOLERANCE}",
        )
        found = [-x / (6 * math.pi) for x in part["force"]]
        self.assert_close(found, (1.7942956645812, 1.9415195514909, 2.2048206918589), TOLERANCE)

    def test_stimson_and_jefferys_two_spheres(self):
        parts = self.parts(
            "sphere:0+sphere:0@2.1,0,0 --kernel stokes --side exterior --bc dirichlet",
            f"--data constant:1,0,0 --tol {TOLERANCE}",
        )
        found = [-part["force"][0] / (6 * math.pi) for part in parts]
        self.assert_close(found, [0.65090014451488] * 2, TOLERANCE)

    def test_a_cube_resists_alike_in_all_directions(self):
        tolerance = max(TOLERANCE, 1e-4)
        found = self.resistance("box:1,1,1", tolerance)
        finer = self.resistance("box:1,1,1", tolerance / 10)
        isotropic = [finer[i // 3 * 3][i // 3 * 3] * (i == j) for i in range(6) for j in range(6)]
        self.assert_close([x for row in found for x in row], isotropic, tolerance)

    def test_the_stress_around_a_cavity(self):
        around = [(0.6, 0.8, 0), (0.66, 0.88, 0), (0, -2, 0)]
        for nu, targets, tolerance in (
            (0.3, around, TOLERANCE),
            (0.49, around, TOLERANCE),
            (0.3, [(1, 0, 0)], max(TOLERANCE, 1e-4)),  # where cells meet
        ):
            self.at(
                f"solve sphere:0 --kernel elasticity:nu={nu} --side exterior --bc neumann "
                "--scatter --data stress:0,0,1,0,0,0 --gradient",
                targets,
                tolerance,
            )
            self.check_columns(
                "u.csv",
                ["stress_zz"],
                lambda x, nu=nu: [forms.cavity_stress(nu, math.hypot(*x))],
                tolerance,
            )

    def test_mie_at_a_low_frequency(self):
        self.check_mie(0.01, TOLERANCE)

    def test_mie_at_a_resonance_of_the_cavity(self):
        self.check_mie(2.7437072699922694, TOLERANCE)

    def test_mie_at_three_wavelengths_across(self):
        self.check_mie(10, TOLERANCE)
