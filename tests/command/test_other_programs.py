"""Files that Gmsh and NumPy really write, and ours as VTK and Gmsh really read them."""

import math
import os
import sys
from pathlib import Path

import gmsh
import numpy as np
from harness import CommandTest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import VTK_LAGRANGE_TRIANGLE
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

WITH_GMSH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
AS_IT_IS = "--preset paper --max-curvature inf --crowding shrink --disturbance-splits 0"
AS_IT_IS += " --target-degree 2 --quad-degree 2 --clearance-factor 0"


def gmsh_area(dimension=2):
    """By Gmsh's own Jacobians."""
    area = 0
    for kind in gmsh.model.mesh.getElementTypes(dimension):
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss30")
        area += (
            gmsh.model.mesh.getJacobians(kind, points)[1].reshape(-1, len(weights)) @ weights
        ).sum()
    return area


class Gmsh(CommandTest):
    def setUp(self):
        super().setUp()
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        self.addCleanup(gmsh.finalize)
        gmsh.option.setNumber("General.Terminal", 0)

    def mesh(self, order, dimension=2, **options):
        gmsh.clear()
        gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        for name, value in {"MeshSizeMin": 0.6, "MeshSizeMax": 0.6, **options}.items():
            gmsh.option.setNumber("Mesh." + name, value)
        gmsh.model.mesh.generate(dimension)
        gmsh.model.mesh.setOrder(order)

    def save(self, name, version=4.1, binary=False):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(self.directory / name))
        return name

    def test_every_order_and_shape_has_gmshs_area(self):
        formats = [(2.2, False), (2.2, True), (4.0, False), (4.1, False), (4.1, True)]
        for order in range(1, 11):
            for quadrilaterals in (False, True):
                version, binary = formats[(order + 2 * quadrilaterals) % 5]
                with self.subTest(order=order, quadrilaterals=quadrilaterals, version=version):
                    self.mesh(order, RecombineAll=quadrilaterals)
                    summary = self.summary("mesh", self.save("m.msh", version, binary), AS_IT_IS)
                    self.assertTrue(summary["closed"])
                    self.assertAlmostEqual(summary["area"] / gmsh_area(), 1, delta=1e-6)

    def test_groups_are_found_among_volume_elements(self):
        self.mesh(3, dimension=3)
        gmsh.model.addPhysicalGroup(2, [1], 7, "wall")
        gmsh.model.addPhysicalGroup(2, [2, 3], 8, "ends")
        gmsh.model.addPhysicalGroup(3, [1], 7, "solid")
        for version, binary in [(2.2, True), (4.0, False), (4.1, False), (4.1, True)]:
            with self.subTest(version=version, binary=binary):
                name = self.save("m.msh", version, binary)
                wall = self.summary("mesh --physical wall", name, AS_IT_IS)
                self.assertAlmostEqual(wall["area"], 2 * math.pi, delta=1e-3)
                self.assertAlmostEqual(
                    self.summary("mesh", name, AS_IT_IS)["volume"], math.pi, delta=1e-3
                )

    def test_cad_files_are_meshed(self):
        self.mesh(1)
        script = 'SetFactory("OpenCASCADE");\nCylinder(1) = {0, 0, 0, 0, 0, 1, 1};\n'
        names = [self.save("a.step"), self.save("a.brep"), self.write("a.geo", script).name]
        hostile = (self.directory / "a.step").rename(self.directory / "-a $(touch b); c")
        for name in [hostile, *names[1:]]:
            words = ["mesh", name, "--mesh-size 0.5 --mesh-order 4", AS_IT_IS]
            summary = self.summary(*words, environment=WITH_GMSH)
            self.assertAlmostEqual(summary["volume"], math.pi, delta=1e-4)
        self.assertFalse((self.directory / "b").exists())
        result = self.kqbx("mesh a.brep", status=2, environment={"PATH": ""})
        self.assertIn("pip install gmsh", result.stderr)

    def test_gmsh_reads_our_surfaces(self):
        self.kqbx("mesh torus:2,1,12,6 --tol 1e-4 -o torus.msh")
        gmsh.open(str(self.directory / "torus.msh"))
        self.assertAlmostEqual(gmsh_area() / (8 * math.pi**2), 1, delta=1e-6)


class Vtk(CommandTest):
    def read(self, name):
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.directory / name))
        reader.Update()
        self.assertEqual(reader.GetErrorCode(), 0)
        return reader.GetOutput()

    def test_curved_cells_lie_on_the_surface_between_their_nodes(self):
        self.kqbx("eval sphere:0 --operator S --density normal:point:0,0,0 --tol 1e-5 -o u.vtu")
        self.kqbx("mesh sphere:0 --tol 1e-5 -o surface.vtu")
        for name, array, exact in [
            ("u.vtu", "re", lambda _: -1 / (4 * math.pi)),
            ("surface.vtu", "nz", lambda x: x[2]),
        ]:
            grid = self.read(name)
            values = vtk_to_numpy(grid.GetPointData().GetArray(array))
            self.assertGreaterEqual(grid.GetNumberOfCells(), 20)
            for i in range(grid.GetNumberOfCells()):
                cell = grid.GetCell(i)
                self.assertEqual(cell.GetCellType(), VTK_LAGRANGE_TRIANGLE)
                x, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
                cell.EvaluateLocation(reference(0), (0.23, 0.31, 0), x, weights)
                self.assertAlmostEqual(math.hypot(*x), 1, delta=1e-6)
                value = sum(w * values[cell.GetPointId(k)] for k, w in enumerate(weights))
                self.assertAlmostEqual(value, exact(x), delta=1e-5)

    def test_grids_have_their_cells(self):
        for grid, measure, total in [
            ("2:3:4,0:2:5,0:3:3", "Volume", 6),
            ("2:3:4,0,0:3:3", "Area", 3),
            ("2,0:2:5,0", "Length", 2),
        ]:
            self.kqbx(
                "eval sphere:0 --operator S --density constant:1 --tol 1e-3 -o u.vtu --grid", grid
            )
            sizes = vtkCellSizeFilter()
            sizes.SetInputData(data := self.read("u.vtu"))
            sizes.Update()
            self.assertAlmostEqual(
                vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(measure)).sum(), total
            )
            distances = np.linalg.norm(vtk_to_numpy(data.GetPoints().GetData()), axis=1)
            np.testing.assert_allclose(
                vtk_to_numpy(data.GetPointData().GetArray("re")), 1 / distances, rtol=1e-3
            )


class Numpy(CommandTest):
    def test_arrays_go_in_and_come_out(self):
        points = np.array([[2.0, 0, 0], [0, 3, 4], [1, 2, 2], [0, 0, -8]])
        for array in [points, np.asfortranarray(points), points.astype(">f4"), points.astype(int)]:
            np.save(self.directory / "t.npy", array)
            self.kqbx(
                "eval sphere:0 --operator S --density constant:1i --tol 1e-3",
                "--targets t.npy -o u.npy",
            )
            result = np.load(self.directory / "u.npy")
            np.testing.assert_array_equal(result[:, :3], points)
            np.testing.assert_allclose(result[:, 4], 1 / np.linalg.norm(points, axis=1), rtol=1e-3)
