"""The studies' files, verdicts and journal."""

import json
import xml.etree.ElementTree as ET

from harness import CommandTest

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
            "study plane --geometry sphere:0*0.5 --target-degree 1 --shape-tol 1 --out out",
            status=3,
        )
        self.assertIn("the claim fails", result.stdout)
        self.assertIn("the claim fails", (self.directory / "out/report.html").read_text())
