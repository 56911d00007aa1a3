"""Each kernel with several components against point sources within the bodies, on and beside the
surface, and again a thousand diameters from the origin.

KQBX_TEST_TOLERANCE=1e-6 runs them at that tolerance, which takes far longer.
"""

import math

import test_vectors as vectors
import vector_forms as forms
from test_vectors_slow import TOLERANCE

HEIGHTS = (0, 1e-4, 0.02, 0.4)
ANGLES = [(0, 0), (math.pi / 6, 1), (2.4, math.pi / 3), (4.8, 3.5), (-0.1, 2.9)]  # some on edges
STRENGTHS = [(1, -2, 0.5), (0.3, 1, 1)]
FAR = (4000, -3000, 3500)


def moved(x, by):
    return tuple(a + b for a, b in zip(x, by, strict=True))


def around(centre, radius, turn, tilt):
    arm = radius * math.cos(tilt)
    return moved(centre, (arm * math.cos(turn), arm * math.sin(turn), radius * math.sin(tilt)))


# The bodies with their centres, a pole within each, and the targets.
TORUS = (
    [("torus:2,1,12,6", (0, 0, 0))],
    [(2.1, 0.2, 0.15)],
    [around(around((0, 0, 0), 2, a, 0), 1 + h, a, b) for h in HEIGHTS for a, b in ANGLES],
)
TWO_BODIES = (
    [("sphere:0", (0, 0, 0)), ("sphere:0*0.6", (2.2, 0.5, 0.3))],
    [(0.1, -0.15, 0.1), (2.25, 0.45, 0.35)],
    [
        around(centre, radius + h, a, b)
        for centre, radius in (((0, 0, 0), 1), ((2.2, 0.5, 0.3), 0.6))
        for h in HEIGHTS
        for a, b in ANGLES
    ],
)


def listed(*numbers):
    return ",".join(map(str, numbers))


class PointSources(vectors.VectorTest):
    def check(self, scene, problem, source, names, exact):
        bodies, poles, targets = scene
        for shift in ((0, 0, 0), FAR):
            with self.subTest(shift=shift):
                sources = [(moved(x, shift), s) for x, s in zip(poles, STRENGTHS, strict=False)]
                geometry = "+".join(f"{b}@{listed(*moved(x, shift))}" for b, x in bodies)
                data = "+".join(f"{source}:{listed(*x, *s)}" for x, s in sources)
                self.at(
                    f"solve {geometry} {problem} --data {data}",
                    [moved(x, shift) for x in targets],
                    TOLERANCE,
                )

                def total(x, sources=sources):
                    fields = [exact(*one, x)[: len(names)] for one in sources]
                    return map(sum, zip(*fields, strict=True))

                self.check_columns("u.csv", names, total, TOLERANCE)

    def check_medium(self, scene, kernel, condition):
        problem = f"--kernel {kernel} --side exterior --bc {condition}"
        self.check(
            scene,
            problem,
            "point",
            vectors.VELOCITY,
            lambda *arguments: forms.kelvin(*vectors.MEDIA[kernel], *arguments),
        )

    def check_conductor(self, scene):
        self.check(
            scene,
            "--kernel maxwell:k=1 --bc pec",
            "dipole",
            vectors.WAVE,
            lambda *arguments: forms.dipole(1, *arguments),
        )

    def test_a_fluid_around_a_torus(self):
        self.check_medium(TORUS, "stokes:mu=3", "dirichlet")

    def test_a_fluid_around_two_bodies(self):
        self.check_medium(TWO_BODIES, "stokes:mu=3", "neumann")

    def test_a_solid_around_a_torus(self):
        self.check_medium(TORUS, "elasticity:mu=2,nu=0.3", "neumann")

    def test_a_solid_around_two_bodies(self):
        self.check_medium(TWO_BODIES, "elasticity:mu=2,nu=0.3", "dirichlet")

    def test_a_conducting_torus(self):
        self.check_conductor(TORUS)

    def test_two_conductors(self):
        self.check_conductor(TWO_BODIES)
