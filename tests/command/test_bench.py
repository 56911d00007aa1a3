"""The benchmarks' files and their comparison. Nothing here depends on a time."""

import json
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

from harness import BUILD, SOURCE, CommandTest

NAME = "operators/laplace/source_to_centre/qbx:5/fmm:15"
STEM = "bench" + BUILD.name.removeprefix("build")
PYTHON = [Path(sys.executable), "-B"]


class Bench(CommandTest):
    def test_the_console_has_the_format_asked_for_and_no_results(self):
        result = self.call(
            BUILD / "bin/kqbx_bench", f"--benchmark_filter={NAME} --benchmark_format=json"
        )
        (entry,) = json.loads(result.stdout)["benchmarks"]
        self.assertIn("slots", entry)
        self.assertNotIn("label", entry)

    def test_runs_are_compared_and_a_wrong_result_is_found(self):
        for threads in (1, 2):
            result = self.call(
                *PYTHON,
                SOURCE / "bench/run.py",
                "--build",
                BUILD,
                f"--out . --threads {threads} --benchmark_filter={NAME}",
            )
            self.assertIn(f"{threads} threads", result.stdout)
        compare = [*PYTHON, SOURCE / "bench/compare.py", f"--out . {STEM}-1-threads.json"]
        self.call(*compare, f"{STEM}-2-threads.json")
        (row,) = self.rows("comparison.csv")
        self.assertEqual((row["benchmark"], row["results"]), (NAME, "agree"))
        plot = ET.parse(self.directory / "comparison.svg")
        self.assertEqual(len(plot.findall("{*}circle")), 4)

        data = json.loads((self.directory / f"{STEM}-2-threads.json").read_text())
        self.assertLessEqual({"fma_share", "slots", "result"}, data["benchmarks"][0].keys())
        (entry,) = data["benchmarks"]
        values = [float(word) for word in entry["label"].split()]

        def verdict_with(changed, status):
            entry["label"] = " ".join(map(repr, changed))
            if not changed:  # as in the files of the first release
                del entry["label"]
            self.call(*compare, self.write("a.json", json.dumps(data)), status=status)
            return self.rows("comparison.csv")[0]["results"]

        self.assertEqual(verdict_with([-x for x in values], 3), "DIFFER")
        nudged = [*values[:-1], values[-1] + 1e-8 * max(map(abs, values))]
        self.assertEqual(verdict_with(nudged, 3), "DIFFER")
        self.assertEqual(verdict_with([], 0), "agree")
        entry["result"] *= 1 + 1e-8
        self.assertEqual(verdict_with([], 3), "DIFFER")
        self.assertIn(
            "not a result", self.call(*compare, self.write("b.json", "[1]"), status=2).stderr
        )
