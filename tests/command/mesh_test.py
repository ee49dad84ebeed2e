import json
import os
import re
import subprocess
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import PRIVTM, ROOT, WINDOWS, CommandTest, as_people_save, file_name, not_under_wine

FRAME = """# A square with a square hole
8 2 1 1
1 0 0 0.5 0
2 3.0 0 1.5 0
3 3 3 2.5 6
4 0 3 1.5 0
5 1 1 1 0
6 2 1 1 0
7 2 2 1 0
8 1 2 1 0
8 1
1 1 2 4
2 2 3 0
3 3 4 0
4 4 1 0
5 5 6 0
6 6 7 0
7 7 8 0
8 8 5 0
1
1 1.5 1.5
1
1 0.5 0.5 7 0.1
"""

READ_WITH_MESHIO = """
import json, sys, meshio
mesh = meshio.read(sys.argv[1], file_format=sys.argv[2])
print(json.dumps([mesh.points[:, :2].tolist(), mesh.cells_dict["triangle"].tolist(),
                  mesh.point_data["attribute_1"].ravel().tolist(),
                  mesh.cell_data[sys.argv[3]][0].ravel().tolist()]))
"""


class MeshTest(CommandTest):
    def rows(self, name):
        return [[float(word) for word in line.split()] for line in self.read(name).splitlines()]

    def areas(self, stem):
        points = {row[0]: complex(*row[1:3]) for row in self.rows(stem + ".node")[1:]}
        triangles = [[points[k] for k in row[1:4]] for row in self.rows(stem + ".ele")[1:]]
        return [((b - a).conjugate() * (c - a)).imag / 2 for a, b, c in triangles]


