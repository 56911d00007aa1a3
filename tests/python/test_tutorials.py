"""The tutorials run, print what the manual says, and make their pictures."""

import re
import sys

import matplotlib.pyplot as plt
from support import SOURCE, PackageTest


class Tutorials(PackageTest):
    def printed_by(self, name):
        """The numbers of its own lines."""
        text = self.run_program(
            sys.executable, "-W", "error::UserWarning", SOURCE / f"examples/tutorials/{name}.py"
        ).stdout
        own = [line for line in text.splitlines() if not line.startswith(("--", "["))]
        return [float(x) for x in re.findall(r"-?\d+\.\d+(?:e[-+]\d+)?", " ".join(own))]

    def check(self, name, page, tolerance):
        found = self.printed_by(name)
        (output,) = re.findall(r"```text\n(.*?)```", (SOURCE / page).read_text(), re.DOTALL)
        told = [float(x) for x in re.findall(r"-?\d+\.\d+", output)]
        self.assertEqual(len(found), len(told))
        for ours, theirs in zip(found, told, strict=True):
            self.assert_close(ours, theirs, tolerance)
        picture, kept = plt.imread(f"{name}.png"), plt.imread(SOURCE / f"docs/pictures/{name}.png")
        self.assertLess(abs(picture[..., :3] - kept[..., :3]).mean(), 0.03)
        return found

    def test_capacitor(self):
        self.check("capacitor", "docs/tutorials/capacitor.md", 3e-3)

    def test_scattering(self):
        self.check("scattering", "docs/tutorials/scattering.md", 3e-2)

    def test_sinking(self):
        self.check("sinking", "docs/tutorials/sinking.md", 3e-2)

    def test_new_kernel(self):
        found, exact = self.check("new_kernel", "docs/tutorials/new_kernel.md", 3e-3)
        self.assert_close(found, exact, 2e-3)
        checked = self.run_program(sys.executable, "-m", "kqbx", "check-plugin", "yukawa/yukawa.so")
        self.assertNotIn("FAILED", checked.stdout)

    def test_the_readmes_example(self):
        self.assertLess(self.printed_by("first")[-1], 1e-3)
        self.assertEqual(plt.imread("first.png").shape[:2], (360, 800))

    def test_burton_miller_agrees_with_solve(self):
        (difference,) = self.printed_by("burton_miller")
        self.assertLess(difference, 1e-4)
