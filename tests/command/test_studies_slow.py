"""All quick studies, with no defect."""

import json

from harness import CommandTest


class AllStudies(CommandTest):
    def verdicts(self, name):
        summary = json.loads(self.kqbx("study", name, "--out out --json").stdout)
        return {s: {v["what"]: v["verdict"] for v in vs} for s, vs in summary["studies"].items()}

    def test_every_claim_holds_and_no_other_size_is_judged(self):
        found = self.verdicts("all")
        for study, verdicts in found.items():
            self.assertTrue({"reproduced", "holds"} & set(verdicts.values()), study)
            self.assertNotIn("differs", verdicts.values(), study)
        self.assertNotIn("reproduced", found["plane"].values())
        self.assertEqual(found["cost"]["the best n_max on urchin:2"], "no verdict")
        for row in self.rows("out/cost_authors.csv"):
            self.assertEqual(row["computed"], row["published"], row)
        rows = self.rows("out/refinement_rules.csv")
        self.assertEqual(len({r["stage1"] for r in rows if "disturbance" in r["variant"]}), 4)
        for row in self.rows("out/translation.csv")[:3]:
            self.assertAlmostEqual(float(row["C in quadruple precision"]), 1, delta=1e-11)

    def test_the_two_beyond_the_paper(self):
        self.assertEqual(list(self.verdicts("methods")["methods"].values()), ["holds"] * 3)
        self.assertEqual(list(self.verdicts("locality")["locality"].values()), ["reproduced"] * 2)
