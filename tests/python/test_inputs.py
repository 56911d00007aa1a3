"""Meshes of other packages, pictures, and bad input."""

import gmsh
import meshio
import numpy as np
import pyvista
from support import CUBE, CUBE_CAPACITANCE, POINTS, QUADS, TRIANGLES, PackageTest

import kqbx
from kqbx import plot

OUTSIDE = {"bc": "dirichlet", "side": "exterior", "tol": 1e-2}


class Meshes(PackageTest):
    def test_each_form_of_a_cube(self):
        solid = meshio.Mesh(CUBE, [("hexahedron", [[0, 4, 6, 2, 1, 5, 7, 3]])])
        mixed = meshio.Mesh(
            CUBE, [("quad", QUADS[1:]), ("line", [[0, 1]]), ("triangle", TRIANGLES[::6])]
        )
        for cube in (
            kqbx.Surface(np.asfortranarray(CUBE, np.float32), TRIANGLES.astype(np.uint8)[:, ::-1]),
            kqbx.Surface(CUBE.tolist(), QUADS.tolist()),
            solid,
            mixed,
            pyvista.Cube(),
            pyvista.Cube().triangulate().cast_to_unstructured_grid(),
            pyvista.ImageData(dimensions=(2, 2, 2)),
        ):
            self.assert_close(kqbx.capacitance(cube, tol=1e-3).matrix, [[CUBE_CAPACITANCE]], 1e-3)
        self.assert_close(kqbx.Surface(solid, scale=2).volume, 8, 1e-12)

    def test_parts_by_name(self):
        cube = kqbx.Surface(CUBE, QUADS, parts=["cold", "hot", *["wall"] * 4])
        on = {"cold": "dirichlet", "hot": ("dirichlet", 1), "wall": "neumann"}
        u = kqbx.solve(cube, on=on, side="interior", tol=1e-3)
        self.assert_close(u(POINTS / 10), POINTS[:, 0] / 10 + 0.5, 1e-3)
        self.assert_close(u.parts()["hot"]["flux"], 1, 1e-3)

    def test_gmsh_in_the_same_process(self):
        gmsh.initialize(interruptible=False)
        self.addCleanup(gmsh.finalize)
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 2)
        gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
        gmsh.model.occ.addSphere(0, 0, 0, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(2, [1], 7, "ball")
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(4)
        gmsh.write("ball.msh")
        for ball in (self.directory / "ball.msh", meshio.read("ball.msh")):
            found = kqbx.capacitance(ball, tol=1e-3)
            self.assert_close(found.matrix, [[1]], 1e-3)
            self.assertEqual(found.conductors, ["ball"])
        gmsh.model.mesh.refine()


class Pictures(PackageTest):
    def test_they_hold_the_field(self):
        u = kqbx.solve("sphere:0", **OUTSIDE, data=1)
        y, z = np.linspace(-2, 2, 8), np.linspace(0.1, 3, 5)
        drawn, r = plot.plane(u, 0, y, z).get_array(), np.hypot(y, z[:, None])
        self.assertEqual(drawn.mask.tolist(), (r < 1).tolist())
        self.assert_close(drawn.filled(0), (r > 1) / r, 1e-2)
        triangles = plot.surface("sphere:0", lambda x: x[:, 2], splits=2)
        triangles.figure.savefig("sphere.png")
        self.assert_close(triangles.get_array().max(), 1, 5e-2)
        plot.surface("box:1,2,3").figure.savefig("box.png")
        mesh = plot.mesh("sphere:0", splits=3, wave=lambda x: 1j * x[:, 0])
        self.assertEqual(mesh.n_open_edges, 0)
        self.assert_close(mesh["wave_im"], mesh.points[:, 0], 1e-12)


class BadInput(PackageTest):
    def test_messages_name_the_cause_and_no_flag(self):
        def solve(geometry="sphere:0", **changes):
            return lambda: kqbx.solve(geometry, **{**OUTSIDE, "data": 1, **changes})

        cube = kqbx.Surface(CUBE, TRIANGLES)
        for message, call in {
            r"tolerance \(tol\)": solve(tol=7),
            "side is required": solve(side=None),
            "scatter needs side='exterior'": solve(side="interior", scatter=True),
            "no such argument: tolerance": solve(tolerance=1e-3),
            "output is no argument": solve(output="u.csv"),
            "helmholts": solve(kernel="helmholts:k=1"),
            "absent.msh": solve("absent.msh"),
            "this is a ndarray": solve(CUBE),
            "pass it to Surface": solve(cube, scale=2),
            "has 5 values, but the mesh has 8 vertices": solve(cube, data=np.ones(5)),
            r"data\[1\] is nan": solve(cube, data=[0, np.nan]),
            r"data gave the shape \(7, 3\)": solve(data=lambda x: x),
            r"data\(points\) is nan": solve(data=lambda x: np.nan),
            "not an array of numbers": solve(data={}),
            r"needs \(3,\) for a constant": solve(kernel="stokes"),
            "complex": solve(kernel="stokes", data=lambda x: 1j * x),
            r"on\['lid'\]": solve(on={"lid": "neumann"}),
            r"the shape \(3, 4\)": solve(targets=POINTS.T),
            "has to be real": solve(targets=1j * POINTS),
            "max_memory": solve(max_memory="1k"),
            "cell 0": lambda: kqbx.Surface(CUBE, [[0, 1, 8]]),
            "-1 is not": lambda: kqbx.Surface(CUBE, [[0, 1, -1]]),
            "2 labels for 6 cells": lambda: kqbx.Surface(CUBE, QUADS, parts=[1, 2]),
            "but these sources need": lambda: kqbx.point_sum(CUBE, [1, 2]),
            "no study named": lambda: kqbx.study("grin"),
            "absent.so": lambda: kqbx.load_plugin("absent.so"),
        }.items():
            with self.subTest(message), self.assertRaisesRegex(kqbx.InputError, message) as caught:
                call()
            self.assertNotIn("--", str(getattr(caught, "exception", "")))

    def test_a_functions_own_exception_comes_through(self):
        with self.assertRaises(ZeroDivisionError):
            kqbx.solve("sphere:0", **OUTSIDE, data=lambda x: 1 / (len(x) == 7))

    def test_a_miss_is_a_warning_and_is_on_the_result(self):
        with self.assertWarnsRegex(kqbx.ToleranceWarning, "max_iterations") as caught:
            u = kqbx.solve("torus:2,1,12,6", **OUTSIDE, data="point:2,0,0", max_iterations=1)
        self.assertEqual(caught.filename, __file__)
        self.assertFalse(u.met_tolerance)