class Mesh(MeshTest):
    def test_standard_input_reads_as_the_file_does(self):
        for name, text in (("a.poly", FRAME), ("a.node", "# three\n3 2 0 0\n1 0 0\n2 1 0\n3 0 1\n"),
                           ("a.geojson", ' {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}')):
            self.privtm("mesh", self.write(name, text), "-t1", "-o", "file.msh")
            self.privtm("mesh", "-", "-t1", "-o", "pipe.msh", input=text)
            self.assertEqual(self.read("pipe.msh"), self.read("file.msh"))
        self.assertRegex(self.privtm("mesh", "-", input="0 2 0 0\n1 0\n", status=1).stderr, "^-:1: .*no .node file")

    def test_the_hard_cases_give_their_areas_and_few_bad_triangles(self):
        cases = ROOT / "tests/mesh/cases"
        for line in (cases / "expected.tsv").read_text().splitlines()[1:]:
            name, area, _, triangles, below = line.split("\t")
            with self.subTest(name):
                report = self.report("mesh", cases / f"{name}.poly", "--angle", 30, "-o", "out.ele")
                self.assertAlmostEqual(sum(self.areas("out")) / float(area), 1, 7)
                self.assertLessEqual(report["below_angle"], 2 * int(below) if below.isdigit() else 0)
                if triangles.isdigit() and int(triangles) > 500:
                    self.assertLess(report["triangles"], int(triangles))

    def test_repairs_are_reported(self):
        error = self.privtm("mesh", ROOT / "tests/mesh/cases/shallow-crossing.poly").stderr
        self.assertIn("vertices added where segments cross: 1", error)
        self.assertIn("triangles remain bad, because of small angles of the input", error)

    def test_one_bad_triangle_is_reported_in_the_singular(self):
        wedge = self.write("wedge.node", "3 2 0 0\n1 0 0\n2 10 0\n3 10 1\n")
        self.assertIn("1 triangle remains bad, because", self.privtm("mesh", wedge, "--keep-border").stderr)

    def test_every_way_of_saving_reads_the_same(self):
        self.privtm("mesh", self.write("a.poly", FRAME), "-o", "clean.ele")
        variants = as_people_save(FRAME)
        variants["fortran"] = FRAME.replace("3.0", "0.3D+01")
        variants["commas"] = FRAME.replace(" ", ",")
        for name, content in variants.items():
            with self.subTest(name):
                self.privtm("mesh", self.write("b.POLY", content), "-o", "out.ele")
                self.assertEqual(self.read("out.node"), self.read("clean.node"))

    def test_its_own_output_refines_further(self):
        self.privtm("mesh", self.write("a.poly", FRAME), "--region-areas", "-o", "b.ele")
        self.assertLessEqual(max(self.areas("b")), 0.1)
        self.privtm("mesh", "b.ele", "--max-area", "1e-2", "-o", "c.ele")
        self.assertLessEqual(max(self.areas("c")), 0.01)
        self.assertAlmostEqual(sum(self.areas("c")), 8)
        self.assertTrue(self.read("c.node").split("\n", 1)[1].startswith(self.read("b.node").split("\n", 1)[1]))

    def test_a_budget_gives_status_3_and_a_mesh(self):
        done = self.privtm("mesh", self.write("a.poly", FRAME), "--max-area", 1e-30, "--max-vertices", 50,
                           "-o", "out.ele", "--json", status=3)
        self.assertEqual(json.loads(done.stdout)["vertices"], 50)
        self.assertIn("budget", done.stderr)
        self.assertAlmostEqual(sum(self.areas("out")), 8)

    def test_other_programs_read_the_outputs(self):
        self.privtm("mesh", self.write(file_name("a<&.poly"), FRAME), "--max-area", 0.3,
                    *[word for kind in ("ele", "vtk", "msh", "svg") for word in ("-o", "out." + kind)])
        nodes, triangles = self.rows("out.node")[1:], self.rows("out.ele")[1:]
        for name, *how in ("out.vtk", "vtk", "triangle_attribute_1"), ("out.msh", "gmsh", "gmsh:physical"):
            text = subprocess.check_output(["/usr/bin/python3", "-c", READ_WITH_MESHIO, self.folder / name, *how])
            self.assertEqual(json.loads(text), [[row[1:3] for row in nodes], [[k - 1 for k in row[1:4]] for row in triangles],
                                                [row[3] for row in nodes], [7] * len(triangles)])
        paths = ElementTree.parse(self.folder / "out.svg").findall(".//{*}path")
        self.assertEqual(sum(path.get("d").count("z") for path in paths), len(triangles))

    def test_geojson_is_the_union_of_its_polygons(self):
        def ring(x, y, side):
            return [[x, y], [x, y + side], [x + side, y + side], [x + side, y], [x, y]]

        shapes = [{"type": "MultiPolygon", "coordinates": [[ring(0, 0, 6), ring(1, 1, 4)], [ring(2, 2, 1)]]},
                  {"type": "Polygon", "coordinates": [ring(6, 0, 2)[::-1]]},
                  {"type": "Polygon", "coordinates": [ring(7, 1, 2)]},
                  {"type": "LineString", "coordinates": [[0.2, 0.5], [5, 0.5]]}, None]
        text = json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": g} for g in shapes]})
        self.privtm("mesh", self.write("a.geojson", text.encode("utf-16")), "-o", "out.ele")
        self.assertAlmostEqual(sum(self.areas("out")), 36 - 16 + 1 + 4 + 3)
        self.assert_refused("b.json:2", "expected GeoJSON", "mesh", self.write("b.json", '{"type":\n"Polygon",]'))

    def test_bad_input_names_its_line(self):
        for old, new, place, cause in [
            ("3 3 3", "3 nan 3", ":5", "finite"), ("3 3 3", "3 3,5 3", ":5", "comma"),
            ("3 3 3", "3 1e99 3", ":5", "beyond"), ("3 3 3", "9 3 3", ":5", "numbered 9"),
            ("2 2 3 0", "2 2 9 0", ":13", "no vertex 9"), ("8 2 1 1", "8 3 1 1", ":2", "dimension"),
            ("8 2 1 1", "9000000000 2 1 1", ":2", "number of vertices"),
            (FRAME[FRAME.index("7 7 8"):], "", ":18", "ends after 6 segments"),
            ("1 1.5 1.5", "1 1.5", ":21", "ends early"),
        ]:
            with self.subTest(cause):
                self.write("a.poly", FRAME.replace(old, new))
                self.assert_refused("a.poly" + place, cause, "mesh", "a.poly", "-o", "out.ele")
        self.write("b.node", "4 2\n0 0 0\n1 1 0\n2 2 0\n3 0 1\n")
        self.assert_refused("b.ele:4", "flat", "mesh", self.write("b.ele", "2 3\n0 0 1 3\n\n1 0 1 2\n"))
        self.assert_refused("c.ele", "cannot open", "mesh", "c.ele")


