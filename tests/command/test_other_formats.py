"""Files that VTK, meshio and Gmsh really write, against their own reading of them."""

import itertools
import math
import os
import signal
import subprocess
import time

import gmsh
import meshio
import numpy as np
from harness import KQBX, CommandTest
from test_files import AS_IT_IS, FILES
from test_other_programs import WITH_GMSH, gmsh_area
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkMassProperties, vtkStripper
from vtkmodules.vtkFiltersSources import vtkCellTypeSource, vtkSphereSource
from vtkmodules.vtkIOLegacy import vtkDataSetWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter


def through(algorithm, data=None):
    if data is not None:
        algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutputDataObject(0)


class FormatTest(CommandTest):
    def assert_measures(self, name, area, volume, delta=1e-5):
        summary = self.summary("mesh", name, AS_IT_IS, environment=WITH_GMSH)
        self.assertTrue(summary["closed"])
        self.assertAlmostEqual(summary["area"] / area, 1, delta=delta)
        self.assertAlmostEqual(summary["volume"] / volume, 1, delta=delta)
        return summary


class Vtk(FormatTest):
    def save(self, writer, data):
        writer.SetInputData(data)
        writer.SetFileName(str(self.directory / "a"))
        self.assertEqual(writer.Write(), 1)
        return "a"

    def writers(self, xml_writer):
        for binary, version in itertools.product((1, 2), (42, 51)):
            writer = vtkDataSetWriter()
            writer.SetFileType(binary)
            writer.SetFileVersion(version)
            yield writer
        for i, (mode, packing) in enumerate(itertools.product(range(4), (0, 1, 3))):
            writer = xml_writer()
            writer.SetDataMode(min(mode, 2))
            writer.SetEncodeAppendedData(mode == 2)
            writer.SetCompressorType(packing)
            writer.SetHeaderType(64 if i % 2 else 32)
            writer.SetByteOrder(i // 2 % 2)
            writer.SetBlockSize(256)
            yield writer

    def test_every_encoding_has_vtks_area_volume_and_names(self):
        sphere = through(vtkSphereSource())
        names = vtkStringArray()
        names.SetName("Names")
        for cell in range(sphere.GetNumberOfCells()):
            names.InsertNextValue("Hülle 1" if cell < 10 else "脑" * 30)
        sphere.GetCellData().AddArray(names)
        mass = vtkMassProperties()
        mass.SetInputData(sphere)
        measures = mass.GetSurfaceArea(), mass.GetVolume()
        for data, xml_writer in [
            (sphere, vtkXMLPolyDataWriter),
            (through(vtkAppendFilter(), sphere), vtkXMLUnstructuredGridWriter),
        ]:
            for i, writer in enumerate(self.writers(xml_writer)):
                with self.subTest(xml_writer.__name__, writer=i):
                    parts = self.assert_measures(self.save(writer, data), *measures)["parts"]
                    found = [(part["name"], part["elements"]) for part in parts]
                    self.assertEqual(found, [("Hülle 1", 10), ("脑" * 30, 86)])
        strips = through(vtkStripper(), sphere)
        self.assert_measures(self.save(vtkDataSetWriter(), strips), *measures)

    def cells(self, kind, order=1):
        source = vtkCellTypeSource()
        source.SetCellType(kind)
        source.SetCellOrder(order)
        source.SetBlocksDimensions(2, 3, 2)
        source.SetOutputPrecision(1)
        return through(source)

    def test_a_block_of_volume_cells_has_its_boundary(self):
        for kind in (10, 12, 13, 14, 24, 25):
            with self.subTest(kind):
                name = self.save(vtkXMLUnstructuredGridWriter(), self.cells(kind))
                self.assert_measures(name, 32, 12)

    def test_curved_cells_have_the_area_of_a_parabola(self):
        arc = (4 * math.sqrt(17) + math.asinh(4)) / 4  # of z = x^2, from 0 to 2
        for kind, order in [(22, 2), (23, 2), (69, 2), (69, 5), (70, 2), (70, 4)]:
            with self.subTest(kind, order=order):
                grid = self.cells(kind, order)
                points = vtk_to_numpy(grid.GetPoints().GetData()).copy()
                points[:, 2] = points[:, 0] ** 2
                grid.GetPoints().SetData(numpy_to_vtk(points, deep=True))
                name = self.save(vtkXMLUnstructuredGridWriter(), grid)
                self.assertAlmostEqual(self.summary("mesh", name, AS_IT_IS)["area"], 3 * arc, 3)


class Meshio(FormatTest):
    def test_its_files_have_its_area_and_volume(self):
        source = meshio.read(FILES / "short_edge.obj")
        source.points = source.points * [1, 2, 3] + 0.25
        for name in ("a.vtk", "a.vtu", "a.off", "a.mesh", "a.ply", "a.stl"):
            with self.subTest(name):
                meshio.write(self.directory / name, source)
                mesh = meshio.read(self.directory / name)
                a, b, c = mesh.points[mesh.cells_dict["triangle"]].transpose(1, 0, 2)
                normals = np.cross(b - a, c - a)
                area = np.linalg.norm(normals, axis=1).sum() / 2
                self.assert_measures(name, area, abs((a * normals).sum()) / 6)

    def test_it_reads_all_our_files(self):
        words = "eval sphere:0 --operator S --density constant:1 --tol 1e-2 -o u.vtu"
        for grid, kind in [("2:3:4,0:2:5,0:3:3", "hexahedron"), ("2:3:4,0,0:3:3", "quad")]:
            self.kqbx(words, "--grid", grid)
            mesh = meshio.read(self.directory / "u.vtu")
            self.assertEqual(mesh.cells[0].type, kind)
            distances = np.linalg.norm(mesh.points, axis=1)
            np.testing.assert_allclose(mesh.point_data["re"].ravel(), 1 / distances, rtol=1e-2)
        self.kqbx(words)
        self.assertIn("re", meshio.read(self.directory / "u.vtu").point_data)
        for name, array in [("s.vtu", "part"), ("s.msh", "gmsh:physical")]:
            self.kqbx("mesh", FILES / "partitioned_41.msh", AS_IT_IS, "-o", name)
            mesh = meshio.read(self.directory / name, "gmsh" if name == "s.msh" else None)
            self.assertEqual(list(mesh.field_data["hull"]), [7, 2])
            self.assertEqual(set(mesh.cell_data[array][0].ravel()), {7})


class Gmsh(FormatTest):
    def setUp(self):
        super().setUp()
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        self.addCleanup(gmsh.finalize)
        gmsh.option.setNumber("General.Terminal", 0)

    def save(self, name, **options):
        for option, value in options.items():
            gmsh.option.setNumber("Mesh." + option, value)
        gmsh.write(str(self.directory / name))
        return name

    def test_the_boundary_of_curved_solids_is_gmshs_surface(self):
        for layers, quadrilaterals, order in itertools.product((0, 1), (0, 1), (1, 2, 3, 4)):
            with self.subTest(layers=layers, quadrilaterals=quadrilaterals, order=order):
                gmsh.clear()
                disc = [(2, gmsh.model.occ.addDisk(0, 0, 0, 1, 1))]
                gmsh.model.occ.extrude(disc, 0, 0, 1, [2] * layers, recombine=bool(layers))
                gmsh.model.occ.synchronize()
                gmsh.option.setNumber("Mesh.RecombineAll", quadrilaterals)
                gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
                gmsh.model.mesh.generate(3)
                gmsh.model.mesh.setOrder(order)
                gmsh.model.addPhysicalGroup(3, [1])
                summary = self.summary("mesh", self.save("a.msh"), AS_IT_IS)
                self.assertTrue(summary["closed"])
                self.assertAlmostEqual(summary["area"] / gmsh_area(), 1, delta=1e-5)

    def test_partitions_parameters_and_other_formats(self):
        gmsh.model.occ.addBox(0, 0, 0, 1, 2, 3)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.generate(3)
        for name in ("a.unv", "a.bdf", "a.mesh", "a.vtk"):
            with self.subTest(name):
                self.assert_measures(self.save(name), 22, 6)
        self.assert_measures(self.save("a.iges"), 22, 6)
        for ghosts, version, binary in itertools.product((0, 1), (2.2, 4.1), (0, 1)):
            with self.subTest(ghosts=ghosts, version=version, binary=binary):
                gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", ghosts)
                gmsh.model.mesh.partition(3)
                name = self.save("a.msh", MshFileVersion=version, Binary=binary, SaveParametric=1)
                self.assert_measures(name, 22, 6)

    def test_scripts_and_models_are_judged_by_what_gmsh_does(self):
        for name in ("ErrorStudy/sphere.geo", "part_named_Error.step", "physical_volume_only.geo"):
            self.assert_measures(FILES / name, 4 * math.pi, 4 * math.pi / 3, delta=1e-3)
        words = ["mesh", FILES / "signed_physical.geo", "--physical bodies", AS_IT_IS]
        self.assertEqual(self.summary(*words, environment=WITH_GMSH)["components"], 2)
        broken = self.write("a.geo", "Sphere(1) = {")
        result = self.kqbx("mesh", broken, status=2, environment=WITH_GMSH)
        self.assertIn("syntax error", result.stderr)

    def test_a_model_keeps_millimetres_unless_told(self):
        words = ["mesh", FILES / "sphere_radius_1_metre.step", AS_IT_IS]
        self.assertIn(
            "unit of length is the metre", self.kqbx(*words, environment=WITH_GMSH).stderr
        )
        for flags, radius in [
            ("", 1e3),
            ("--unit m", 1),
            ("--unit cm --scale 2 --mesh-size 80", 200),
        ]:
            area = self.summary(*words, flags, environment=WITH_GMSH)["area"]
            self.assertAlmostEqual(area / (4 * math.pi * radius**2), 1, delta=1e-4)

    def test_an_interrupt_leaves_neither_gmsh_nor_its_files(self):
        program = self.write("gmsh", f"#!/bin/sh\necho $$ >{self.directory}/pid\nexec sleep 60\n")
        program.chmod(0o700)
        (self.directory / "tmp").mkdir()
        variables = {"PATH": f"{self.directory}:/usr/bin:/bin", "TMPDIR": self.directory / "tmp"}
        command = [KQBX, "mesh", FILES / "part_named_Error.step"]
        pid = self.directory / "pid"
        with subprocess.Popen(command, env={**os.environ, **variables}) as process:
            while process.poll() is None and not (pid.exists() and pid.read_text()):
                time.sleep(0.05)
            process.terminate()
        self.assertEqual(process.returncode, -signal.SIGTERM)
        self.assertEqual(list((self.directory / "tmp").iterdir()), [])
        self.assertRaises(ProcessLookupError, os.kill, int(pid.read_text()), 0)
