"""What the emulator's tests share."""

import os
import tempfile
import unittest
from pathlib import Path

from agreement import Build

EMULATED = Build(Path(os.environ["KQBX_BUILD_DIR"]))
REFERENCE = Build(Path(os.environ["KQBX_REFERENCE"]))


def settings(**values):
    return {f"KQBX_EMULATOR_{name.upper()}": str(value) for name, value in values.items()}


class EmulatorTest(unittest.TestCase):
    def new_folder(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        return Path(folder.name)
