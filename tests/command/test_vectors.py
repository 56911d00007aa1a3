"""Stokes flow, elasticity and Maxwell's equations, against closed forms."""

import math

import vector_forms as forms
from harness import CommandTest

AROUND = [(0, 0, 3), (1.3, 0.4, -0.2), (0.6, 0, 0.8), (0, 0.61, -0.81)]
SEAMS = [(1, 0, 0), (0, 0.5257311121191336, 0.85065080835204)]  # an edge and a vertex of the mesh
WITHIN = [(0, 0, 0), (0.2, -0.3, 0.5), (0.6, 0, 0.8)]
VELOCITY = ["u_x", "u_y", "u_z"]
STRESS = ["pressure", *(f"stress_{axes}" for axes in ("xx", "yy", "zz", "xy", "yz", "xz"))]
WAVE = [f"{field}_{axis}" for field in "EH" for axis in "xyz"]
MEDIA = {"stokes:mu=3": (3, 0.5), "elasticity:mu=2,nu=0.3": (2, 0.3)}


def entry(row, name):
    return (
        float(row[name])
        if name in row
        else complex(float(row[f"{name}_re"]), float(row[f"{name}_im"]))
    )


class VectorTest(CommandTest):
    def assert_close(self, found, exact, tolerance):
        error = max(abs(a - b) for a, b in zip(found, exact, strict=True))
        self.assertLessEqual(error, tolerance * max(map(abs, exact)), (found, exact))

    def check_columns(self, file, names, exact, tolerance):
        rows = self.rows(file)
        self.assert_close(
            [entry(row, name) for row in rows for name in names],
            [x for row in rows for x in exact([float(row[axis]) for axis in "xyz"])],
            tolerance,
        )

    def at(self, words, targets, tolerance):
        self.write_rows("targets.csv", targets)
        return self.kqbx(words, f"--tol {tolerance} --targets targets.csv -o u.csv")

    def check_point_force(self, kernel, problem, pole, targets, tolerance):
        """The problem has {data} in place of the force's field."""
        force = (1, -2, 0.5)
        data = "point:" + ",".join(map(str, (*pole, *force)))
        self.at(
            f"solve {problem.format(data=data)} --kernel {kernel} --gradient", targets, tolerance
        )
        for names, part in ((VELOCITY, slice(3)), (STRESS, slice(3, None))):
            self.check_columns(
                "u.csv",
                names,
                lambda x, p=part: forms.kelvin(*MEDIA[kernel], pole, force, x)[p],
                tolerance,
            )

    def parts(self, *words):
        return self.summary("solve", *words)["parts"]

    def check_mie(self, k, tolerance):
        self.write_rows(
            "directions.csv", [(0, 0, -1), (0, 0, 1), (0.6, 0, 0.8), (0.48, -0.64, -0.6)]
        )
        self.at(
            f"solve sphere:0 --kernel maxwell:k={k} --bc pec --data plane-wave:0,0,1,1,0,0 "
            "--scatter --far-field far.csv --directions directions.csv",
            AROUND,
            tolerance,
        )
        self.check_columns("u.csv", WAVE, lambda x: forms.mie_near(k, x), tolerance)
        self.check_columns("far.csv", WAVE[:3], lambda d: forms.mie_far(k, d), tolerance)
        return float(self.rows("far.csv")[0]["rcs"])


