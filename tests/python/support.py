"""These tests run against an installed package, each in a directory of its own."""

import contextlib
import itertools
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().parents[2]

CUBE = np.array(list(itertools.product([-0.5, 0.5], repeat=3)))
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
TRIANGLES = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
CUBE_CAPACITANCE = 0.66067815  # Helsing and Perfekt, 2013
POINTS = np.array([[0.3, 1.2, 0.9], [-2, 0.5, 1], [0.1, 0.2, -1.01], [4, 4, 3]])


def green(points, pole, k=0):
    r = np.linalg.norm(np.asarray(points) - pole, axis=-1)
    return (np.exp(1j * k * r) if k else 1) / (4 * np.pi * r)


class PackageTest(unittest.TestCase):
    def setUp(self):
        self.directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(contextlib.chdir(self.directory))
        self.enterContext(warnings.catch_warnings())
        warnings.filterwarnings("error", message=".*(tolerance|GMRES|claim)")

    def assert_close(self, found, exact, tolerance):
        self.assertEqual(np.shape(found), np.shape(exact))
        self.assertLessEqual(
            np.abs(found - np.asarray(exact)).max(), tolerance * np.abs(exact).max()
        )

    def run_program(self, *words, status=0):
        result = subprocess.run(words, capture_output=True, text=True, check=False, timeout=1500)
        self.assertEqual(result.returncode, status, result.stderr[-3000:] + result.stdout[-3000:])
        return result

    def run_python(self, code, status=0):
        return self.run_program(sys.executable, "-c", code, status=status)
