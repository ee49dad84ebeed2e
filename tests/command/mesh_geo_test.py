"""GeoJSON, narrow gaps and Gmsh's groups. PRIVTM_SEEDS=N runs more of the seeded tests."""
import cmath
import json
import math
import os
import random
import re
import unittest
from collections import Counter

from support import CommandTest, as_people_save

SEEDS = range(int(os.environ.get("PRIVTM_SEEDS", 12)))


def closed(corners, decimals=17):
    return [[round(p.real, decimals), round(p.imag, decimals)] for p in [*corners, corners[0]]]


def box(x, y, width, height):
    return [complex(x, y), complex(x + width, y), complex(x + width, y + height), complex(x, y + height)]


def polygon(*rings, decimals=17):
    return {"type": "Polygon", "coordinates": [closed(ring, decimals) for ring in rings]}


def collection(geometries):
    """Feature N is on line N + 1."""
    features = [json.dumps({"geometry": g, "properties": {"type": "x"}, "type": "Feature"}) for g in geometries]
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def area(a, b, c):
    return ((b - a).conjugate() * (c - a)).imag / 2


def holds(ring, point):
    return sum((a.imag > point.imag) != (b.imag > point.imag) and (area(a, b, point) > 0) == (b.imag > a.imag)
               for a, b in zip(ring, ring[1:] + ring[:1])) % 2


class GeoTest(CommandTest):
    def mesh(self, geometries, *flags):
        """Sets `result`, `messages`, `nodes`, and `triangles` as pairs of corners and feature."""
        done = self.privtm("mesh", self.write("a.geojson", collection(geometries)), "-o", "out.ele", "--json",
                           "--max-vertices", 100000, *flags)
        self.result, self.messages = json.loads(done.stdout), done.stderr
        self.nodes, rows = ([[float(word) for word in line.split()] for line in self.read(name).splitlines()[1:]]
                            for name in ("out.node", "out.ele"))
        points = {row[0]: complex(*row[1:3]) for row in self.nodes}
        self.assertEqual(points.keys(), {number for row in rows for number in row[1:4]})
        self.triangles = [([points[number] for number in row[1:4]], row[4]) for row in rows]

    def area(self):
        return sum(area(*corners) for corners, _ in self.triangles)


class Polygons(GeoTest):
    def test_each_triangle_is_in_the_last_polygon_that_covers_it(self):
        for seed in SEEDS:
            dice = random.Random(seed)
            draw = (lambda: dice.randrange(6)) if seed % 2 else (lambda: 5 * dice.random())
            shapes = [[[complex(draw(), draw()) for _ in range(dice.randint(3, 7))] for _ in range(dice.randint(1, 4))]
                      for _ in range(dice.randint(1, 4))] + [[box(7, 0, 1, 1)]]
            with self.subTest(seed):
                self.mesh([polygon(*rings) for rings in shapes], "--angle", 0, "--convex-hull")
                for corners, feature in self.triangles:
                    inside = corners[0] * 0.3141 + corners[1] * 0.2718 + corners[2] * 0.4141
                    covering = [number for number, (shell, *holes) in enumerate(shapes, 1)
                                if holds(shell, inside) and not any(holds(hole, inside) for hole in holes)]
                    self.assertEqual(feature, max(covering, default=0))
                covered = sum(area(*corners) for corners, feature in self.triangles if feature)
                self.mesh([polygon(*rings) for rings in shapes], "--angle", 10)
                self.assertAlmostEqual(self.area(), covered)

    def test_an_invalid_polygon_gets_a_warning_on_its_line(self):
        frame = box(0, 0, 10, 10)
        for rings, expected, cause in [
            ([frame, box(20, 0, 2, 2)], 100, "outside its shell"), ([frame, box(8, 1, 4, 2)], 96, "outside its shell"),
            ([frame, box(2, 2, 4, 4), box(4, 4, 4, 4)], 72, "holes overlap"),
            ([frame, box(2, 2, 4, 4), box(3, 3, 1, 1)], 84, "holes overlap"),
            ([[0, 10 + 10j, 10, 10j]], 50, "crosses itself"), ([frame, [3 + 3j, 4 + 3j]], 100, "fewer than three"),
            ([frame, [3 + 3j, 4 + 3j, 5 + 3j]], 100, "no area"), ([[1, 2], frame], 0, "fewer than three"),
        ]:
            with self.subTest(cause):
                self.mesh([polygon(box(-3, 0, 1, 1)), None, polygon(*rings)])
                self.assertAlmostEqual(self.area(), expected + 1)
                self.assertRegex(self.messages, "^a.geojson:4: warning: feature 3 .*" + cause)
        self.mesh([polygon(frame, [5j, 2 + 4j, 2 + 6j], box(3, 3, 1, 1), box(4, 4, 1, 1)), polygon(box(5, 5, 9, 9))])
        self.assertNotIn("invalid", self.messages)

    def test_empty_geometries_keep_their_numbers(self):
        empty = [{"type": multi + kind, "coordinates": nothing} for kind in ("Point", "LineString", "Polygon")
                 for multi, nothing in (("", []), ("", None), ("Multi", []), ("Multi", [[]]))]
        self.mesh(empty + [{"type": "GeometryCollection", "geometries": [*empty, polygon(box(0, 0, 2, 2))]}])
        self.assertEqual(([feature for _, feature in self.triangles], self.messages), ([13, 13], ""))

    def test_heights_and_features_reach_the_outputs(self):
        shapes = [polygon(box(0, 0, 4, 4)), polygon(box(3, 1, 4, 4))]
        for shape in shapes:
            shape["coordinates"] = [[[x, y, 5 + x - 2 * y] for x, y in shape["coordinates"][0]]]
        self.mesh(shapes, "--max-area", 0.5, "-o", "out.vtk")
        for _, x, y, height, _ in self.nodes:
            self.assertAlmostEqual(height, 5 + x - 2 * y)
        columns = {name: [float(word) for word in values.split()] for name, values in
                   re.findall(r"SCALARS (\w+) .*\nLOOKUP_TABLE default\n([^A-Z]*)", self.read("out.vtk"))}
        self.assertEqual(columns["attribute_1"], [row[3] for row in self.nodes])
        self.assertEqual(columns["triangle_attribute_1"], [feature for _, feature in self.triangles])
        self.mesh(shapes + [polygon(box(9, 0, 1, 1))])
        self.assertRegex(self.messages, "a.geojson:4: warning: .*no height")


