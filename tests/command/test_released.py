"""Files that were stored with an earlier release still give their results."""

import math

from harness import RELEASED, SOURCE, CommandTest

POINT_SOURCE = (0.1, 0.2, 0.1)
TARGETS = [(0, 0, 1), (0.6, 0.8001, 0), (-1.05, 0, 0.1), (0.3, -1.2, 0.4), (2, 2, -3)]


class Released(CommandTest):
    def test_node_data_give_the_field_of_their_source(self):
        exact = [1 / (4 * math.pi * math.dist(x, POINT_SOURCE)) for x in TARGETS]
        for name in ("values-only.csv", "with-positions.csv"):
            with self.subTest(name):
                self.kqbx(
                    "solve sphere:0 --bc dirichlet --side exterior --tol 1e-4 -o u.csv --data",
                    RELEASED / name,
                    "--targets",
                    self.write_rows("t.csv", TARGETS),
                )
                errors = [abs(u - e) for (_, u), e in zip(self.values("u.csv"), exact, strict=True)]
                self.assertLess(max(errors), 1e-4 * max(exact))

    def test_compare_reads_a_stored_benchmark(self):
        stored = RELEASED / "bench.json"
        self.call(
            SOURCE / "run", "compare --out .", stored, self.write("b.json", stored.read_text())
        )
        (row,) = self.rows("comparison.csv")
        self.assertEqual((row["benchmark"], row["results"]), ("solve/laplace/digits:2", "agree"))
