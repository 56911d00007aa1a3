"""Runs the kqbx command as a user would, in a directory of its own."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["KQBX_BUILD_DIR"])
RELEASED = SOURCE / "tests/released/43f7ae7"
KQBX = BUILD / "bin/kqbx"


class CommandTest(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def kqbx(self, *words, **options):
        return self.call(KQBX, *words, **options)

    def call(self, *words, status=0, environment=None):
        """Strings are split at spaces, and paths are not."""
        command = []
        for word in words:
            command += word.split() if isinstance(word, str) else [str(word)]
        result = subprocess.run(
            command,
            cwd=self.directory,
            env={**os.environ, **(environment or {})},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(result.returncode, status, result.stderr + result.stdout[-3000:])
        return result

    def summary(self, *words, **options):
        return json.loads(self.kqbx(*words, "--json", **options).stdout)

    def write(self, name, text):
        (self.directory / name).write_text(text)
        return self.directory / name

    def write_rows(self, name, rows):
        return self.write(name, "".join(",".join(map(repr, row)) + "\n" for row in rows))

    def rows(self, name):
        with open(self.directory / name, newline="") as file:
            return list(csv.DictReader(file))

    def values(self, name):
        """Pairs of a point and a complex value."""
        return [
            (tuple(float(row[axis]) for axis in "xyz"), complex(float(row["re"]), float(row["im"])))
            for row in self.rows(name)
        ]
