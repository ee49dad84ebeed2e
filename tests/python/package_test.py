"""The Python package, as it is installed: Triangle's calls, the plain one, bad input, threads and Ctrl-C."""

import ctypes
import ctypes.util
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import unittest
import warnings
from fractions import Fraction

import numpy as np

import privtm
import privtm.triangle as tr

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]
HOLE = [[1, 1], [2, 1], [2, 2], [1, 2]]
FRAME = {
    "vertices": SQUARE + HOLE,
    "segments": [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4]],
    "holes": [[1.5, 1.5]],
}


def sides(points, triangles):
    corners = points[triangles[:, :3]]
    return np.roll(corners, -1, axis=1) - corners


def areas(points, triangles):
    ways = sides(points, triangles)
    return (ways[:, 0, 0] * ways[:, 1, 1] - ways[:, 0, 1] * ways[:, 1, 0]) / 2


def least_angle(points, triangles):
    ways = sides(points, triangles) @ [1, 1j]
    return np.degrees(np.abs(np.angle(-ways / np.roll(ways, 1, axis=1)))).min()


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [ring + ring[:1] for ring in rings]}


class Geometry:
    def __init__(self, mapping):
        self.__geo_interface__ = mapping


class Triangle(unittest.TestCase):
    def assert_same(self, one, other):
        self.assertEqual(list(one), list(other))
        for key in one:
            np.testing.assert_array_equal(one[key], other[key])

    def test_the_switches_choose_the_keys_and_their_shapes(self):
        made = tr.triangulate({**FRAME, "regions": [[3, 3, 7, 0]], "vertex_attributes": range(8)}, "pAne")
        self.assertEqual(
            {key: (array.shape, array.dtype.name) for key, array in made.items()},
            {
                "vertices": ((8, 2), "float64"),
                "vertex_attributes": ((8, 1), "float64"),
                "vertex_markers": ((8, 1), "int32"),
                "triangles": ((8, 3), "int32"),
                "triangle_attributes": ((8, 1), "float64"),
                "neighbors": ((8, 3), "int32"),
                "segments": ((8, 2), "int32"),
                "segment_markers": ((8, 1), "int32"),
                "holes": ((1, 2), "float64"),
                "regions": ((1, 4), "float64"),
                "edges": ((16, 2), "int32"),
                "edge_markers": ((16, 1), "int32"),
            },
        )
        self.assertEqual(set(made["triangle_attributes"].flat), {7})
        self.assertEqual(list(tr.triangulate(FRAME)), ["vertices", "vertex_markers", "triangles"])
        self.assertEqual(tr.triangulate(FRAME, "po2")["triangles"].shape, (8, 6))
        self.assertNotIn("triangle_attributes", tr.triangulate(FRAME, "pA"))
        self.assertNotIn("triangles", tr.triangulate({"vertices": [[0, 0], [1, 1], [2, 2]]}))

    def test_bounds_hold_on_either_side_of_the_first_try(self):
        for area in 0.1, 1.2e-3, 1e-4:
            made = tr.triangulate(FRAME, f"pq30a{area}")
            sizes = areas(made["vertices"], made["triangles"])
            self.assertTrue(0 < sizes.min() <= sizes.max() <= area)
            self.assertAlmostEqual(sizes.sum(), 15)
            self.assertGreater(least_angle(made["vertices"], made["triangles"]), 29.999)
            self.assert_same(made, tr.triangulate(FRAME, f"pq30a{area}"))
        for added in 10, 15000, 50000:
            self.assertEqual(len(tr.triangulate(FRAME, f"pa1e-4S{added}")["vertices"]), 8 + added)

    def test_a_result_is_refined_again(self):
        made = tr.triangulate(FRAME, "pqne")
        made["triangle_max_area"] = np.full(len(made["triangles"]), 0.05)
        finer = tr.triangulate(made, "rpqa")
        self.assertLessEqual(areas(finer["vertices"], finer["triangles"]).max(), 0.05)
        self.assertAlmostEqual(areas(finer["vertices"], finer["triangles"]).sum(), 15)

    def test_a_large_input_on_all_cores(self):
        points = np.random.default_rng(1).random((100000, 2))
        made = tr.triangulate({"vertices": np.vstack([points * 4, SQUARE])}, "q20")
        self.assertAlmostEqual(areas(made["vertices"], made["triangles"]).sum(), 16)
        self.assertGreater(least_angle(made["vertices"], made["triangles"]), 19.999)

    def test_the_three_calls_on_points(self):
        points = [[0, 0], [0, 1], [0.5, 0.5], [1, 1], [1, 0]]
        self.assertEqual(
            sorted(map(sorted, tr.delaunay(points).tolist())), [[0, 1, 2], [0, 2, 4], [1, 2, 3], [2, 3, 4]]
        )
        self.assertEqual(sorted(tr.convex_hull(points).tolist()), [[0, 1], [1, 3], [3, 4], [4, 0]])
        centres, edges, origins, directions = tr.voronoi(points)
        self.assertEqual(sorted(centres.tolist()), [[0, 0.5], [0.5, 0], [0.5, 1], [1, 0.5]])
        np.testing.assert_allclose(np.hypot(*(centres[edges[:, 0]] - centres[edges[:, 1]]).T), [0.5**0.5] * 4)
        np.testing.assert_array_equal(directions, 2 * centres[origins] - 1)

    def test_any_type_and_stride_gives_the_same(self):
        expected = tr.triangulate(FRAME, "pq")
        frozen = np.array(FRAME["vertices"], float)
        frozen.flags.writeable = False
        forms = [
            lambda rows, kind=kind: np.array(rows, kind) for kind in ("u1", "i2", ">i8", "u8", "f2", ">f8", "g", "O")
        ]
        forms += [
            lambda rows: np.asfortranarray(rows),
            lambda rows: np.repeat(np.repeat(rows[::-1], 2, 0), 3, 1)[::-2, ::3],
            lambda rows: tuple(map(tuple, rows)),
            lambda rows: [[Fraction(number) for number in row] for row in rows],
            lambda rows: np.array(list(map(tuple, rows)), [("x", "f4"), ("y", "i8")]),
        ]
        for form in forms:
            given = {**FRAME, "vertices": form(FRAME["vertices"]), "segments": form(FRAME["segments"])}
            self.assert_same(tr.triangulate(given, "pq"), expected)
        self.assert_same(tr.triangulate({**FRAME, "vertices": frozen, "regions": []}, "pq"), expected)

    def test_arrays_may_be_changed_and_outlive_the_rest(self):
        made = tr.triangulate(FRAME, "pa0.001")
        copy, view = made["vertices"].copy(), made["vertices"][1:]
        del made
        gc.collect()
        tr.triangulate({**FRAME, "vertices": np.add(FRAME["vertices"], 0.25)}, "pa0.001")
        view += 1
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(view)), copy[1:] + 1)

    def test_bad_input_names_its_cause(self):
        for changes, switches, cause in [
            ({"vertices": SQUARE[:2]}, "", "three vertices"),
            ({"vertices": [[0, 0, 0]] * 8}, "", r"shape \(8, 3\)"),
            ({"vertices": [[0, 0], [1]]}, "", "vertices is no table"),
            ({"vertices": "abc"}, "", "vertices is no table"),
            ({"vertices": np.ones((8, 2), complex)}, "", "complex"),
            ({"vertices": SQUARE + [[math.nan, 0]]}, "", "vertex 4: "),
            ({"vertices": SQUARE + [[1e300, 0]]}, "", "vertex 4: "),
            ({"segments": [[0, 1], [1, 8]]}, "p", r"segments\[1\] is \[1, 8\]"),
            ({"segments": [[0, -1]]}, "p", r"segments\[0\]"),
            ({"segments": [[0, 2**32 + 1]]}, "p", r"segments\[0\]"),
            ({"segments": [[0, 1.5]]}, "p", "1.5, expected whole"),
            ({"segment_markers": [1]}, "p", "1 rows, expected one for each of the 8 segments"),
            ({"vertex_markers": [2**31] * 8}, "", "32 bits"),
            ({"holes": [[math.inf, 0]]}, "p", "hole 0: "),
            ({}, "r", "a mesh to refine"),
            ({"triangles": [[0, 1]]}, "r", "a mesh to refine"),
            ({"triangles": [[0, 1, 2]]}, "ra", "trianglearealist"),
            ({}, "pq90", "q90"),
            ({}, "pa0", "a0"),
            ({}, "pa1e-30", "at most"),
            ({}, "pu", "size function"),
            ({}, b"p", "switches"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(privtm.MeshError, cause), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # An old NumPy warns of ragged rows.
                tr.triangulate({**FRAME, **changes}, switches)
        self.assertRaisesRegex(KeyError, "'points'", tr.triangulate, {**FRAME, "points": SQUARE})
        self.assertRaisesRegex(ValueError, "one line", tr.delaunay, [[0, 0], [1, 1], [2, 2]])
        self.assertRaisesRegex(RuntimeError, "threads is 0", tr.triangulate, FRAME, threads=0)

    def test_threads_may_call_at_once(self):
        expected, results = tr.triangulate(FRAME, "pq30a0.001"), []
        threads = [
            threading.Thread(target=lambda: results.append(tr.triangulate(FRAME, "pq30a0.001"))) for _ in range(6)
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(len(results), 6)
        for made in results:
            self.assert_same(made, expected)


class Plain(unittest.TestCase):
    def area(self, made, region=None):
        return areas(made.points, made.triangles)[slice(None) if region is None else made.regions == region].sum()

    def test_an_outline_with_a_hole(self):
        made = privtm.mesh(SQUARE[::-1], holes=[HOLE + HOLE[:1]], min_angle=30, max_area=0.01)
        self.assertAlmostEqual(self.area(made), 15)
        self.assertLessEqual(areas(made.points, made.triangles).max(), 0.01)
        self.assertAlmostEqual(made.min_angle, least_angle(made.points, made.triangles), 6)
        self.assertEqual((made.min_angle >= 30, made.below_angle, set(made.regions)), (True, 0, {0}))
        ends = made.points[made.segments]
        self.assertAlmostEqual(np.hypot(*(ends[:, 0] - ends[:, 1]).T).sum(), 20)

    def test_points_fill_their_hull_or_their_segments(self):
        made = privtm.mesh(points=FRAME["vertices"], min_angle=0)
        self.assertEqual((made.points.tolist(), self.area(made)), (FRAME["vertices"], 16))
        self.assertEqual(self.area(privtm.mesh(points=FRAME["vertices"], segments=FRAME["segments"][4:])), 1)

    def test_each_feature_is_a_region(self):
        right = [[x + 4, y, 9] for x, y in SQUARE]
        geometries = [
            polygon(SQUARE, HOLE),
            None,
            {"type": "MultiPolygon", "coordinates": [polygon(right)["coordinates"], []]},
            {"type": "LineString", "coordinates": [[5, 1], [7, 3]]},
            {"type": "MultiPoint", "coordinates": [[3.125, 3.25]]},
        ]
        features = [{"type": "Feature", "geometry": one} for one in geometries]
        for shape in Geometry({"type": "FeatureCollection", "features": features}), list(map(Geometry, features)):
            made = privtm.mesh(shape)
            self.assertEqual((set(made.regions), self.area(made, 0), self.area(made, 2)), ({0, 2}, 15, 16))
            self.assertEqual(len(np.unique(made.points, axis=0)), len(made.points))
            for point in [3.125, 3.25], [5, 1], [7, 3]:
                self.assertIn(point, made.points.tolist())

    def test_the_size_is_a_number_or_a_function(self):
        def graded(x, y):
            return 0.02 + 0.1 * x

        # The distance from the origin, by a function of C's.
        maths = ctypes.CDLL("msvcrt" if os.name == "nt" else ctypes.util.find_library("m"))
        name = "_hypot" if os.name == "nt" else "hypot"
        compiled = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_double)((name, maths))

        def wrapper(x, y):
            raise AssertionError("its compiled form should have been called")

        wrapper.ctypes = compiled
        for size, limit in (0.3, lambda x, y: 0.3), (graded, graded), (compiled, np.hypot), (wrapper, np.hypot):
            made = privtm.mesh(np.add(SQUARE, 0.01), size=size, threads=3)
            longest = np.abs(sides(made.points, made.triangles) @ [1, 1j]).max(axis=1)
            shares = longest / limit(*made.points[made.triangles].mean(axis=1).T)
            self.assertTrue(0.5 < np.median(shares) and shares.max() < 1 + 1e-9)

    def test_a_failure_of_the_size_function_reaches_the_caller(self):
        self.assertRaises(ZeroDivisionError, privtm.mesh, SQUARE, size=lambda x, y: 0.05 if x < 3.9 else 1 / 0)
        self.assertRaisesRegex(privtm.MeshError, "is nan", privtm.mesh, SQUARE, size=lambda x, y: math.nan)
        self.assertRaises(TypeError, privtm.mesh, SQUARE, size=lambda x, y: None)

    def test_deterministic_is_the_same_at_any_thread_count(self):
        one, *others = (privtm.mesh(SQUARE, size=0.03, deterministic=True, threads=count) for count in (1, 2, 5))
        for other in others:
            np.testing.assert_array_equal(one.points[one.triangles], other.points[other.triangles])

    def test_the_budget_of_vertices(self):
        for most in 50, 15000, 40000:
            self.assertEqual(len(privtm.mesh(SQUARE, size=1e-6, max_vertices=most, threads=1).points), most)

    def test_a_likely_mistake_is_one_warning_at_the_caller(self):
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            self.assertAlmostEqual(self.area(privtm.mesh([[0, 0], [2, 2], [2, 0], [0, 2]], max_area=4e-5)), 2)
        self.assertEqual(
            [(one.category, str(one.message).split(" (")[0], one.filename) for one in seen],
            [(privtm.MeshWarning, "a ring crosses itself, near", __file__)],
        )

    def test_bad_input_names_its_cause(self):
        for shape, options, cause in [
            (None, {}, "points"),
            (SQUARE[:2], {}, "2 corners"),
            ([1, 2, 3, 4], {}, "shape"),
            (SQUARE, {"holes": [[1.5, 1.5]]}, "hole 0 has the shape"),
            (polygon(SQUARE), {"holes": [HOLE]}, "holds its own"),
            ({"type": "Circle"}, {}, "'Circle'"),
            ({"type": "Polygon"}, {}, "'coordinates'"),
            ({"type": "Polygon", "coordinates": 3}, {}, "'coordinates'"),
            ({"type": "GeometryCollection", "geometries": [3]}, {}, "no geometry"),
            (SQUARE, {"min_angle": 61}, "angle"),
            (SQUARE, {"min_angle": math.nan}, "angle"),
            (SQUARE, {"max_area": -1}, "max_area is -1"),
            (SQUARE, {"size": 1e-9}, "at most"),
            (SQUARE, {"threads": 2**32 + 1}, "threads"),
            (SQUARE, {"points": HOLE, "segments": [[0, 4]]}, "from 0 to 3"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(privtm.MeshError, cause):
                privtm.mesh(shape, **options)


# Another thread of Python's must run during the call to interrupt it, so the lock is released. Without a stop the
# call would go on for many seconds, and take gigabytes.
INTERRUPTED = """
import signal, threading, time, privtm, privtm.triangle as tr
signal.signal(signal.SIGINT, signal.default_int_handler)
square = {"vertices": [[0, 0], [1, 0], [1, 1], [0, 1]]}
def interrupt():
    while not any(one.name == "privtm" for one in threading.enumerate()):
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
statuses = []
library = privtm._native.library
for name in "ptm_triangulate", "ptm_triangle_with_options":
    setattr(library, name, lambda *words, call=getattr(library, name): statuses.append(call(*words)) or statuses[-1])
for call in lambda: tr.triangulate(square, "qa2e-8"), lambda: privtm.mesh(square["vertices"], max_area=2e-8):
    helper = threading.Thread(target=interrupt)
    helper.start()
    try:
        call()
    except KeyboardInterrupt:
        helper.join()
        print(statuses[-1], threading.active_count(), len(tr.delaunay(square["vertices"])))
"""


class Process(unittest.TestCase):
    def test_ctrl_c_stops_a_long_call_and_python_goes_on(self):
        done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True)
        stopped = "5 1 2"
        self.assertEqual((done.stdout.splitlines(), done.stderr, done.returncode), ([stopped] * 2, "", 0))

    @unittest.skipUnless(hasattr(os, "fork"), "Windows has no fork")
    def test_a_child_of_fork_meshes_on_several_threads(self):
        privtm.mesh(SQUARE, size=0.02, threads=2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
        if child == 0:
            signal.alarm(300)
            os._exit(len(privtm.mesh(SQUARE, size=0.02, threads=2).points) < 40000)
        self.assertEqual(os.waitpid(child, 0)[1], 0)


unittest.main()
