"""Smooth bodies that are several wavelengths, or many decay lengths, across."""

import cmath
import math

from closed_forms import scattered_plane_wave
from tolerance_harness import DIRICHLET_OUTSIDE, ToleranceTest, spiral

DIRECTION = (0.36, 0.48, 0.8)


class WaveTest(ToleranceTest):
    def scatter(self, k, condition, targets):
        run = self.attempt(
            f"solve sphere:0 --kernel helmholtz:k={k} --bc {condition} --side exterior --scatter "
            "--data plane-wave:0.36,0.48,0.8",
            targets,
        )
        self.assert_met(run, self.error(lambda x: scattered_plane_wave(k, condition, DIRECTION, x)))
        return run.summary

    def test_a_far_target_needs_few_unknowns_a_wavelength(self):
        k = 4 * math.pi  # The solid resonates there.
        for condition in ("dirichlet", "neumann"):
            summary = self.scatter(k, condition, spiral(20, [7]))
            self.assertLess(summary["unknowns"], 10**2 * k * k / math.pi)

    def test_targets_on_and_beside_the_surface(self):
        for condition in ("dirichlet", "neumann"):
            self.scatter(6, condition, spiral(60, [1, 1.0001, 1.02, 1.5]))

    def test_cells_follow_the_density_and_not_the_decay(self):
        unknowns = []
        for decay in (3, 30):
            run = self.attempt(
                f"solve sphere:0 --kernel helmholtz:k={decay}i {DIRICHLET_OUTSIDE} "
                "--data constant:1",
                spiral(5, [7]),
            )
            self.assert_met(run, self.error(lambda _, decay=decay: math.exp(-6 * decay) / 7))
            unknowns.append(run.summary["unknowns"])
        self.assertLessEqual(unknowns[1], 2 * unknowns[0])

    def test_a_field_that_has_decayed_by_many_digits(self):
        for k, text in ((30j, "30i"), (12j, "12i"), (9 + 7j, "9+7i")):
            for targets in ([(3, 2, 6)], [(0.3, -2.1, 0.4)], spiral(300, [2.5, 4])):
                run = self.attempt(
                    f"solve sphere:0 --kernel helmholtz:k={text} {DIRICHLET_OUTSIDE} "
                    "--data constant:1",
                    targets,
                )

                def exact(point, k=k):
                    r = math.hypot(*point)
                    return cmath.exp(1j * k * (r - 1)) / r

                self.assert_met(run, self.error(exact))

    def test_a_source_within_a_lossy_or_screened_torus(self):
        source = (2.1, 0.2, 0.15)
        for k, text in ((2 + 0.3j, "2+0.3i"), (6j, "6i")):
            run = self.attempt(
                f"solve torus:2,1,8,4 --kernel helmholtz:k={text} {DIRICHLET_OUTSIDE} "
                "--data point:2.1,0.2,0.15",
                [(3.01, 0.2, 0.1), (0, 0, 0), (2, 0.3, 1.1), (-4, 1, 2)],
            )

            def exact(x, k=k):
                r = math.dist(x, source)
                return cmath.exp(1j * k * r) / (4 * math.pi * r)

            self.assert_met(run, self.error(exact))
