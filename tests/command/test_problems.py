"""Problems with parts and materials, against closed forms. test_problems_slow asks for more."""

import json
import math
import signal
import subprocess
import time

import layered_spheres as spheres
from edged_meshes import hemisphere
from gmsh_meshes import gmsh_text
from harness import KQBX, SOURCE, CommandTest

EXAMPLES = SOURCE / "examples/problems"
AROUND = [(0, 0, 3), (1.3, 0.4, -0.2), (0.6, 0, 0.8), (0, 0.61, -0.81)]
WITHIN = [(0, 0, 0), (0.2, -0.3, 0.5), (0, 0.59, 0.79)]


def number(value):
    return complex(value["re"], value["im"]) if isinstance(value, dict) else value


def charge_at(source):
    return lambda point: 1 / (4 * math.pi * math.dist(point, source))


class ProblemTest(CommandTest):
    def assert_close(self, found, exact, tolerance):
        scale = max(map(abs, exact))
        error = max(abs(number(a) - b) for a, b in zip(found, exact, strict=True))
        self.assertLessEqual(error, tolerance * scale, (found, exact))

    def check_field(self, problem, targets, exact, tolerance, *more):
        self.write_rows("targets.csv", targets)
        summary = self.summary(
            "solve", problem, f"--tol {tolerance} --targets targets.csv -o u.csv", *more
        )
        found = [value for _, value in self.values("u.csv")]
        self.assert_close(found, [exact(point) for point in targets], tolerance)
        return summary

    def parts(self, *words):
        return {part["name"]: part for part in self.summary("solve", *words)["parts"]}

    def check_cross_sections(self, problem, core, layers, tolerance):
        summary = self.summary("solve", problem, f"--cross-sections --tol {tolerance}")
        exact = spheres.cross_sections(core, layers)
        for name, area in exact.items():  # The tolerance is for amplitudes.
            self.assert_close([summary["cross_sections"][name]], [area], 2 * tolerance)
        strength = 10 * math.log10(exact["backscattering"] / (4 * math.pi))
        self.assertAlmostEqual(summary["target_strength"], strength, delta=9 * tolerance)


