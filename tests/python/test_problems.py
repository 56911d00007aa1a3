"""Each kind of problem, against a closed form."""

import numpy as np
from closed_forms import scattered_plane_wave
from support import CUBE, CUBE_CAPACITANCE, POINTS, SOURCE, TRIANGLES, PackageTest, green

import kqbx

OUTSIDE = {"bc": "dirichlet", "side": "exterior"}
RADII = np.linalg.norm(POINTS, axis=1)


class Scalars(PackageTest):
    def test_a_solution_is_called_at_points_of_any_shape(self):
        u = kqbx.solve("sphere:0", **OUTSIDE, data=2, tol=1e-4)
        self.assert_close(u(POINTS), 2 / RADII, 1e-4)
        self.assertEqual(u(POINTS).dtype, np.float64)
        self.assert_close(u(POINTS.reshape(2, 2, 3)), 2 / RADII.reshape(2, 2), 1e-4)
        self.assert_close(u([0, 0, 4]), 0.5, 1e-4)
        self.assert_close(u.gradient(POINTS), -2 * POINTS / RADII[:, None] ** 3, 1e-4)
        self.assert_close(u.parts()["body:1"]["flux"], -8 * np.pi, 1e-4)
        self.assertTrue(u.met_tolerance)
        self.assertLess(u.estimated_error, 1e-4)

    def test_points_outside_the_domain_are_told(self):
        u = kqbx.solve("sphere:0", **OUTSIDE, data=1, tol=1e-2)
        with self.assertLogs("kqbx") as log:
            self.assertEqual(u([[0, 0, 0], [0, 0, 2]])[0], 0)
        self.assertIn("1 of the points are not in the problem's domain", log.output[0])
        self.assertEqual(u.sample([[0, 0, 2], [0, 0, 0]]).outside.tolist(), [False, True])

    def test_a_call_refines_where_its_points_need_it(self):
        pole, near = np.array([0, 0, 0.9]), [[0.02, 0.01, 1.001], [0, 0.1, 1.0]]
        u = kqbx.solve("sphere:0", **OUTSIDE, data=lambda x: green(x, pole), tol=1e-3)
        unknowns = u.report["unknowns"]
        self.assert_close(u(near), green(near, pole), 1e-3)
        self.assertNotEqual(u.report["unknowns"], unknowns)

    def test_scattering(self):
        for bc in ("dirichlet", "neumann"):
            given = {"kernel": "helmholtz:k=3", "bc": bc, "scatter": True, "tol": 1e-4}
            u = kqbx.solve("sphere:0", data="plane-wave:0,0,1", targets=POINTS, **given)
            exact = [scattered_plane_wave(3, bc, (0, 0, 1), x) for x in POINTS]
            self.assert_close(u.values, exact, 1e-4)
        # The optical theorem
        forward = u.far_field([0, 0, 1])
        self.assert_close(u.cross_sections()["scattering"], 4 * np.pi / 3 * forward.imag, 1e-3)

    def test_functions_get_normals_if_they_ask(self):
        def slope(points, normals):
            return normals[:, 2]

        inside = POINTS / 10
        u = kqbx.solve("sphere:0", bc="neumann", side="interior", data=slope, tol=1e-4)
        self.assert_close(u(inside), inside[:, 2], 1e-4)
        v = kqbx.solve("sphere:0", **OUTSIDE, data=lambda x, a=3j: a + 0 * x[:, 0], tol=1e-3)
        self.assert_close(v(POINTS), 3j / RADII, 1e-3)

    def test_a_number_is_the_data_themselves(self):
        for bc, exact in (("neumann", -1 / RADII), ("robin:-1", -0.5 / RADII)):
            u = kqbx.solve("sphere:0", bc=bc, side="exterior", data=1, tol=1e-3)
            self.assert_close(u(POINTS), exact, 1e-3)

    def test_a_solution_serves_as_data(self):
        u = kqbx.solve("sphere:0", **OUTSIDE, data=1, tol=1e-4)
        v = kqbx.solve("sphere:0*1.5", **OUTSIDE, data=u, tol=1e-2, targets=[0, 0, 5])
        self.assert_close(v.values, 0.2, 1e-2)

    def test_values_at_vertices(self):
        cube = kqbx.Surface(CUBE, TRIANGLES)
        u = kqbx.solve(cube, bc="dirichlet", side="interior", data=CUBE @ [1, 2, 3], tol=1e-3)
        self.assert_close(u(POINTS / 10), POINTS @ [0.1, 0.2, 0.3], 1e-3)

    def test_parts_the_surface_and_a_saved_solution(self):
        u = kqbx.solve(
            "sphere:0", on={"body:1": ("floating", 4 * np.pi)}, side="exterior", tol=1e-3
        )
        self.assert_close(u.parts()["body:1"]["mean"], 1, 1e-3)
        found = u.on_surface()
        self.assert_close(found.values, np.ones(len(found.nodes)), 1e-3)
        self.assert_close(found.weights @ found.fluxes, -4 * np.pi, 1e-3)
        u.save(self.directory / "u.kqbx")
        self.assert_close(kqbx.load("u.kqbx")([0, 0, 4]), 0.25, 1e-3)

    def test_a_dielectric_and_a_mirror(self):
        u = kqbx.solve("sphere:0", bc="transmission:4", data="uniform:0,0,1", tol=1e-3)
        self.assert_close(u.gradient([0.1, 0.2, 0.3]), [0, 0, -0.5], 1e-3)
        above = kqbx.capacitance("sphere:0@0,0,2", mirrors=["ground:z=0"], tol=1e-3)
        alpha = np.arccosh(2)
        self.assert_close(
            above.matrix, [[sum(np.sinh(alpha) / np.sinh(alpha * np.r_[1:40]))]], 1e-3
        )

    def test_the_energy_of_a_charge_in_a_grounded_sphere(self):
        self.directory.joinpath("q.csv").write_text("0,0,0,1\n")
        u = kqbx.solve("sphere:0", bc="transmission:0.5", data="charges:q.csv", tol=1e-3)
        self.assert_close(u.energy(), (1 - 2) / (8 * np.pi), 1e-3)

    def test_problem_files(self):
        found = kqbx.capacitance(SOURCE / "examples/problems/capacitor.toml", tol=1e-2)
        self.assert_close(found.matrix, found.matrix.T, 1e-2)

    def test_capacitance(self):
        found = kqbx.capacitance(kqbx.Surface(CUBE, TRIANGLES, unit="m"), tol=1e-4)
        self.assert_close(found.matrix, [[CUBE_CAPACITANCE]], 1e-4)
        self.assert_close(found.farads, [[CUBE_CAPACITANCE * 1.11265e-10]], 1e-4)
        self.assertEqual(found.conductors, ["body:1"])

    def test_layer_potentials(self):
        points = [[0, 0, 0.5], [0, 0, 1], [0, 0, 2]]
        self.assert_close(kqbx.evaluate("sphere:0", "D", 1, tol=1e-4)(points), [-1, -0.5, 0], 1e-4)
        single = kqbx.evaluate("sphere:0", "S", lambda x: x[:, 2], tol=1e-4, targets=points)
        self.assert_close(single.values, [1 / 6, 1 / 3, 1 / 12], 1e-4)


