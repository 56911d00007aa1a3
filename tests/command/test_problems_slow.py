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

    def test_a_published_target_strength_of_a_shell_with_gas(self):
        """Jech and others (2015), at 12 kHz. Each region has a sound speed and a density."""
        regions = {"water": (1477.3, 1026.8), "shell": (1570, 1070), "gas": (345, 1.24)}
        self.write(
            "shell.toml",
            'format = 1\ngeometry = "sphere:0*0.01+sphere:0*0.009"\nscatter = true\n'
            'sources = ["plane-wave:0,0,1"]\n[part."body:1"]\noutside = "water"\ninside = "shell"\n'
            '[part."body:2"]\noutside = "shell"\ninside = "gas"\n'
            + "".join(
                f'[region.{name}]\nkernel = "helmholtz:k={24e3 * math.pi / speed}"\n'
                f"coefficient = {1 / density}\n"
                for name, (speed, density) in regions.items()
            ),
        )
        summary = self.summary("solve shell.toml --cross-sections --tol 1e-4")
        self.assertAlmostEqual(summary["target_strength"], -42.80, delta=0.02)

    def test_a_piston_on_a_sphere(self):
        self.check_field(
            "capped-sphere:30 --kernel helmholtz:k=2 --side exterior --on body:1.rest neumann "
            "--on body:1.cap neumann value:constant:1",
            [(0, 0, 2), (3, 0, 0), (0, 1, -2)],
            lambda x: spheres.piston(2, 30, x),
            1e-4,
        )
