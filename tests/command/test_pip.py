"""Each way of installing the Python package, in a fresh environment outside the checkout."""

import json
import re
import shutil
import sys
from pathlib import Path

from closed_forms import scattered_plane_wave
from harness import BUILD, SOURCE, CommandTest

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
# With the settings of this build, ccache has most of what pip compiles.
SETTINGS = (
    f"--config-settings=cmake.define.KQBX_WARNINGS_AS_ERRORS={CACHE['KQBX_WARNINGS_AS_ERRORS']}"
)
TARGETS = [(0.3, 1.2, 0.9), (0, 0, -1.01), (4, 4, 3)]
PROGRAM = f"""
import json, kqbx, re
u = kqbx.solve("sphere:0", kernel="helmholtz:k=4", bc="dirichlet", scatter=True,
               data="plane-wave:0,0,1", tol=1e-5)({TARGETS})
study = kqbx.study("green")
print(json.dumps({{
    "values": [[z.real, z.imag] for z in u],
    "verdicts": [v["verdict"] for v in study.verdicts["green"]],
    "libraries": re.findall("/.*lib(?:kqbx|kokkos).*", open("/proc/self/maps").read()),
}}))
"""


class Pip(CommandTest):
    def make_environment(self):
        self.call(Path(sys.executable), "-m venv environment")
        return self.directory / "environment/bin"

    def check_installation(self, programs):
        found = json.loads(self.call(programs / "python", self.write("use.py", PROGRAM)).stdout)
        exact = [scattered_plane_wave(4, "dirichlet", (0, 0, 1), x) for x in TARGETS]
        for value, wanted in zip(found["values"], exact, strict=True):
            self.assertLess(abs(complex(*value) - wanted), 1e-5 * max(map(abs, exact)))
        self.assertIn("reproduced", found["verdicts"])
        self.assertNotIn("fails", found["verdicts"])
        self.assertTrue(found["libraries"])
        for library in found["libraries"]:
            self.assertTrue(Path(library).is_relative_to(self.directory.resolve()), library)
        self.assertIn("maxwell", self.call(programs / "kqbx", "kernels").stdout)
        self.assertIn(
            "absent.msh", self.call(programs / "kqbx", "mesh absent.msh", status=2).stderr
        )

    def test_from_the_checkout(self):
        programs = self.make_environment()
        self.call(programs / "pip", "install", SETTINGS, SOURCE)
        self.check_installation(programs)

    def test_from_a_wheel(self):
        programs = self.make_environment()
        self.call(programs / "pip", "wheel --no-deps", SETTINGS, SOURCE)
        (wheel,) = self.directory.glob("kqbx-*.whl")
        self.call(programs / "pip", "install", wheel)
        self.check_installation(programs)

    def test_from_a_git_url(self):
        repository = self.directory / "repository"
        unwanted = shutil.ignore_patterns(".*", "build", "build-*", "kqbx-results")
        shutil.copytree(SOURCE, repository, ignore=unwanted)
        git = ["git -c user.name=test -c user.email=test@example.invalid -C", repository]
        for command in ["init --initial-branch=main", "add .", "commit --message=kqbx"]:
            self.call(*git, command)
        programs = self.make_environment()
        self.call(programs / "pip", "install", SETTINGS, f"git+{repository.as_uri()}")
        shutil.rmtree(repository)
        self.check_installation(programs)
