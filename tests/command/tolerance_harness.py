"""Judges a run of kqbx against exact values. With KQBX_TEST_VERBOSE set, it prints each result."""

import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass

from gmsh_meshes import gmsh_text
from harness import KQBX, CommandTest

TOLERANCE = 1e-3
DIRICHLET_OUTSIDE = "--bc dirichlet --side exterior"


@dataclass
class Run:
    status: int
    stderr: str
    tolerance: float | None
    estimate: float | None
    seconds: float
    summary: dict


def spiral(count, radii):
    """Points in evenly spread directions, which take the radii by turns."""
    points = []
    for i in range(count):
        z = 1 - (2 * i + 1) / count
        r, across, angle = radii[i % len(radii)], math.sqrt(1 - z * z), i * math.pi * (3 - 5**0.5)
        points.append((r * across * math.cos(angle), r * across * math.sin(angle), r * z))
    return points


def relative_error(pairs):
    """Of pairs of a computed and an exact value: the largest error over the largest exact value."""
    errors = [abs(found - exact) for found, exact in pairs]
    return math.inf if any(map(math.isnan, errors)) else max(errors) / max(abs(e) for _, e in pairs)


class ToleranceTest(CommandTest):
    def write_mesh(self, elements, **options):
        """Writes body.msh, and returns its nodes."""
        text, nodes = gmsh_text(elements, **options)
        self.write("body.msh", text)
        return nodes

    def attempt(self, words, targets=None, tolerance=TOLERANCE):
        """The values at the targets go to u.csv. The tolerance may be met or missed."""
        command = [KQBX, *words.split(), "--json"]
        if targets is not None:
            command += ["--targets", self.write_rows("targets.csv", targets), "-o", "u.csv"]
        if tolerance is not None:
            command += ["--tol", str(tolerance)]
        start = time.monotonic()
        result = subprocess.run(
            command, cwd=self.directory, capture_output=True, text=True, check=False
        )
        seconds = time.monotonic() - start
        self.assertIn(result.returncode, (0, 3), result.stderr)
        if targets is not None:
            self.assertEqual(len(self.rows("u.csv")), len(targets))
        summary = json.loads(result.stdout)
        estimate = summary.get("estimated_error")
        return Run(result.returncode, result.stderr, tolerance, estimate, seconds, summary)

    def error(self, exact, name="u.csv"):
        """Of the values in a file, against a function of the point."""
        return relative_error([(value, exact(point)) for point, value in self.values(name)])

    def show(self, run, error):
        if "KQBX_TEST_VERBOSE" in os.environ:
            estimate = "none" if run.estimate is None else f"{run.estimate:.1e}"
            print(
                f"\n{self.id()}: status {run.status}, error {error:.1e}, estimate {estimate}, "
                f"{run.seconds:.1f} s",
                file=sys.stderr,
            )

    def assert_met(self, run, error):
        self.show(run, error)
        self.assertEqual(run.status, 0, run.stderr)
        self.assertLess(error, run.tolerance, run.stderr)

    def assert_estimate_is_close(self, run, error):
        self.assertIsNotNone(run.estimate, run.stderr)
        self.assertLessEqual(run.estimate, 5 * error, run.stderr)
        self.assertLessEqual(error, 5 * run.estimate, run.stderr)

    def assert_met_or_explained(self, run, error, cause):
        if run.status == 0:
            self.assert_met(run, error)
        else:
            self.show(run, error)
            self.assertIn(cause, run.stderr)

    def check_resonance(self, k):
        """The ball's first Dirichlet eigenvalue is at k = pi. A plane wave is 1 at its centre."""
        run = self.attempt(
            f"solve sphere:0 --kernel helmholtz:k={k} --bc dirichlet --side interior "
            "--data plane-wave:0,0,1",
            [(0, 0, 0)],
        )
        self.assert_met_or_explained(run, self.error(lambda _: 1), "resonance")