class Conditions(ProblemTest):
    def test_three_conditions_on_one_box(self):
        field = "point:0.1,0,0.05"
        self.check_field(
            f"box:1,1,1 --side exterior --bc dirichlet --data {field} "
            f"--on body:1.z+ neumann {field} --on body:1.x- robin:-2 {field}",
            [(0, 0, 0.5), (0.2, 0.1, 0.7), (-0.5, 0.2, 0.1), (2, 1, 0)],
            charge_at((0.1, 0, 0.05)),
            1e-3,
        )

    def test_a_current_through_a_bar(self):
        parts = self.parts(
            "box:2,1,1 --side interior --bc neumann --data constant:0 --tol 1e-4",
            "--on body:1.x- dirichlet constant:1 --on body:1.x+ dirichlet constant:4",
        )
        self.assert_close([parts[f"body:1.x{end}"]["flux"] for end in "-+"], [-1.5, 1.5], 1e-4)
        self.assert_close([parts["body:1"]["mean"]], [2.5], 1e-4)

    def test_robin_factors_from_small_to_nearly_dirichlet(self):
        for factor in (-0.1, -1e4):
            parts = self.parts(
                f"sphere:0 --side exterior --bc robin:{factor} --data formula:1+z --tol 1e-4"
            )
            self.assert_close([parts["body:1"]["mean"]], [1 / (factor - 1)], 1e-4)

    def test_inverse_functions_in_a_formula(self):
        formula = "atan2(2,-2)+cos(acos(z))^2+sin(asin(x))+atan(1)"
        parts = self.parts(
            f"sphere:0 --side exterior --on body:1 dirichlet formula:{formula} --tol 1e-4"
        )
        self.assert_close([parts["body:1"]["mean"]], [math.pi + 1 / 3], 1e-4)

    def test_floating_conductors(self):
        c11, c12 = spheres.two_spheres(1)
        parts = self.parts(
            "sphere:0+sphere:0@3,0,0 --side exterior --tol 1e-4",
            "--on body:1 dirichlet constant:1 --on body:2 floating constant:2",
        )
        floating = (2 / (4 * math.pi) - c12) / c11
        self.assert_close([part["mean"] for part in parts.values()], [1, floating], 1e-4)
        charges = [4 * math.pi * (c11 + c12 * floating), 2]
        self.assert_close([part["charge"] for part in parts.values()], charges, 1e-4)

    def test_electrodes_that_touch(self):
        self.check_field(
            "box:1,1,1 --side interior --bc dirichlet --data constant:0 "
            "--on body:1.z+ dirichlet constant:6",
            [(0, 0, 0)],
            lambda _: 1,
            1e-3,
        )

    def test_sums_of_data(self):
        self.write("charges.csv", "x,y,z,value\n0.2,0,0,2\n0,0.1,0,-1\n")
        self.write("atom.pqr", "REMARK\nATOM      1  N   ALA     1   0.000  0.000-0.100 0.50 1.8\n")

        def exact(point):
            r = math.hypot(*point)
            return (
                2 * charge_at((0.2, 0, 0))(point)
                - charge_at((0, 0.1, 0))(point)
                - 1.5 * charge_at((0, 0, -0.1))(point)
                + point[0] / (4 * math.pi * r**3)
                + (1e-1 - 2j * point[2] / r**2 - point[1] / r**2) / r
            )

        data = "charges:charges.csv+-3*charges:atom.pqr+dipole:0,0,0,1,0,0"
        data += "+formula:1e+0/10-2*i*nz+uniform:0,1,0"
        self.check_field(
            f"sphere:0 --side exterior --bc dirichlet --data {data}", AROUND, exact, 1e-4
        )


class Transmission(ProblemTest):
    def test_contrasts_from_small_to_large(self):
        for contrast in (1e-4, 3, 1e4):
            summary = self.check_field(
                f"sphere:0 --bc transmission:{contrast} --data uniform:0,0,1",
                AROUND + WITHIN,
                lambda x, c=contrast: spheres.dielectric_sphere(c, x),
                1e-3,
            )
            self.assertLess(summary["iterations"], 20)

    def test_the_surface_has_its_value_and_its_flux(self):
        self.kqbx(
            "solve sphere:0 --bc transmission:4 --data uniform:0,0,1 --scatter --tol 0.1",
            "--surface-output u.csv",
        )
        rows = self.rows("u.csv")
        self.assert_close([float(r["re"]) for r in rows], [float(r["z"]) / 2 for r in rows], 0.1)
        self.assert_close([float(r["dn_re"]) for r in rows], [-float(r["z"]) for r in rows], 0.1)

    def test_a_lossy_fluid_at_a_resonance_of_the_outer_equation(self):
        self.check_cross_sections(
            f"sphere:0 --kernel helmholtz:k={math.pi} --kernel-inside helmholtz:k=2+0.1i "
            "--bc transmission:0.5 --data plane-wave:0,0,1 --scatter",
            spheres.fluid_core(1, 2 + 0.1j, 0.5),
            [(1, math.pi, 1)],
            1e-2,
        )