class Triangle(MeshTest):
    def test_switches_choose_the_files_and_their_columns(self):
        self.write("a.poly", FRAME)
        os.symlink(PRIVTM, self.folder / "triangle")
        self.assertEqual(self.privtm(*["triangle"] * WINDOWS, "-pq30Aa5e-2enQ", "a", program="./triangle").stdout, "")
        self.assertEqual(self.files(), ["a.1.edge", "a.1.ele", "a.1.neigh", "a.1.node", "a.1.poly", "a.poly", "triangle"])
        self.assertLessEqual(max(self.areas("a.1")), 0.05)
        nodes, triangles, edges = (self.rows("a.1." + kind)[1:] for kind in ("node", "ele", "edge"))
        self.assertEqual(len(edges), len(nodes) + len(triangles))
        self.assertEqual({row[4] for row in triangles}, {7})
        self.assertEqual([row[4] for row in nodes[:4]], [4, 4, 6, 1])
        self.assertEqual(sum(row[1:].count(-1) for row in self.rows("a.1.neigh")), sum(row[3] != 0 for row in edges))

        self.write("a.1.area", f"{len(triangles)}\n" + "".join(f"{i + 1} 0.01\n" for i in range(len(triangles))))
        self.privtm("triangle", "-rpaBP", "a.1")
        self.assertLessEqual(max(self.areas("a.2")), 0.01)
        self.assertEqual(self.rows("a.2.node")[0][1:], [2, 1, 0])
        self.assertNotIn("a.2.poly", self.files())

    def test_limits_holes_and_numbering(self):
        self.write("a.poly", FRAME)
        self.privtm("triangle", "-Oa0.01S5I", "a.poly")
        self.assertAlmostEqual(sum(self.areas("a")), 9)
        self.assertEqual((self.rows("a.node")[0][0], self.rows("a.ele")[0][2], self.read("a.poly")), (13, 0, FRAME))
        self.write("b.node", "4 2 0 0\n0 0 0\n1 1 0\n2 1 0\n3 0 1\n")
        self.privtm("triangle", "-jzc", "b")
        self.assertEqual([row[:3] for row in self.rows("b.1.node")[1:]], [[0, 0, 0], [1, 1, 0], [2, 0, 1]])
        self.assertEqual(self.rows("b.1.poly")[1][0], 3)

    @not_under_wine("it goes by a link to the program")
    def test_the_program_is_the_same_under_any_name(self):
        os.symlink(Path(PRIVTM).parent / "libexec/triangle", self.folder / "mesher")
        self.assertIn("Usage", self.privtm(program="./mesher").stdout)
        self.assertIn("Usage", self.privtm("triangle").stdout)
        self.assertIn("is consistent, and", self.privtm("-pqiFlXsC", self.write("a.poly", FRAME), program="./mesher").stdout)
        self.assertAlmostEqual(sum(self.areas("a.1")), 8)

    def test_second_order_voronoi_and_off_files(self):
        self.privtm("triangle", "-po2vge", self.write("a.poly", FRAME))
        self.assertEqual([self.rows("a.1." + kind)[0] for kind in ("node", "ele", "v.node", "v.edge")],
                         [[24, 2, 1, 1], [8, 6, 0], [8, 2, 1, 0], [16, 0]])
        for dual, edge in zip(self.rows("a.1.v.edge")[1:], self.rows("a.1.edge")[1:]):
            self.assertEqual((len(dual), dual[2] == -1), (5, True) if edge[3] else (3, False))
        off = self.read("a.1.off").splitlines()
        self.assertEqual((off[:2], len(off)), (["OFF", "24 8 16"], 34))
        self.assertEqual([int(k) + 1 for k in off[-1].split()[1:]], self.rows("a.1.ele")[-1][1:4])
        self.privtm("triangle", "-rp", "a.1")
        self.privtm("mesh", "a.1.ele", "--angle", 0, "-o", "b.ele")
        for stem in "a.2", "b":
            self.assertEqual(self.rows(stem + ".node")[1:], self.rows("a.1.node")[1:9])
            self.assertEqual(self.rows(stem + ".ele")[1:], [row[:4] for row in self.rows("a.1.ele")[1:]])

    def test_mid_nodes_among_the_corners_are_dropped(self):
        nodes = "7 2\n1 0.5 0\n2 0 0\n3 0.5 0.5\n4 1 0\n5 0 0.5\n6 0 1\n7 9 9\n"
        self.write("a.node", nodes)
        self.privtm("triangle", self.write("a.ele", "1 6\n1 2 4 6 3 5 1\n"))
        self.assertEqual([row[1:3] for row in self.rows("a.1.node")[1:]], [[0, 0], [1, 0], [0, 1], [9, 9]])
        self.assertEqual(self.rows("a.1.ele")[1], [1, 1, 2, 3])
        self.write("a.node", nodes.replace("6 0 1", "6 0 1e99"))
        self.assert_refused("a.node:7", "beyond", "triangle", "a.ele")

    def test_r_alone_changes_nothing(self):
        self.write("a.node", "5 2\n1 0 0\n2 4 -1\n3 8 0\n4 4 1\n5 8 3\n")
        self.write("a.ele", "3 3 1\n1 3 5 4 30\n2 1 2 3 10\n3 1 3 4 20\n")
        self.assertIn("not constrained Delaunay", self.privtm("triangle", "-rnC", "a").stdout)
        self.assertEqual(self.read("a.1.ele"), self.read("a.ele"))

    def test_a_hole_point_on_the_outer_border_is_ignored(self):
        square = "4 2 0 0\n1 0 0\n2 3 1\n3 3 4\n4 0 3\n4 0\n1 1 2\n2 2 3\n3 3 4\n4 4 1\n1\n1 %r %r\n"
        for place in (0, 0), (3, 2), (1, 1 / 3), (1, 1 / 3 + 1e-15), (1, 3.333333333333):
            for switches in "-p", "-pc":
                said = self.privtm("triangle", switches, self.write("a.poly", square % place)).stderr
                self.assertIn("ignored: 1" if place == (1, 1 / 3) else "warning: hole points on the outer border", said)
                self.assertEqual(sum(self.areas("a.1")), 9)

    def test_switches_without_effect_in_triangle_have_none_here(self):
        self.write("a.poly", "5 2 0 0\n1 0 0\n2 4 0\n3 4 4\n4 0 4\n5 9 9\n4 0\n1 1 2\n2 2 3\n3 3 4\n4 4 1\n0\n0\n")
        self.privtm("triangle", "-pA", "a")
        self.assertEqual(self.rows("a.1.ele")[0], [2, 3, 0])
        self.privtm("triangle", "-rj", "a.1")
        self.assertEqual(self.rows("a.2.node")[5][:3], [5, 9, 9])

    def test_segments_that_cross_outside_the_domain_mark_no_vertex(self):
        self.write("a.poly", "7 2 0 0\n1 0 0\n2 4 0\n3 0 4\n4 6 0\n5 8 2\n6 6 2\n7 8 0\n"
                             "5 1\n1 1 2 5\n2 2 3 5\n3 3 1 5\n4 4 5 7\n5 6 7 8\n0\n")
        for switches, unused in ("-p", 5), ("-pj", 0):
            self.privtm("triangle", switches, "a")
            self.assertEqual([row[3] for row in self.rows("a.1.node")[1:]], [5] * 3 + [0] * unused)

    def test_what_triangle_reads_is_read(self):
        self.privtm("triangle", "-pA", self.write("clean.poly", FRAME))
        self.write("a.node", FRAME[:FRAME.index("8 1\n1 1 2")])
        for text, line in [
            ("0 0 0 0\n" + FRAME[FRAME.index("8 1\n1 1 2"):], 0),
            (re.sub(r"(?<![\d.])\d(?![\d.])", lambda digit: f"{int(digit[0]):.7e}", FRAME), 0),
            (FRAME.replace("\n1\n", "\n1 0\n"), 0),
            (FRAME.replace("#", "% 2 of them:").replace("2 2 3 0", "2 2 3 ! side 2"), 0),
            ("Title\n" + FRAME.replace("8 1\n", "8 1 segments\nfrom to marker\n") + "End of file\n", 0),
            (FRAME.replace("8 2 1 1", "8 2 1 2"), 0),
            (FRAME.replace("8 1\n", "9 1\n0 4 9 3\n"), 12),
            (FRAME.replace("3 3 3 2.5", "9 3 3 2.5"), 5),
            (FRAME.replace("8 1 2 1 0", "8 1 2"), 10),
            (FRAME + "2 9 9 1 1\n", 24),
        ]:
            with self.subTest(text):
                warning = self.privtm("triangle", "-pA", self.write("a.poly", text)).stderr
                self.assertEqual(warning.split(" warning")[0], f"a.poly:{line}:" if line else "")
                for kind in "ele", "poly":
                    self.assertEqual(self.read("a.1." + kind), self.read("clean.1." + kind))
        self.privtm("triangle", "-p", self.write("a.poly", FRAME.replace("0.5 0.5 7 0.1", "unread")))
        self.write("a.poly", FRAME.replace("\n8 1 2 1", "\n80 1 2 1").replace("7 7 8", "7 7 80"))
        self.assert_refused("a.poly:18", "no vertex 80", "triangle", "a.poly")
        self.assert_refused("a.poly:13", "whole number", "triangle", self.write("a.poly", FRAME.replace("2 2 3", "2 2.5e0 3")))

    def test_other_switches_are_refused_by_name(self):
        for word, named in ("-pu", "-u"), ("-o3", "-o"), ("-pqK", "-K"), ("-q99", "-q99"), ("-a1.2.3", "-a1.2.3"):
            self.assertIn(named, self.privtm("triangle", word, "a", status=2).stderr)


unittest.main()
