"""The structs and functions of <privtm/mesh.h> and triangle.h, and the arrays that they point to."""

from __future__ import annotations

import ctypes
import sys
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

NO_MEMORY = 2
SEQUENTIAL = 2
FILL_ENCLOSED, FILL_POLYGONS = 0, 3
DROP_UNUSED, DETERMINISTIC = 8, 64
MOST_THREADS = 65536
MOST_VERTICES = 1 << 27
PARTS = (None, "vertex", "segment", "triangle", "hole", "region")


def _members(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class Triangulateio(ctypes.Structure):
    _fields_ = _members(
        (c_void_p, "pointlist pointattributelist pointmarkerlist"),
        (c_int, "numberofpoints numberofpointattributes"),
        (c_void_p, "trianglelist triangleattributelist trianglearealist neighborlist"),
        (c_int, "numberoftriangles numberofcorners numberoftriangleattributes"),
        (c_void_p, "segmentlist segmentmarkerlist"),
        (c_int, "numberofsegments"),
        (c_void_p, "holelist"),
        (c_int, "numberofholes"),
        (c_void_p, "regionlist"),
        (c_int, "numberofregions"),
        (c_void_p, "edgelist edgemarkerlist normlist"),
        (c_int, "numberofedges"),
    )


class Ring(ctypes.Structure):
    _fields_ = _members((c_uint32, "first_segment segment_count"), (c_double, "attribute"), (c_bool, "is_hole"))


def _counted(*names: str) -> list[tuple[Any, str]]:
    """Each name is of one array, or of one and then its count."""
    return [(c_size_t if name.endswith("_count") else c_void_p, name) for name in " ".join(names).split()]


class Input(ctypes.Structure):
    _fields_ = _members(
        (c_size_t, "size"),
        *_counted("points point_count point_attributes point_attribute_count point_markers"),
        *_counted("segments segment_count segment_markers holes hole_count regions region_count"),
        (c_uint32, "fill reserved"),
        *_counted("triangles triangle_count triangle_attributes triangle_attribute_count triangle_max_areas"),
        *_counted("rings ring_count"),
    )


class Options(ctypes.Structure):
    _fields_ = _members(
        (c_size_t, "size"),
        (c_void_p, "domain"),
        (c_uint32, "threads mode"),
        (c_double, "min_angle max_area max_edge"),
        (c_void_p, "size_at size_arg"),
        (c_uint64, "max_vertices"),
        (c_double, "tolerance"),
        (c_uint64, "flags"),
        (c_void_p, "stop progress progress_arg fault too_large too_large_arg warn warn_arg"),
    )


class Result(ctypes.Structure):
    """The start of ptm_mesh."""

    _fields_ = _members(
        *_counted("points point_count point_attributes point_attribute_count point_markers"),
        *_counted("triangles triangle_count triangle_attributes triangle_attribute_count neighbours"),
        *_counted("segments segment_count segment_markers edges edge_count edge_markers"),
        (c_double, "min_angle"),
        (c_uint64, "below_angle"),
    )


class Fault(ctypes.Structure):
    _fields_ = _members((c_uint32, "part"), (c_size_t, "index"))


class Mistake(ctypes.Structure):
    """ptm_mesh_warning."""

    _fields_ = _members((c_uint32, "kind"), (c_double, "x y"), (c_size_t, "ring"), (c_double, "width vertices"))


SizeFunction = ctypes.CFUNCTYPE(c_double, c_double, c_double)
WarnFunction = ctypes.CFUNCTYPE(None, ctypes.POINTER(Mistake), c_void_p)

_SUFFIX = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
# A call through CDLL releases the interpreter's lock.
library = ctypes.CDLL(str(Path(__file__).with_name(f"libprivtm-python.{_SUFFIX}")))
library.ptm_last_error.restype = library.ptm_version.restype = c_char_p
library.ptm_mesh_destroy.argtypes = library.trifree.argtypes = [c_void_p]
library.ptm_mesh_destroy.restype = library.trifree.restype = None

VERSION: str = library.ptm_version().decode()


def address_of(array: NDArray[Any]) -> int:
    """Of a contiguous array that may be written. This way is several times as fast as NumPy's own."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.size else 0


class Owner:
    """Releases memory of the library's once no array refers to it."""

    __slots__ = ("__array_interface__", "address", "release")

    def __init__(self, release: Any, address: int) -> None:
        self.release, self.address = release, address

    def __del__(self) -> None:
        self.release(self.address)

    def array(self, address: int | None, shape: tuple[int, ...], dtype: str) -> NDArray[Any]:
        """A part of that memory, with no copy. NumPy reads the interface only now, and keeps the object."""
        if not address or 0 in shape:
            return np.zeros(shape, dtype)
        self.__array_interface__ = {"version": 3, "data": (address, False), "shape": shape, "typestr": dtype}
        return np.asarray(self)
