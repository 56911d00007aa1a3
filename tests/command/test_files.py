"""Ordinary files that are easily misread, and files that try the limits."""

import gzip
import lzma
import math
import resource
import subprocess

from harness import KQBX, SOURCE, CommandTest

FILES = SOURCE / "tests/files"
AS_IT_IS = "--preset paper --max-curvature inf --crowding shrink --disturbance-splits 0"
AS_IT_IS += " --target-degree 2 --quad-degree 2 --clearance-factor 0"
CORNER = (3 + math.sqrt(3)) / 2


class Meshes(CommandTest):
    def test_each_has_its_elements_and_area(self):
        for name, flags, elements, area, components in [
            ("signed_physical_41.msh", "--physical bodies", 100, 22.1686, 2),
            ("signed_physical_22_ok.msh", "--physical bodies", 100, 22.1686, 2),
            ("partitioned_volume_41.msh", "", 112, 11.87, 1),
            ("partitioned_41.msh", "--physical hull", 46, 10.9746, 1),
            ("parametric_22.msh", "", 46, 12.4988, 1),
            ("short_edge.obj", "", 10, 6.9284, 1),
            ("repeated_corner.obj", "", 4, CORNER, 1),
            ("repeated_corner.msh", "", 4, CORNER, 1),
            ("names_20.msh", "--physical hull", 4, CORNER, 1),
            ("text_between_sections.msh", "", 4, CORNER, 1),
            ("indented.obj", "", 4, CORNER, 1),
            ("comment_backslash.obj", "", 4, CORNER, 1),
            ("one_zero_area_facet.stl", "", 4, CORNER, 1),
            ("tristrips.ply", "", 4, CORNER, 1),
            ("tet.obj", "--scale 2", 4, 4 * CORNER, 1),
        ]:
            with self.subTest(name):
                summary = self.summary("mesh", FILES / name, flags, AS_IT_IS)
                self.assertEqual(summary["elements"]["input"], elements)
                self.assertAlmostEqual(summary["area"] / area, 1, delta=5e-4)
                self.assertEqual((summary["components"], summary["closed"]), (components, True))
        for name in ("tets_only.msh", "binary_polydata.vtk"):
            self.assertTrue(self.summary("mesh", FILES / name, AS_IT_IS)["closed"])

    def test_line_ends_and_the_habits_of_stl_writers(self):
        stl = (FILES / "one_zero_area_facet.stl").read_bytes()
        for name, text in {
            "a.obj": (FILES / "tet.obj").read_bytes().replace(b"\n", b"\r"),
            "a.ply": (FILES / "tristrips.ply").read_bytes().replace(b"\n", b"\r"),
            "a.stl": stl.replace(b"\n", b"\r"),
            "b.stl": stl.replace(b"end", b"end ").replace(b"\n", b"\ncolor 1 0 0\n", 1) + b"\0",
            "c.stl.gz": gzip.compress(stl),
            "d.stl.xz": lzma.compress(stl),
        }.items():
            (self.directory / name).write_bytes(text)
            self.assertAlmostEqual(self.summary("mesh", name, AS_IT_IS)["area"], CORNER, msg=name)

    def test_two_files_of_msms_go_by_any_of_three_names(self):
        self.write("m.vert", "0 0 0\n1 0 0\n0 1 0\n0 0 1\n")
        (self.directory / "m.face.gz").write_bytes(gzip.compress(b"1 3 2\n1 2 4\n1 4 3\n2 3 4\n"))
        for name in ("m", "m.vert", "m.face.gz"):
            self.assertAlmostEqual(self.summary("mesh", name, AS_IT_IS)["area"], CORNER)

    def test_refusals_name_their_cause(self):
        result = self.kqbx("mesh", FILES / "meshio_default_ansys.msh", status=2)
        self.assertRegex(result.stderr, "ANSYS.*meshio convert")
        flags = "--tol 1e-2 --max-curvature inf --disturbance-splits 0 --adaptivity none"
        self.assertIn(
            "is a sliver", self.kqbx("mesh", FILES / "needle.obj", flags, status=2).stderr
        )
        self.assertIn("no unit of length", self.kqbx("mesh sphere:0 --unit ell", status=2).stderr)

    def test_a_non_manifold_surface_has_no_volume(self):
        text = (FILES / "tet.obj").read_text() + "v 1 1 1\nf 2 3 5\nf 3 4 5\nf 4 2 5\n"
        summary = self.summary("mesh", self.write("a.obj", text), AS_IT_IS)
        self.assertEqual((summary["closed"], summary["volume"]), (False, None))


