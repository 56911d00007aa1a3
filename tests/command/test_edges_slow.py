"""The costly companions of test_edges.py."""

import itertools
import math

import edged_meshes
import gmsh_meshes
import test_edges
from test_edges import CUBE
from tolerance_harness import relative_error


class SlowEdges(test_edges.EdgeTest):
    def test_eight_digits_take_few_more_iterations(self):
        loose = self.check_capacitance(gmsh_meshes.cube(), CUBE, 1e-3)
        tight = self.check_capacitance(gmsh_meshes.cube(), CUBE, 1e-8)
        self.assertLessEqual(tight.summary["iterations"], 3 * loose.summary["iterations"])

    def test_a_solid_hemisphere(self):
        self.check_capacitance(edged_meshes.hemisphere(2, 6), 2 - 2 / math.sqrt(3), 1e-6)

    def test_a_source_within_the_cube(self):
        for k, condition in itertools.product((0, 2), ("dirichlet", "neumann")):
            with self.subTest(k=k, condition=condition):
                self.check_source(k, condition, "exterior", 1e-5)

    def test_a_constant_flux_at_the_corners(self):
        """No closed form is known, so a tighter tolerance is the reference."""
        self.write_mesh(gmsh_meshes.cube())
        targets = [(0.5, 0.5, 0.5), (0.5, 0.5, 0.1), (0.5, 0.4999, 0.4999), (0.5, 0, 0)]
        found = []
        for tolerance in (1e-3, 1e-5):
            words = "solve body.msh --bc neumann --side exterior --data value:constant:1"
            self.assertEqual(self.attempt(words, targets, tolerance).status, 0)
            found.append([value for _, value in self.values("u.csv")])
        self.assertLess(relative_error(list(zip(*found, strict=True))), 1e-3)
