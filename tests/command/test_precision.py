"""--precision double stores nothing in single precision."""

from harness import CommandTest

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1.1 0\nv 0 0 0.9\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


class Precision(CommandTest):
    def test_a_stored_near_field_then_gives_what_none_gives(self):
        self.write("body.obj", TETRAHEDRON)
        self.write_rows("targets.csv", [(2, 1, 0.5)])
        for body in ("sphere:0", "body.obj"):

            def value(flags, body=body):
                self.kqbx(
                    f"solve {body} --bc dirichlet --side exterior --data point:0.2,0.2,0.2",
                    f"--tol 1e-2 --targets targets.csv -o u.csv {flags}",
                )
                return self.values("u.csv")[0][1]

            unstored = value("--precision double --near-field matrix-free")
            self.assertLess(abs(value("--precision double") / unstored - 1), 1e-12, body)
            self.assertGreater(abs(value("") / unstored - 1), 1e-11, body)