class Limits(CommandTest):
    def refusal_in_little_memory(self, content):
        (self.directory / "a").write_bytes(content)
        result = subprocess.run(
            [KQBX, "mesh", self.directory / "a", "--threads", "1"],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20)),
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(result.returncode, 2, result.stderr)
        return result.stderr

    def test_packed_zeros_are_refused_before_they_take_memory(self):
        for pack in (gzip.compress, lzma.compress):
            bomb = pack(bytes(1 << 24)) * 256
            self.assertIn("grows to more than", self.refusal_in_little_memory(bomb))

    def test_xml_has_limits_and_no_entities(self):
        head = b'<VTKFile type="PolyData">'
        self.assertIn("nested more than", self.refusal_in_little_memory(head + b"<a>" * 3_000_000))
        self.assertIn("tags", self.refusal_in_little_memory(head + b"<a/>" * 3_000_000))
        secret = self.write("secret", "hidden words")
        entity = f'<!DOCTYPE VTKFile [<!ENTITY e SYSTEM "file://{secret}">]><VTKFile type="&e;"/>'
        message = self.refusal_in_little_memory(entity.encode())
        self.assertIn("never loads", message)
        self.assertNotIn("hidden words", message)


class Tables(CommandTest):
    def targets(self, table, *flags, status=0):
        words = "eval sphere:0 --operator S --density constant:1 --tol 1e-2 -o u.csv --targets"
        notices = self.kqbx(words, table, *flags, status=status).stderr
        return [x for x, _ in self.values("u.csv")] if status == 0 else None, notices

    def value(self, table, *flags, mesh="tet.obj", status=0):
        words = ["eval", FILES / mesh, "--operator S --tol 1e-2 -o u.csv --density", table]
        notices = self.kqbx(*words, "--targets", FILES / "far.csv", *flags, status=status).stderr
        return self.values("u.csv")[0][1] if status == 0 else None, notices

    def test_axes_go_by_their_names(self):
        self.assertEqual(self.targets(FILES / "targets_zyx_m.csv")[0], [(0, 0, 2)])
        for header in (
            "# pos.z pos.y pos.x",
            "Z [mm],Y [mm],X [mm]",
            "depth_z,north_y,east_x",
            "z_m,y_m,x_m\nm,m,m",
        ):
            rows = "\n2 0 0\n" if header[0] == "#" else "\n2,0,0\n"
            self.assertEqual(self.targets(self.write("t.csv", header + rows))[0], [(0, 0, 2)])
        table = self.write("t.csv", "x,y,z,E_x,n_y\n1,2,3,4,5\n")
        self.assertEqual(self.targets(table)[0], [(1, 2, 3)])

    def test_a_doubtful_header_gets_a_notice_and_a_remedy(self):
        points, notices = self.targets(self.write("t.csv", "a,b,c\n1,2,3\n"))
        self.assertEqual(points, [(1, 2, 3)])
        self.assertRegex(notices, "'a', 'b', 'c' were taken as x, y, z; --columns")
        self.assertEqual(self.targets("t.csv", "--columns z,x,y")[0], [(2, 3, 1)])
        self.assertIn("names 2", self.targets("t.csv", "--columns x,y", status=2)[1])
        pandas = FILES / "targets_pandas_012.csv"
        self.assertIn("--columns header,x,y,z", self.targets(pandas)[1])
        self.assertEqual(self.targets(pandas, "--columns header,x,y,z")[0], [(2, 0, 0), (0, 3, 0)])
        self.assertIn("an angle", self.targets(FILES / "targets_r_theta_phi.csv", status=2)[1])

    def test_no_column_of_data_is_dropped_in_silence(self):
        self.assertAlmostEqual(self.value(FILES / "data_real_img.csv")[0].imag, 0.261, 2)
        self.assertIn("--columns", self.value(FILES / "data_f_p.csv", status=2)[1])
        self.assertAlmostEqual(self.value(FILES / "data_f_p.csv", "--columns _,value")[0], 0.261, 2)
        table = self.write("d.csv", "value,p\n1,5\n2,6\n3,7\n4,8\n")
        self.assertIn("took 'value' as the values, and left out 'p'", self.value(table)[1])

    def test_rows_go_to_the_nodes_that_they_name(self):
        self.assertAlmostEqual(self.value(FILES / "data_node_value_shuffled.csv")[0], 4.806, 1)
        from_zero = self.write("d.csv", "id,value\n3,400\n0,10\n1,20\n2,30\n")
        self.assertAlmostEqual(self.value(from_zero, mesh="names_20.msh")[0], 4.806, 1)
        for rows, cause in [
            ("4,1\n1,1\n2,1\n2,1", "two rows"),
            ("9,1\n1,1\n2,1\n3,1", "not those"),
        ]:
            self.assertIn(cause, self.value(self.write("d.csv", "node,u\n" + rows), status=2)[1])