class Mirrors(ProblemTest):
    def test_a_sphere_over_the_ground(self):
        c11, c12 = spheres.two_spheres(1)
        summary = self.summary("capacitance sphere:0@0,0,2.5 --mirror ground:z=1 --tol 1e-4")
        self.assert_close(summary["capacitance"][0], [c11 - c12], 1e-4)

    def test_an_eighth_of_a_cube(self):
        summary = self.summary(
            "capacitance box:0.5,0.5,0.5@0.25,-0.25,0.25 --tol 1e-4",
            *(f"--mirror even:{axis}=0" for axis in "xyz"),
        )
        self.assert_close(summary["capacitance"][0], [0.66067815409957 / 8], 1e-4)

    def test_a_dielectric_dome_on_the_ground(self):
        self.write("dome.msh", gmsh_text(hemisphere(1, 6))[0])
        self.check_field(
            "dome.msh --mirror ground:z=0 --bc transmission:5 --data uniform:0,0,1",
            [(0, 0, 2), (1.2, 0.3, 0.4), (0.1, 0.2, 0.5), (0, 0, -2)],
            lambda x: spheres.dielectric_sphere(5, x) if x[2] > 0 else 0,
            1e-3,
        )

    def test_waves_against_the_mirrored_pair(self):
        common = "--kernel helmholtz:k=1 --bc neumann --scatter --tol 1e-3"
        self.write_rows("directions.csv", [(0, 0, 1), (1, 2, 1)])
        common += " --directions directions.csv --far-field"
        self.kqbx(
            f"solve sphere:0@0,0,3 --mirror rigid:z=1 {common} one.csv --data plane-wave:3,0,-4"
        )
        image = f"({math.cos(1.6)}{-math.sin(1.6):+}i)*plane-wave:3,0,4"
        self.kqbx(
            f"solve sphere:0@0,0,3+sphere:0@0,0,-1 {common} two.csv --data",
            f"plane-wave:3,0,-4+{image}",
        )
        one, two = ([value for _, value in self.values(f"{name}.csv")] for name in ("one", "two"))
        self.assert_close(one, two, 2e-3)


class Examples(ProblemTest):
    def test_capacitor(self):
        summary = self.summary("solve", EXAMPLES / "capacitor.toml")
        self.assertEqual(summary["conductors"], ["body:1", "body:3"])
        self.assert_close(
            [*summary["capacitance"][0], *summary["capacitance"][1]], [4.8, -4.8, -4.8, 4.8], 1e-3
        )
        self.assert_close(summary["farads"][0][:1], [4.8e-3 * 1.11265006e-10], 1e-3)

    def test_loudspeaker(self):
        cases = self.summary("solve", EXAMPLES / "loudspeaker.toml")["cases"]
        self.assertEqual([case["value"] for case in cases], [20, 200, 500])
        # At 20 Hz it is a point source on the floor, whose power is k (its flux)^2 / (2 pi).
        top = next(part for part in cases[0]["parts"] if part["name"] == "body:1.z+")
        self.assert_close([top["power"]], [2 * math.pi * 20 / 343 * 0.04**2 / (2 * math.pi)], 2e-2)

    def test_head(self):
        self.kqbx("solve", EXAMPLES / "head.toml", "-o u.csv")
        points, found = zip(*self.values("u.csv"), strict=True)
        exact = [
            spheres.in_head((0.87, 0.92, 1), (1, 0.0125, 1), 0.4, (1, 0, 1), point)
            for point in points
        ]
        self.assert_close(found, exact, 1e-2)

    def test_molecule(self):
        energy = self.summary("solve", EXAMPLES / "molecule.toml")["energy"]
        self.assert_close([4 * math.pi * number(energy)], [-0.0369157013710244], 1e-4)