class Continua(VectorTest):
    def test_a_point_force_for_each_condition(self):
        for kernel in MEDIA:
            for condition in ("dirichlet", "neumann"):
                with self.subTest(f"{kernel} {condition}"):
                    problem = f"sphere:0 --side exterior --bc {condition} --data {{data}}"
                    self.check_point_force(kernel, problem, (0.1, 0, 0.1), AROUND + SEAMS, 1e-2)

    def test_two_conditions_within_a_box(self):
        problem = (
            "box:1,1,1 --side interior --bc dirichlet --data {data} --on body:1.z+ neumann {data}"
        )
        self.check_point_force(
            "stokes:mu=3", problem, (2, 1, 0.5), [(0, 0, 0), (0.2, -0.3, 0.3)], 1e-2
        )

    def test_a_bar_in_tension(self):
        self.at(
            "solve box:2,1,1 --kernel elasticity:mu=2,nu=0.25 --side interior --bc neumann "
            "--data stress:5,0,0,0,0,0",
            [(1, 0, 0), (0.5, 0.25, 0.1)],
            1e-3,
        )
        self.check_columns("u.csv", VELOCITY, lambda x: (x[0], -x[1] / 4, -x[2] / 4), 1e-3)

    def test_the_drag_and_the_torque_of_a_sphere(self):
        (part,) = self.parts(
            "sphere:0*2@5,0,0 --kernel stokes:mu=3 --side exterior --bc dirichlet --tol 1e-4",
            "--data constant:1,-5,0+rotation:0,0,1",
        )
        self.assert_close(part["force"], (-36 * math.pi, 0, 0), 1e-4)
        self.assert_close(part["torque"], (0, 0, -192 * math.pi), 1e-4)

    def test_a_free_sphere_sinks_and_turns_with_a_shear(self):
        (part,) = self.parts(
            "sphere:0 --kernel stokes --scatter --data linear:0,1,0,0,0,0,0,0,0 --tol 1e-3",
            "--on body:1 free force:0,0,-20+torque:10,0,0 --surface-output s.csv",
        )
        self.assert_close(part["velocity"], (0, 0, -20 / (6 * math.pi)), 1e-3)
        self.assert_close(part["angular_velocity"], (10 / (8 * math.pi), 0, -0.5), 2e-3)
        self.assert_close(part["force"], (0, 0, 20), 1e-3)

        def traction(n):
            return (
                2.5 * n[1],
                2.5 * n[0] + 30 / (8 * math.pi) * n[2],
                5 / math.pi - 30 / (8 * math.pi) * n[1],
            )

        self.check_columns("s.csv", [f"traction_{axis}" for axis in "xyz"], traction, 1e-3)

    def test_a_sphere_within_a_spherical_wall(self):
        parts = self.parts(
            "sphere:0*2+sphere:0 --kernel stokes --side interior --tol 1e-3",
            "--on body:1 dirichlet --on body:2 dirichlet constant:0,0,1",
        )
        drag = 6 * math.pi * forms.drag_within_wall(0.5)
        self.assert_close([*parts[0]["force"], *parts[1]["force"]], (0, 0, drag, 0, 0, -drag), 1e-3)

    def test_the_resistance_of_a_sphere_in_a_solid(self):
        summary = self.summary("resistance sphere:0@1,2,3 --kernel elasticity:nu=0.3 --tol 1e-3")
        diagonal = [24 * math.pi * 0.7 / 3.2] * 3 + [8 * math.pi] * 3
        exact = [diagonal[i] * (i == j) for i in range(6) for j in range(6)]
        self.assert_close([x for row in summary["resistance"] for x in row], exact, 1e-3)
        self.assert_close(summary["centres"][0], (1, 2, 3), 1e-5)

    def test_layer_potentials_of_a_constant(self):
        for kernel in MEDIA:
            self.at(
                f"eval sphere:0 --kernel {kernel} --operator D --density constant:1,2,3",
                [*WITHIN, (2, 0, 0)],
                1e-3,
            )
            self.check_columns(
                "u.csv",
                VELOCITY,
                lambda x: [
                    v * (round(math.hypot(*x) ** 9) - 2) / 2 * (x[0] < 2) for v in (1, 2, 3)
                ],
                1e-3,
            )
        self.at(
            "eval sphere:0 --kernel stokes --operator S --density formula:3,0,atan2(0,1)",
            WITHIN,
            1e-3,
        )
        self.check_columns("u.csv", VELOCITY, lambda _: (2, 0, 0), 1e-3)

    def test_a_table_of_vectors_and_a_vtu_file(self):
        corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
        faces = "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
        self.write("t.obj", "".join("v {} {} {}\n".format(*x) for x in corners) + faces)
        rows = "".join(f"{-x},{z},{y},{x},{y},{z}\n" for x, y, z in corners)
        self.write("data.csv", "Uz,Uy,Ux,x,y,z\n" + rows)
        problem = "solve t.obj --kernel stokes --side interior --bc dirichlet --data data.csv"
        self.at(problem, [(0.2, 0.3, 0.1)], 1e-2)
        self.check_columns("u.csv", VELOCITY, lambda x: (x[1], x[2], -x[0]), 1e-2)
        self.kqbx(problem, "--tol 0.1 --grid 0.2,0.3,0.1 --gradient -o u.vtu")
        text = (self.directory / "u.vtu").read_bytes()
        self.assertIn(b'Name="u" NumberOfComponents="3"', text)
        self.assertIn(b'Name="stress" NumberOfComponents="6"', text)
        self.write("data.csv", "1,2\n" * 4)
        self.assertIn("2 columns", self.kqbx(problem, status=2).stderr)