class Vectors(PackageTest):
    def test_stokes_drag(self):
        u = kqbx.solve("sphere:0", kernel="stokes:mu=2", **OUTSIDE, data=[1, 0, 0], tol=1e-3)
        self.assert_close(u.parts()["body:1"]["force"], [-12 * np.pi, 0, 0], 1e-3)
        self.assert_close(u([[2, 0, 0]]), [[3 / 4 - 1 / 16, 0, 0]], 1e-3)
        pressure = u.gradient([2, 0, 0])[u.report["names"]["derivatives"].index("pressure")]
        self.assert_close(pressure, 0.75, 3e-3)
        found = u.on_surface()
        self.assert_close(found.weights @ found.fluxes, [-12 * np.pi, 0, 0], 1e-3)

    def test_a_function_with_components(self):
        def spin(x):
            return np.cross([0, 0, 1], x)

        u = kqbx.solve("sphere:0", kernel="elasticity:nu=0.3", **OUTSIDE, data=spin, tol=1e-3)
        self.assert_close(u(POINTS), spin(POINTS) / RADII[:, None] ** 3, 1e-3)

    def test_resistance(self):
        found = kqbx.resistance("sphere:0", tol=1e-3)
        self.assert_close(found.matrix, np.diag([6 * np.pi] * 3 + [8 * np.pi] * 3), 1e-3)

    def test_a_small_conducting_sphere_scatters_as_rayleigh_found(self):
        wave = "plane-wave:0,0,1,1,0,0"
        u = kqbx.solve(
            "sphere:0", kernel="maxwell:k=0.1", bc="pec", scatter=True, data=wave, tol=1e-2
        )
        self.assert_close(abs(u.far_field([0, 0, -1])), [1.5 * 0.1**2, 0, 0], 2e-2)
        self.assertEqual(u(POINTS[:2]).shape, (2, 6))


class Studies(PackageTest):
    def test_tables_are_arrays(self):
        small = {"geometry": "sphere:0", "target_degree": 4, "shape_tol": 1}
        found = kqbx.study("green", fmm_order=[4, 8], **small)
        table = found.tables["green"]
        self.assertEqual(set(table["fmm_order"]), {4, 8})
        self.assertLess(table["max_error"][-1], 0.01)
        self.assertTrue(found.report.exists())
        self.assertIn("reproduced", str(found))
