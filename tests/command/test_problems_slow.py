"""Problems with parts and materials, at tight tolerances or with hard numbers."""

import math

import layered_spheres as spheres
from test_problems import AROUND, WITHIN, ProblemTest


class Tight(ProblemTest):
    def test_the_polarizability_of_a_cube(self):
        self.check_field(
            "box:1,1,1 --bc floating --data uniform:0,0,1 --scatter",
            [(0, 0, 1e3)],
            lambda _: 3.644305190268 / (4 * math.pi * 1e6),
            1e-5,
        )

    def test_the_weak_field_within_a_high_contrast(self):
        self.check_field(
            "sphere:0 --bc transmission:1e4 --data uniform:0,0,1",
            WITHIN,
            lambda x: spheres.dielectric_sphere(1e4, x),
            1e-2,
        )

    def test_an_impedance_sphere(self):
        self.check_field(
            "sphere:0 --kernel helmholtz:k=2 --bc robin:0.5+2i --data plane-wave:0,0,1 --scatter",
            AROUND[:2],
            lambda x: spheres.scattered(lambda _: (1, -0.5 - 2j), [(1, 2, 1)], x),
            1e-4,
        )

    def test_a_piston_on_a_sphere(self):
        self.check_field(
            "capped-sphere:30 --kernel helmholtz:k=2 --side exterior --on body:1.rest neumann "
            "--on body:1.cap neumann value:constant:1",
            [(0, 0, 2), (3, 0, 0), (0, 1, -2)],
            lambda x: spheres.piston(2, 30, x),
            1e-4,
        )