class Sweeps(ProblemTest):
    def test_right_hand_sides_share_their_iterations(self):
        problem = "solve ellipsoid:1,0.7,0.5 --bc transmission:5 --scatter --tol 1e-3"
        self.write_rows("targets.csv", AROUND)
        problem += " --targets targets.csv"
        summary = self.summary(
            problem, "--data uniform:{cos(a)},0,{sin(a)} --sweep a=0:1.1:12 -o u.csv"
        )
        alone = self.summary(problem, f"--data uniform:{math.cos(1)},0,{math.sin(1)} -o one.csv")
        self.assertLess(summary["cases"][-1]["iterations"], 4 * alone["iterations"])
        found, exact = ([value for _, value in self.values(f)] for f in ("u-11.csv", "one.csv"))
        self.assert_close(found, exact, 2e-3)

    def test_a_block_of_data_meets_its_tolerance_at_every_target(self):
        self.write_rows("targets.csv", AROUND)
        self.kqbx(
            "solve sphere:0 --side exterior --bc robin:-1",
            "--data point:{0.3*cos(a)},0.1,{0.3*sin(a)}",
            "--sweep a=1,2,3,4 --tol 1e-3 --targets targets.csv -o u.csv",
        )
        for a in (1, 2, 3, 4):
            exact = charge_at((0.3 * math.cos(a), 0.1, 0.3 * math.sin(a)))
            found = [value for _, value in self.values(f"u-{a}.csv")]
            self.assert_close(found, [exact(point) for point in AROUND], 1e-3)

    def test_a_sweep_that_was_killed_goes_on(self):
        words = "capacitance sphere:0+sphere:0@{2+gap},0,0 --sweep gap=2,1,0.5 --tol 1e-3"
        results = self.directory / "kqbx-sweep.jsonl"
        with subprocess.Popen(
            [KQBX, "--quiet", *words.split()], cwd=self.directory, stdout=subprocess.DEVNULL
        ) as process:
            while not results.exists() and process.poll() is None:
                time.sleep(0.005)
            process.send_signal(signal.SIGKILL)
        done = results.read_text().splitlines()
        run = self.kqbx(words, "--json")
        self.assertIn(f"{len(done)} of them were there already", run.stderr)
        self.assertEqual(results.read_text().splitlines()[: len(done)], done)
        for case in json.loads(run.stdout)["cases"]:
            self.assert_close(case["capacitance"][0], spheres.two_spheres(case["value"]), 1e-3)
        self.assertNotIn("already", self.kqbx(words.replace("1e-3", "1e-2")).stderr)

    def test_another_file_is_not_overwritten(self):
        self.write("notes.txt", "mine\n")
        run = self.kqbx("capacitance sphere:0*{r} --sweep r=1,2 --results notes.txt", status=2)
        self.assertIn("holds no sweep", run.stderr)
        self.assertEqual((self.directory / "notes.txt").read_text(), "mine\n")


class SavedSolutions(ProblemTest):
    def test_it_is_evaluated_and_measured_at_other_targets(self):
        self.kqbx("solve sphere:0 --bc transmission:3 --data point:0,0,1.6 --scatter --tol 1e-3",
                  "--grid 0,0,30 --save u.kqbx")  # fmt: skip
        self.write_rows("targets.csv", [(0, 3, 4), (5, 0, 0)])
        self.kqbx("field u.kqbx --targets targets.csv -o u.csv")
        points, found = zip(*self.values("u.csv"), strict=True)
        exact = [spheres.charge_beside_dielectric(3, (0, 0, 1.6), point) for point in points]
        self.assert_close(found, exact, 1e-3)

        whole = (self.directory / "u.kqbx").read_bytes()
        for damaged, message in (
            (whole[:-100], "damaged"),
            (whole[:500] + bytes([whole[500] ^ 1]) + whole[501:], "damaged"),
            (whole.replace(b"solution 1", b"solution 2", 1), "newer"),
            (b"x,y,z\n", "no solution"),
        ):
            (self.directory / "bad.kqbx").write_bytes(damaged)
            self.assertIn(message, self.kqbx("field bad.kqbx", status=2).stderr)

    def test_it_tells_where_it_is_not_accurate(self):
        self.kqbx("solve box:1,1,1 --bc floating --data constant:1 --side exterior --tol 1e-2",
                  "--save u.kqbx")  # fmt: skip
        run = self.kqbx("field u.kqbx --grid 0.500001,0.500001,0.500001 --gradient", status=3)
        self.assertIn("was missed", run.stderr)