class Conductors(VectorTest):
    def test_mie_series(self):
        self.assert_close([self.check_mie(1, 1e-3) / math.pi], [3.6375665428517], 2e-3)

    def test_a_dipole_within_the_body(self):
        self.at(
            "solve sphere:0 --kernel maxwell:k=1 --bc pec --data dipole:0.1,0,0,1,2i,0",
            AROUND,
            1e-2,
        )
        self.check_columns(
            "u.csv", WAVE, lambda x: forms.dipole(1, (0.1, 0, 0), (1, 2j, 0), x), 1e-2
        )

    def test_a_sweep_of_directions(self):
        cases = self.summary(
            "solve sphere:0 --kernel maxwell:k=1 --bc pec --scatter --cross-sections --tol 1e-2",
            "--data plane-wave:{sin(a)},0,{cos(a)},0,2i,0 --sweep a=0:1:3",
        )["cases"]
        found = [case["cross_sections"]["backscattering"] / math.pi for case in cases]
        self.assert_close(found, [3.6375665428517] * 3, 2e-2)


class Mistakes(VectorTest):
    def test_they_are_named(self):
        flow = "solve sphere:0 --tol 1e-2 --kernel stokes --side"
        wave = "solve sphere:0 --kernel maxwell:k=1 --cross-sections --scatter --bc pec --data"
        for words, message in (
            (f"{flow} exterior --bc dirichlet --data constant:1", "1 of the 3 components"),
            (f"{flow} exterior --bc dirichlet --data formula:x,y", "2 components"),
            (f"{flow} exterior --bc dirichlet --data formula:i,0,0", "complex"),
            (f"{flow} exterior --bc dirichlet --data uniform:1,0,0", "constant:VX,VY,VZ"),
            (f"{flow} exterior --bc dirichlet --data force:1,0,0", "not free"),
            (f"{flow} exterior --bc robin:1 --data constant:1,0,0", "dirichlet, neumann, free"),
            (f"{flow} exterior --bc dirichlet --data constant:1,0,0 --qbx-order 4", "QBX"),
            (
                f"{flow} exterior --bc dirichlet --data constant:1,0,0 --mirror ground:z=-2",
                "mirrors",
            ),
            (f"{flow} interior --bc dirichlet --data formula:x,0,0", "net flux"),
            (f"{flow} interior --bc neumann --data formula:-y,x,0", "net torque"),
            (f"{flow} interior --bc free --data force:1,0,0", "surrounds"),
            (f"{wave} plane-wave:0,0,1,0,1,1", "along the direction"),
            (f"{wave} plane-wave:0,0,1", "3 of the 6 components"),
            (f"{wave} dipole:0,0,0,1,0,0", "within a body"),
            (f"{wave} plane-wave:0,0,1,1,0,0 --gradient --grid 2,2,2", "derivatives"),
            ("resistance sphere:0 --kernel elasticity:nu=0.5", "between -1 and 0.5"),
            ("resistance sphere:0 --kernel elasticity:nu=-1", "between -1 and 0.5"),
            ("resistance sphere:0 --kernel stokes:mu=0", "positive"),
            ("resistance sphere:0 --kernel laplace", "scalar"),
            ("capacitance sphere:0 --kernel stokes", "scalar"),
            (
                f"{flow} exterior --bc transmission:2 --data constant:1,0,0",
                "no condition",
            ),
            (
                "solve sphere:0 --side exterior --bc dirichlet --data constant:1,0,0",
                "not a finite number",
            ),
        ):
            with self.subTest(words):
                self.assertIn(message, self.kqbx(words, status=2).stderr)