class Reader(GeoTest):
    TEXT = collection([polygon(box(0, 0, 3, 3)), polygon(box(3, 1, 4.5, 1))])

    def test_every_way_of_saving_reads_the_same(self):
        self.privtm("mesh", self.write("a.geojson", self.TEXT), "-t1", "-o", "clean.vtk")
        for name, content in {**as_people_save(self.TEXT),
                              "latin-1": self.TEXT.replace('"x"', '"\\"é\\\\"').encode("latin-1"),
                              "not a number": self.TEXT.replace('"x"', "[NaN, -Infinity]"),
                              "escapes": self.TEXT.replace("type", "\\u0074ype"),
                              "sequence": "\n".join(line.rstrip(",") for line in self.TEXT.splitlines()[1:-1])}.items():
            with self.subTest(name):
                self.privtm("mesh", self.write("b.geojson", content), "-t1", "-o", "out.vtk")
                self.assertEqual(self.read("out.vtk"), self.read("clean.vtk"))

    def test_errors_name_their_line(self):
        for new, cause in [("[7.5]", "one number"), ('["7.5", 1]', "expected a number"), ("[1e99, 1]", "beyond"),
                           ("[NaN, 1]", "expected a number"), ("7.5, 1", "expected a position"), ("[7.5 1]", "','"),
                           ("[" * 999, "too deeply"), ('"', "expected")]:
            with self.subTest(cause):
                self.write("a.geojson", self.TEXT.replace("[7.5, 1.0]", new))
                self.assert_refused("a.geojson:3", cause, "mesh", "a.geojson")
        for text, line, cause in [(self.TEXT.replace("Polygon", "Circle"), 2, "Circle"), (self.TEXT[:-4], 3, "ends early"),
                                  (self.TEXT.replace("coordinates", "x"), 2, 'no "coordinates"'),
                                  (self.TEXT + "]", 5, "end of the file"), ("{}", 1, 'no "type"')]:
            self.assert_refused(f"a.geojson:{line}", cause, "mesh", self.write("a.geojson", text))


