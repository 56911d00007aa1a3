"""The command under mpirun, against the same command by itself."""

import json
import math
import os
from pathlib import Path

import edged_meshes
import gmsh_meshes
from harness import BUILD, KQBX, CommandTest

MPIEXEC = Path(os.environ["KQBX_MPIEXEC"])
YUKAWA = ["--plugin", BUILD / "lib/examples/yukawa.so", "--kernel yukawa:lambda=3"]
COUNTING = ["--plugin", BUILD / "lib/tests/counting.so"]
FIXED = "--target-degree 3 --qbx-order 4 --fmm-order 6 --shape-tol 1e-3 --quad-tol 1e-4 --nmax 60"
STAGE2 = "--preset paper --target-degree 3 --quad-degree 10 --fmm-order 6 --shape-tol 1 --nmax 60"


class Ranks(CommandTest):
    def on(self, ranks, *words, **options):
        return self.call(MPIEXEC, f"-n {ranks}", KQBX, *words, **options)

    def assert_same_file(self, first, second, tolerance):
        ours, theirs = self.rows(first), self.rows(second)
        self.assertEqual(len(ours), len(theirs))
        pairs = list(zip(ours, theirs, strict=True))
        self.assertTrue(all(a[axis] == b[axis] for a, b in pairs for axis in "xyz"))
        names = [name for name in ours[0] if name.endswith(("re", "im"))]
        numbers = [(float(a[name]), float(b[name])) for a, b in pairs for name in names]
        scale = max(abs(b) for _, b in numbers)
        self.assertGreater(scale, 0)
        self.assertLess(max(abs(a - b) for a, b in numbers), tolerance * scale)

    def assert_agrees(self, all_ranks, *words):
        self.kqbx("eval", *words, "-o alone.csv")
        for ranks in all_ranks:
            with self.subTest(ranks=ranks, words=words):
                self.on(ranks, "eval", *words, "-o shared.csv")
                self.assert_same_file("shared.csv", "alone.csv", 1e-12)

    def test_eval_agrees_with_one_process(self):
        work = (
            f"torus:2,1,8,4 --operator D --density point:3,1,2 {FIXED} --grid -4:4:41,-4:4:41,0.3"
        )
        for kernel in (["--kernel laplace"], ["--kernel helmholtz:k=1"], YUKAWA):
            self.assert_agrees((1, 2, 3, 4), work, *kernel)

    def test_other_operators_and_quadratures(self):
        body = "sphere:0+sphere:0*0.3@1.4,0,0 --density point:3,1,2"
        self.assert_agrees([3], body, "--operator Sp --side mean", STAGE2)
        self.assert_agrees([2], body, "--operator S --gradient --grid -2:2:30,-1:1:20,0.1", STAGE2)
        self.assert_agrees([4], body, "--operator Dp --grid -2:2:30,-1:1:20,0 --tol 1e-2")
        self.assert_agrees([3], body, "--operator S --acceleration none", FIXED)

    def test_more_ranks_than_elements(self):
        self.write("one.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        self.write_rows("near.csv", [(0.3, 0.3, 0.001), (5.0, 5.0, 5.0)])
        for words in (FIXED, STAGE2, FIXED + " --targets near.csv"):
            self.assert_agrees([3], "one.obj --operator S --density constant:1", words)
        self.write(
            "four.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n"
        )
        summary = self.assert_solves_alike(
            [5], "four.obj --bc dirichlet --side exterior --data constant:1 --disturbance-splits 0"
        )
        self.assertEqual(summary["elements"]["stage1"], 4)

    def assert_solves_alike(self, all_ranks, problem):
        words = f"solve {problem} {FIXED} --gmres-tol 1e-8 --json"
        alone = json.loads(self.kqbx(words, "-o alone.csv").stdout)
        for ranks in all_ranks:
            with self.subTest(ranks=ranks, problem=problem):
                result = self.on(ranks, words, "-o shared.csv")
                shared = json.loads(result.stdout)
                self.assertEqual((shared["ranks"], shared["stored_near_field"]), (ranks, True))
                self.assertAlmostEqual(shared["iterations"], alone["iterations"], delta=1)
                self.assertEqual(result.stderr.count("GMRES"), shared["iterations"])
                self.assert_same_file("shared.csv", "alone.csv", 1e-6)
        return alone

    def test_solves_take_the_same_iterations(self):
        torus = "torus:2,1,8,4 --data point:2.1,0.2,0.15 --side exterior"
        self.assert_solves_alike((1, 2, 3, 4), f"{torus} --bc dirichlet")
        self.assert_solves_alike([3], f"{torus} --bc neumann --kernel helmholtz:k=1")
        self.assert_solves_alike(
            [3], "sphere:1+sphere:1@3,0,0 --bc neumann --side interior --data point:1,3,2"
        )

    def test_the_direct_method_agrees_with_one_process(self):
        self.write("body.msh", gmsh_meshes.gmsh_text(gmsh_meshes.cube())[0])
        self.write("disc.msh", gmsh_meshes.gmsh_text(edged_meshes.disc(0, 4))[0])
        self.write_rows("two.csv", [(0.5, 0.2, 0.1), (0.45, 0.1, 0.3)])
        self.assert_agrees(
            [3], "body.msh --operator Dp --density point:3,1,2 --targets two.csv --tol 1e-3"
        )
        for problem in (
            "body.msh --bc neumann --side interior --data point:3,1,2 --targets two.csv",
            "body.msh --kernel helmholtz:k=4 --bc dirichlet --side exterior --data constant:1 "
            "--grid 1:2:2,0,0",
            "disc.msh --bc dirichlet --side exterior --data constant:1 --targets two.csv",
        ):
            with self.subTest(problem):
                self.kqbx("solve", problem, "--tol 1e-2 --gmres-tol 1e-9 -o alone.csv")
                self.on(3, "solve", problem, "--tol 1e-2 --gmres-tol 1e-9 -o shared.csv")
                self.assert_same_file("shared.csv", "alone.csv", 1e-6)

    def test_parts_and_materials_agree_with_one_process(self):
        bodies = "box:1,1,1@0,0,0.5+box:0.4,0.4,0.4@0,0,0.5+box:1,1,1@2,0,1 --mirror rigid:z=0"
        common = "--grid -1:1:4,0.1,0.3:2:3 --tol 3e-2 --gmres-tol 1e-9"
        for problem in (
            "--bc transmission:5 --data uniform:1,0,0 --on body:2 floating constant:1 "
            "--on body:3 dirichlet constant:1",
            "--bc robin:1i --data plane-wave:1,0,-1 --scatter --kernel helmholtz:k=3.5 "
            "--on body:1 transmission:2",
        ):
            with self.subTest(problem):
                self.kqbx("solve", bodies, problem, common, "-o alone.csv")
                self.on(3, "solve", bodies, problem, common, "-o shared.csv --save u.kqbx")
                self.assert_same_file("shared.csv", "alone.csv", 1e-6)
                self.on(2, "field u.kqbx --grid -1:1:4,0.1,0.3:2:3 -o later.csv")
                self.assert_same_file("later.csv", "shared.csv", 1e-9)
        sweep = "capacitance box:1,1,{h} --sweep h=1,2 --tol 1e-2"
        self.on(2, sweep)
        self.assertIn("2 of them were there already", self.on(3, sweep).stderr)

    def test_blocks_and_vectors_agree_with_one_process(self):
        bodies = "box:1,1,1+box:1,1,1@2,0,0+box:1,1,1@0,2,0"
        alone, shared = (
            json.loads(run(f"capacitance {bodies} --tol 3e-2 --gmres-tol 1e-9 --json").stdout)
            for run in (self.kqbx, lambda words: self.on(3, words))
        )
        for ours, theirs in zip(alone["capacitance"], shared["capacitance"], strict=True):
            self.assertLess(math.dist(ours, theirs), 1e-6)
        common = "--grid -1:1:4,0.1,0.3:2:3 --tol 0.1 --gmres-tol 1e-9 --scatter"
        for problem in (
            "--kernel stokes --data linear:0,1,0,0,0,0,0,0,0 --gradient "
            "--on body:1 free force:1,2,3",
            "--kernel elasticity:nu=0.3 --bc neumann --data stress:1,0,0,0,0,0",
            "--kernel maxwell:k=1 --bc pec --data plane-wave:0,0,1,1,0,0",
        ):
            with self.subTest(problem):
                self.kqbx("solve sphere:0*0.8", problem, common, "-o alone.csv")
                self.on(3, "solve sphere:0*0.8", problem, common, "-o shared.csv")
                for ours, theirs in zip(
                    self.rows("alone.csv"), self.rows("shared.csv"), strict=True
                ):
                    rows = ([float(x) for x in row.values()] for row in (ours, theirs))
                    self.assertLess(math.dist(*rows), 1e-6)

    def test_far_field_and_density_files(self):
        words = f"solve sphere:1 --kernel helmholtz:k=1 --bc dirichlet --side exterior {FIXED}"
        scatter = "--scatter --data plane-wave:1,0,0 --json"
        self.kqbx(words, scatter, "--far-field far.csv --density-output sigma.csv")
        self.on(3, words, scatter, "--far-field far3.csv --density-output sigma3.csv")
        self.assert_same_file("far3.csv", "far.csv", 1e-6)
        self.assert_same_file("sigma3.csv", "sigma.csv", 1e-6)

    def test_an_error_on_one_rank_ends_all_with_one_message(self):
        words = f"eval torus:2,1,8,4 --operator S --density constant:1 {FIXED} -o out.csv"
        self.write_rows("targets.csv", [(3.001, 0.0, 0.0), (0.0, 1.0, 0.0), (-3.0, 0.0, 0.0)])
        good = ["--kernel counting --targets targets.csv"]
        for bad, message in (
            ("--kernel counting --targets missing.csv", "on rank 2: cannot"),
            ("--kernel counting:fails=1 --targets targets.csv", "on rank 2: the kernel fails"),
        ):
            failing = [": -n 1", KQBX, words, *COUNTING, bad]
            result = self.on(2, words, *COUNTING, *good, *failing, status=2)
            self.assertEqual(result.stderr.count("kqbx: "), 1, result.stderr)
            self.assertIn(message, result.stderr)
            self.assertEqual([path.name for path in self.directory.iterdir()], ["targets.csv"])
        for flags, message in (("--max-memory 1M", "--max-memory"), ("--nonsense", "nonsense")):
            self.assertEqual(self.on(3, words, flags, status=2).stderr.count(message), 1)

    def test_the_scaling_study_counts_what_the_ranks_do(self):
        words = "study scaling --geometry torus:2,1,6,3 --target-degree 3 --quad-degree 10"
        for ranks in (2, 3, 4):
            self.on(ranks, words, "--fmm-order 4 --shape-tol 1 --nmax 200 --out out")
            rows = self.rows("out/scaling_measured.csv")
            self.assertEqual(len(rows), ranks)
            for row in rows:
                self.assertGreater(int(row["measured_bytes"]), 0)
                self.assertEqual(row["projected_bytes"], row["measured_bytes"])
                self.assertEqual(row["projected_sources"], row["measured_sources"])
        self.assertEqual(self.rows("out/scaling.csv")[-1]["ranks"], "1024")

    def test_a_study_has_the_same_table(self):
        words = "study green --geometry sphere:0 --target-degree 4 --shape-tol 1 --qbx-order 3"
        self.kqbx(words, "--fmm-order 4,6 --out alone")
        self.on(3, words, "--fmm-order 4,6 --out shared")
        for a, b in zip(self.rows("alone/green.csv"), self.rows("shared/green.csv"), strict=True):
            self.assertAlmostEqual(float(a["max_error"]), float(b["max_error"]), delta=1e-12)

    def test_a_study_counts_the_same_lists(self):
        words = "study confinement --geometry sphere:0 --target-degree 2 --quad-degree 6 --nmax 40"
        self.kqbx(words, "--shape-tol 1 --out alone")
        self.on(3, words, "--shape-tol 1 --out shared")
        self.assertEqual(self.rows("shared/confinement.csv"), self.rows("alone/confinement.csv"))
