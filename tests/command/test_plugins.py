"""check-plugin, and the example plugins through the command."""

import math

from harness import BUILD, CommandTest

YUKAWA = ["--plugin", BUILD / "lib/examples/yukawa.so", "--kernel yukawa:lambda=3"]
ANISOTROPIC = ["--plugin", BUILD / "lib/examples/anisotropic.so", "--kernel anisotropic"]
SHORT = ["--plugin", BUILD / "lib/tests/short_laplace.so", "--kernel short-laplace"]

# In the order of Fault in tests/plugins/broken.cpp.
FAULTS = [
    "the Green's function (its sign, its scale or its traits)",
    "direct (to targets)",
    "direct (to centres)",
    "form (a multipole)",
    "form (a local)",
    "translate (multipole to multipole)",
    "translate (multipole to local)",
    "translate (local to local)",
    "evaluate (a multipole at targets)",
    "evaluate (a local at targets)",
    "evaluate (a multipole at centres)",
    "evaluate (a local at centres)",
    "entries",
    "the handling of batches with many tasks, or expansion_order",
]


class Plugins(CommandTest):
    def test_sound_plugins_pass(self):
        scalars = [
            ("kqbx/plugins/laplace", ""),
            ("kqbx/plugins/helmholtz", ""),
            ("kqbx/plugins/helmholtz", "--kernel helmholtz:k=40+3i"),
            ("examples/yukawa", ""),
            ("examples/anisotropic", ""),
            ("tests/short_helmholtz", ""),
            ("tests/broken", ""),
        ]
        vectors = [
            ("kqbx/plugins/stokes", ""),
            ("kqbx/plugins/elasticity", "--kernel elasticity:mu=1e9,nu=-0.2"),
            ("kqbx/plugins/maxwell", "--kernel maxwell:k=30+2i"),
            ("examples/brinkman", "--kernel brinkman:mu=2,alpha=3"),
        ]
        for plugins, checks in ((scalars, 15), (vectors, 4)):
            for plugin, more in plugins:
                with self.subTest(plugin):
                    result = self.kqbx("check-plugin", BUILD / f"lib/{plugin}.so", more)
                    self.assertGreaterEqual(result.stdout.count("  ok "), checks)

    def test_the_wrong_operator_is_named(self):
        for number, operator in enumerate(FAULTS, start=1):
            with self.subTest(operator):
                name = f"broken:fault={number}"
                summary = self.summary(
                    "check-plugin", BUILD / "lib/tests/broken.so", "--kernel", name, status=3
                )
                self.assertEqual(summary["kernels"][name]["wrong"], [operator])

    def test_the_wrong_part_of_a_vector_kernel_is_named(self):
        for number, word in enumerate(
            ("direct", "terms", "to_carrier", "boundary_data", "rows"), 1
        ):
            with self.subTest(word):
                name = f"broken-vector:fault={number}"
                plugin = BUILD / "lib/tests/broken_vector.so"
                summary = self.summary("check-plugin", plugin, "--kernel", name, status=3)
                (wrong,) = summary["kernels"][name]["wrong"]
                self.assertIn(word, wrong)

    def test_brinkman_has_the_drag_of_a_sphere_and_greens_formula(self):
        brinkman = ["--plugin", BUILD / "lib/examples/brinkman.so", "--kernel brinkman:alpha=2"]
        (part,) = self.summary(
            "solve sphere:0 --side exterior --bc dirichlet --data formula:0,0,1 --tol 1e-3",
            *brinkman,
        )["parts"]
        self.assertAlmostEqual(part["force"][2] / (-6 * math.pi * (1 + 2 + 4 / 9)), 1, delta=1e-3)
        self.kqbx("study green --out out", *brinkman)
        self.assertLess(float(self.rows("out/green.csv")[-1]["error"]), 1e-4)

    def test_bad_parameters_are_named(self):
        for words, message in [
            ([*YUKAWA[:2], "--kernel yukawa:lambda=-1"], "lambda is -1"),
            ([*YUKAWA[:2], "--kernel yukawa:mu=1"], "no parameter 'mu'"),
            ([*ANISOTROPIC[:2], "--kernel anisotropic:ratio=-2"], "positive definite"),
        ]:
            self.assertIn(message, self.kqbx("mesh sphere:0", *words, status=2).stderr)

    def test_yukawa_has_six_digits_in_greens_formula(self):
        self.kqbx(
            "study green --geometry urchin:2 --qbx-order 7 --fmm-order 12 --out out",
            "--quad-tol 1e-7 --far-degree 18 --tcf 0.3",
            *YUKAWA,
        )
        self.assertLess(float(self.rows("out/green.csv")[0]["max_error"]), 1e-6)

    def test_solves_meet_their_tolerance(self):
        def yukawa(r):
            return math.exp(-3 * math.hypot(*r)) / (4 * math.pi * math.hypot(*r))

        def anisotropic(r):
            return 1 / (4 * math.pi * math.sqrt(2 * math.hypot(*r) ** 2 - (r[0] + r[1]) ** 2 / 2))

        def laplace(r):
            return 1 / (4 * math.pi * math.hypot(*r))

        targets = [
            (
                h * math.cos(2.4 * i) * math.sin(i),
                h * math.sin(2.4 * i) * math.sin(i),
                h * math.cos(i),
            )
            for i, h in enumerate([1, 1.000001, 1.01, 1.1, 2] * 12)
        ]
        for kernel, green, condition in [
            (YUKAWA, yukawa, "dirichlet"),
            (YUKAWA, yukawa, "neumann"),
            (ANISOTROPIC, anisotropic, "dirichlet"),
            (ANISOTROPIC, anisotropic, "neumann"),
            (SHORT, laplace, "dirichlet"),
        ]:
            with self.subTest(f"{green.__name__} {condition}"):
                self.kqbx(
                    f"solve sphere:0 --bc {condition} --side exterior --data point:0.1,0,0.2",
                    "--tol 1e-3 -o u.csv --targets",
                    self.write_rows("t.csv", targets),
                    *kernel,
                )
                exact = [green((x - 0.1, y, z - 0.2)) for x, y, z in targets]
                errors = [abs(u - e) for (_, u), e in zip(self.values("u.csv"), exact, strict=True)]
                self.assertLess(max(errors), 1e-3 * max(exact))