class Gaps(GeoTest):
    def test_bricks_that_were_rounded_still_touch(self):
        for seed in SEEDS:
            dice = random.Random(seed)
            turn, shift = cmath.rect(1, 7 * dice.random()), complex(dice.random(), dice.random()) * 10 ** (seed % 6)
            decimals = 3 + seed % 5
            shapes = []
            for row in range(2 + seed % 4):
                cuts = [0, *(column + row % 2 * 0.5 - dice.uniform(0.15, 0.35) for column in range(1, 6)), 6]
                fewer = decimals > 4 and seed % 4 == 3 and row == 1
                shapes += [polygon([shift + turn * p for p in box(left, row, right - left, 1)], decimals=decimals - fewer)
                           for left, right in zip(cuts, cuts[1:])]
            with self.subTest(seed):
                self.mesh(shapes)
                self.assertGreater(self.result["repairs"]["closed_gaps"], 0)
                self.assertLess(self.result["triangles"], 8 * len(shapes))
                self.assertAlmostEqual(self.area(), len(shapes), delta=200 * 10 ** -decimals)

    def test_a_few_rounded_numbers_are_enough_unless_a_tolerance_is_given(self):
        shapes = [polygon([0, 3 + 1j, 3j]), polygon([1 - 2j, 2 - 2j, 2 + 2j / 3, 0.5 + 0.5j / 3], decimals=6)]
        self.mesh(shapes)
        self.assertEqual((self.result["repairs"]["closed_gaps"], self.result["triangles"] < 20), (2, True))
        self.mesh(shapes, "--tolerance", 1e-9, "--angle", 0)
        self.assertEqual(self.result["repairs"]["closed_gaps"], 0)

    def test_details_that_were_meant_stay(self):
        turn = cmath.rect(1, 0.5)
        for name, rings in {
            "integers": [[0, 3001 + 1000j, 1000j], [3 + 1j, 5 - 9j, 9 - 9j]],
            "halves": [[0, 301 + 100j, 100j], [1.5 + 0.5j, 5 - 9j, 9 - 9j]],
            "a gap of one unit": [box(0, 0, 1, 1), box(1.000001, 0.25, 1, 0.5)],
            "a slanting slit": [[0, 10 + 10j, 10j], [1.01 + 1j, 9, 9.01 + 9j]],
            "a tiny island": [box(0, 0, 1, 1), box(2.000001, 0.000001, 0.000001, 0.000001)],
            "a comb": [box(0.13 * i + 0.01, 0.03, 0.12, 7.04) for i in range(20)],
            "gaps of five units": [[turn * p for p in box(1.000005 * i, 0.1 * i, 1, 1)] for i in range(20)],
        }.items():
            with self.subTest(name):
                self.mesh([polygon(ring, decimals=6) for ring in rings], "--angle", 0)
                self.assertEqual(self.result["repairs"]["closed_gaps"], 0)

    def test_a_narrow_gap_is_announced_with_a_tolerance_that_closes_it(self):
        for pieces in 1, 7, 300:
            side = [complex(1 + 1e-7 * math.pi, 0.1 + 0.8 * i / pieces) for i in range(pieces + 1)]
            shapes = [polygon(box(0, 0, 1, 1)), polygon(side + [2 + 0.5j])]
            error = self.privtm("mesh", self.write("a.geojson", collection(shapes)), "--convex-hull",
                                "--max-vertices", 999, status=3).stderr
            x, tolerance = re.match(r"a.geojson: warning: .* near \((.*?), .*--tolerance (.*)", error).groups()
            self.assertAlmostEqual(float(x), 1, 5)
            self.mesh(shapes, "--convex-hull", "--tolerance", tolerance)
            self.assertNotIn("--tolerance", self.messages)


def earth_centred(point):
    """Metres on WGS 84, for a longitude and a latitude."""
    longitude, latitude, squared = math.radians(point.real), math.radians(point.imag), 0.00669437999014
    normal = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2)
    return (normal * math.cos(latitude) * math.cos(longitude), normal * math.cos(latitude) * math.sin(longitude),
            normal * (1 - squared) * math.sin(latitude))


def on_the_ground(corners):
    """The least angle, the area and the longest side of a small triangle."""
    a, b, c = sorted(math.dist(earth_centred(corners[i - 1]), earth_centred(corners[i])) for i in range(3))
    angle = math.acos((b * b + c * c - a * a) / (2 * b * c))
    return math.degrees(angle), b * c * math.sin(angle) / 2, c


def bricks(dice, rows):
    for row in range(rows):
        cuts = [0, *(column + row % 2 * 0.5 - dice.uniform(0.15, 0.35) for column in range(1, 6)), 6]
        yield from (box(left, row, right - left, 1) for left, right in zip(cuts, cuts[1:]))


