"""The studies' files, verdicts and journal."""

import itertools
import json
import subprocess
import xml.etree.ElementTree as ET

from harness import KQBX, CommandTest

SMALL = "study green --geometry sphere:0 --target-degree 4 --shape-tol 1 --qbx-order 3,5 --out out"


class Studies(CommandTest):
    def test_green_reproduces_the_authors_error(self):
        self.kqbx(
            "study green --preset paper --geometry urchin:2 --qbx-order 5 --fmm-order 15 --out out"
        )
        (row,) = self.rows("out/green.csv")
        self.assertEqual(
            list(row), ["geometry", "qbx_order", "fmm_order", "max_error", "l2_error", "seconds"]
        )
        self.assertAlmostEqual(float(row["max_error"]) / 1.35e-6, 1, delta=0.02)
        self.assertAlmostEqual(float(row["l2_error"]) / 2.47e-8, 1, delta=0.05)
        manifest = json.loads((self.directory / "out/green.manifest.json").read_text())
        self.assertEqual(
            [v["verdict"] for v in manifest["verdicts"]], ["reproduced"] * 4 + ["not run"]
        )
        ET.parse(self.directory / "out/green.svg")
        self.assertNotRegex(
            (self.directory / "out/report.html").read_text(), r'(src|href)="(?!#|data:)'
        )

    def test_finished_entries_are_kept_only_for_the_same_work(self):
        def seconds(words):
            self.kqbx(SMALL, words)
            return {row["fmm_order"]: row["seconds"] for row in self.rows("out/green.csv")}

        first = seconds("--fmm-order 4")
        self.assertEqual(seconds("--fmm-order 4,8")["4"], first["4"])
        self.assertNotEqual(seconds("--fmm-order 4 --tcf 0.5"), first)
        self.assertNotEqual(seconds("--fmm-order 4 --kernel helmholtz:k=1"), first)
        for entry in (self.directory / "out/journal/green").glob("*.entry"):
            entry.write_bytes(entry.read_bytes()[:-3])
        self.assertNotEqual(seconds("--fmm-order 4"), first)

    def test_a_failed_claim_has_status_3(self):
        result = self.kqbx(
            "study plane --part kqbx --geometry sphere:0*0.5 --target-degree 1 --shape-tol 1",
            "--out out",
            status=3,
        )
        self.assertIn("the claim fails", result.stdout)
        self.assertIn("the claim fails", (self.directory / "out/report.html").read_text())

    def test_the_report_opens_with_the_verdicts_of_earlier_runs_too(self):
        (self.directory / "out/journal/green").mkdir(parents=True)
        verdict = {"what": "an earlier claim", "published": "1", "computed": "2", "note": ""}
        manifest = {"format": 1, "verdicts": [{**verdict, "verdict": "differs"}]}
        self.write("out/green.manifest.json", json.dumps(manifest))
        self.write("out/journal/green/section.html", "<h2>An earlier section</h2>")
        self.kqbx("study translation --part search --out out")
        opening, *sections = (self.directory / "out/report.html").read_text().split("<h2")
        self.assertIn("Hypothesis 1", opening)
        self.assertRegex(opening, "an earlier claim.*>differs<")
        self.assertIn("C times the bound", sections[0])
        self.assertIn("An earlier section", sections[1])

    def test_another_setting_gets_no_verdict(self):
        result = self.kqbx("study cost --part authors --quad-degree 4 --out out")
        self.assertEqual(result.stdout.count("no verdict"), 8)

    def test_what_the_plane_lacks_is_said_before_any_work(self):
        command = [KQBX, "study", "all", "--size", "paper", "--out", self.directory / "out"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            notices = (line for line in process.stderr if line.startswith("kqbx: "))
            first = list(itertools.islice(notices, 3))
            process.kill()
        self.assertIn("gmsh betterplane.brep", first[0])
        self.assertIn("without the study plane", first[1])
        self.assertIn("running the study translation", first[2])
        for mesh, cause in [("nowhere.msh", "nowhere.msh"), ("sphere:0@3,0,0", "inside the body")]:
            result = self.kqbx("study all --size paper --out bad --mesh", mesh, status=2)
            self.assertIn(cause, result.stderr)
            self.assertFalse(list((self.directory / "bad").rglob("*.entry")))

    def test_an_unknown_part_is_refused(self):
        self.assertIn("authors, nmax", self.kqbx("study cost --part x", status=2).stderr)
        self.assertIn("has none", self.kqbx("study green --part x", status=2).stderr)
        self.assertIn("one study", self.kqbx("study all --part rules", status=2).stderr)