class Mistakes(ProblemTest):
    def refused(self, words, *messages):
        run = self.kqbx(words, status=2)
        for message in messages:
            self.assertIn(message, run.stderr)

    def test_on_the_command_line(self):
        outside = "solve box:1,1,1+sphere:0@3,0,0 --side exterior"
        dirichlet = f"{outside} --bc dirichlet --data"
        for words, *messages in (
            (f"{outside} --on lid dirichlet constant:1", "no part 'lid'", "body:2, body:1.x-"),
            (f"{outside} --on body:1 dirichlet constant:1", "no condition on body:2"),
            (f"{outside} --on body:1 neumann --on body:2 neumann --on body:1.z+ dirichlet", "two"),
            (f"{outside} --bc robin --data constant:1", "robin:A"),
            (f"{outside} --bc transmission:2 --data uniform:0,0,1", "no --side"),
            (f"{outside} --bc floating --data point:0,0,5", "its charge"),
            (f"{dirichlet} formula:x=1", "no arithmetic"),
            (f"{dirichlet} formula:t+1", "x, y, z, nx, ny, nz"),
            (f"{dirichlet} formula:{'1+' * 600}1", "at most 1000"),
            (f"{dirichlet} formula:1/(x-x)", "not finite"),
            (f"{dirichlet} constant:1 --mirror ground:z=0", "both sides"),
            (f"{dirichlet} constant:1 --mirror ground:z=2 --mirror rigid:z=-2", "periodic"),
            (f"{dirichlet} constant:1 --sweep a=1,2", "changes nothing"),
            (f"{dirichlet} constant:1 --cross-sections", "plane wave"),
            (f"{dirichlet} constant:1 --on body:1 neumann --qbx-order 4", "no parameter of QBX"),
            ("solve sphere:0 --bc transmission:-1 --data uniform:0,0,1", "no unique solution"),
            ("solve sphere:0 --bc transmission:2 --data point:0,0,1", "lies on the surface"),
            ("solve sphere:0 --bc floating --data constant:0 --side interior", "no unique"),
            ("solve sphere:0 --side interior --on body:1 neumann formula:1", "no net flux"),
            ("mesh box:4,0.1,0.1+box:0.1,4,0.1@1.3,0.9,0", "crosses"),
        ):
            with self.subTest(words[:90]):
                self.refused(words, *messages)

    def test_in_a_problem_file(self):
        head = (EXAMPLES / "head.toml").read_text().split("[output]")[0]
        for before, after, *messages in (
            ("format = 1", "", "format = 1"),
            ("format = 1", "format = 2", "format 2"),
            ("tol =", "tolerance =", "head.toml:4", "no key 'tolerance'", "tol, kernel"),
            ("tol = 1e-2", "tol = 'fine'", "head.toml:4", "a number"),
            ("tol = 1e-2", "tol = ", "head.toml:4"),
            ('"body:2"', '"skin"', "head.toml:20", "body:1, body:2, body:3"),
            ('inside = "skull"', 'inside = "bone"', "head.toml:20", "brain, skull, scalp"),
            ('inside = "skull"', 'inside = "brain"', "head.toml:20", "head.toml:16"),
            ('condition = "neumann"', "", "head.toml:24", "no condition"),
            ('outside = "scalp"', 'outside = "scalp"\ncondition = "neumann"', "both sides"),
            ("0,0,0.4,", "0,0,0.92,", "head.toml:5", "lies on the surface"),
            ("0,0,0.4,", "0,0,2,", "head.toml:5", "in no region"),
            ("dipole:0,0,0.4,1,0,1", "point:0,0,0.4", "no net flux"),
        ):
            with self.subTest(after):
                self.write("head.toml", head.replace(before, after))
                self.refused("solve head.toml", *messages)

    def test_a_junction_is_refused_with_its_place(self):
        corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 0 0 -1\n"
        faces = ("1 2 3", "1 2 4", "2 3 4", "3 1 4", "2 1 5", "3 2 5", "1 3 5")
        self.write("two.obj", corners + "".join(f"f {face}\n" for face in faces))
        self.refused("solve two.obj --bc transmission:2 --data uniform:0,0,1", "junction", "near (")