class Degrees(GeoTest):
    def border_length(self):
        sides = {(corners[i - 1], corners[i]) for corners, _ in self.triangles for i in range(3)}
        return sum(abs(a - b) for a, b in sides if (b, a) not in sides)

    def test_cracks_from_a_change_of_projection_are_announced_with_a_tolerance_that_closes_them(self):
        for seed in SEEDS:
            dice = random.Random(seed)
            size, turn, middle = 10 ** dice.uniform(-3, -1), cmath.rect(1, 7 * dice.random()), dice.uniform(20, 70)

            def bent(p):
                p *= size * turn
                return complex(11 + p.real / math.cos(math.radians(middle + p.imag)), middle + p.imag)

            shapes = [polygon([bent(p) for p in ring]) for ring in [*bricks(dice, 3), box(0, -1, 6, 1), box(0, 3, 6, 1)]]
            outline = [bent(p) for p in box(0, -1, 6, 5)]
            with self.subTest(seed):
                self.mesh(shapes, "--angle", 0)
                self.mesh(shapes, "--tolerance", re.search(r"warning: hairline.*--tolerance (.*)", self.messages)[1])
                self.assertNotIn("warning", self.messages)
                self.assertAlmostEqual(self.border_length() / sum(abs(outline[i] - outline[i - 1]) for i in range(4)), 1, 3)

    def test_a_gap_that_is_no_hairline_is_no_crack(self):
        for rings in ([box(0, 0, 9, 1), box(0, 1.1, 9, 1)], [box(0, 0, 9, 1), [4 + 1.0001j, 5 + 2j, 3 + 2j]],
                      [box(0, 0, 9, 1), box(9.0001, 1.0001, 9, 1)], [box(0, 0, 9, 1), box(0, 1, 9, 1e-4), box(0, 1.0001, 9, 1)]):
            self.mesh([polygon(ring) for ring in rings], "--angle", 0, "--tolerance", 1e-9)
            self.assertNotIn("warning", self.messages)

    def test_bounds_in_metres_hold_on_the_ground(self):
        for place in 10.7 + 59.9j, -70.2 - 53j, 0.5j, 179.9 + 78j, 300 - 88j:
            corners = [place + p for p in (0, 0.04, 0.045 + 0.02j, 0.005 + 0.025j)]
            with self.subTest(place):
                self.mesh([polygon(corners)])
                self.assertEqual("--metres" in self.messages, abs(place.imag) > 12)
                self.mesh([polygon(corners)], "--metres", "--angle", 30 if place.imag > -80 else 0, "--max-area", 9000)
                self.assertNotIn("note", self.messages)
                self.assertEqual([complex(*row[1:3]) for row in self.nodes[:4]], corners)
                angles, areas, _ = zip(*(on_the_ground(corners) for corners, _ in self.triangles))
                self.assertAlmostEqual(min(angles), self.result["min_angle"], delta=0.01)
                self.assertTrue(8000 < max(areas) < 9000.01, max(areas))
                self.mesh([polygon(corners)], "--write-metres", "--angle", 0)
                self.assertAlmostEqual(self.area() / sum(areas), 1, 5)

    def test_the_projection_opens_no_cracks_and_keeps_to_parallels(self):
        for size in 0.01, 3:
            shapes = [polygon([170 + 40j + size * p for p in ring]) for ring in bricks(random.Random(1), 3)]
            self.mesh(shapes, "--metres")
            self.assertNotIn("warning", self.messages)
            self.assertAlmostEqual(self.border_length() / size, 18, 2)
            self.assertAlmostEqual(self.area() / size ** 2, 18, 2)

    def test_what_cannot_be_projected_is_refused(self):
        for ring, cause in (box(5e5, 6e6, 9, 9), "longitude and a latitude"), (box(-170, -60, 300, 130), "half of the earth"):
            self.assert_refused("a.json", cause, "mesh", self.write("a.json", collection([polygon(ring)])), "--metres")
        self.assertIn("GeoJSON", self.privtm("mesh", "a.poly", "--metres", status=2).stderr)


class Gmsh(CommandTest):
    def test_every_value_has_a_group_of_its_own(self):
        values = [1, 0, -2, 1.5, 7]
        count = len(values)
        nodes = [f"{2 * x + y} {x} {y}" for x in range(count + 1) for y in (0, 1)]
        ends = [(2 * x, 2 * x + 1, -3 * (x == 2)) for x in range(count + 1)] + [(i, i + 2, 0) for i in range(2 * count)]
        lines = [f"{len(nodes)} 2 0 0", *nodes, f"{len(ends)} 1", *("%d %d %d %d" % (i, *e) for i, e in enumerate(ends)),
                 "0", str(count), *(f"{x} {x + 0.5} 0.4 {value} -1" for x, value in enumerate(values))]
        self.privtm("mesh", self.write("a.poly", "\n".join(lines)), "-o", "out.msh")
        text = self.read("out.msh")
        elements = [line.split() for line in text.split("$Elements\n")[1].splitlines()[1:-1]]
        names = {(kind, group): name for kind, group, name in re.findall(r'(\d) (\d+) "(.*)"', text)}
        self.assertTrue(all(row[3] == row[4] and int(row[3]) > 0 for row in elements))
        self.assertEqual(Counter(names.get((row[1], row[3]), row[1] + ":" + row[3]) for row in elements),
                         {"2:1": 2, "2:7": 2, "region_0": 2, "region_-2": 2, "region_1.5": 2,
                          "1:1": 12, "marker_0": 3, "marker_-3": 1})


unittest.main()
