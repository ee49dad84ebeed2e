"""The plain call."""

from __future__ import annotations

import ctypes
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from ctypes import byref
from dataclasses import dataclass
from typing import Any, Callable, Protocol, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import INTEGER, REAL, MeshError
from ._run import Job, set_threads, whole_number
from ._shapes import Shapes


class HasGeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


Geometry = Union[HasGeoInterface, Mapping[str, Any]]

_MISTAKES = (
    "segments are only {width:.3g} apart, so the bound on angles needs some {vertices:.3g} vertices",
    "a ring crosses itself",
    "a ring holds no area",
    "a hole lies outside its outline, wholly or in part",
    "holes overlap",
    "a crack of width {width:.3g} runs between polygons",
)


class MeshWarning(UserWarning):
    """The input was meshed, but is likely a mistake."""


@dataclass(frozen=True, eq=False)
class Mesh:
    points: NDArray[np.float64]
    """Rows of x and y."""
    triangles: NDArray[np.int32]
    """Rows of three indices into `points`, counter-clockwise."""
    segments: NDArray[np.int32]
    """The edges that lie on the border or on a given line, as rows of two indices."""
    regions: NDArray[np.int32]
    """For each triangle, the number of its polygon or feature in the input."""
    min_angle: float
    """The smallest angle, in degrees."""
    below_angle: int
    """How many triangles stay under the bound, as those in a sharp corner of the input must."""


def _positive(name: str, value: Any) -> float:
    if value is not None and not float(value) > 0:
        raise MeshError(f"{name} is {value}, expected None or a positive number")
    return 0.0 if value is None or math.isinf(value) else float(value)


def _collect(address: int) -> tuple[Mesh, int]:
    owner = _native.Owner(_native.library.ptm_mesh_destroy, address)
    made = _native.Result.from_address(address)
    count = made.triangle_count
    regions = made.triangle_attributes if made.triangle_attribute_count else None
    return Mesh(
        owner.array(made.points, (made.point_count, 2), REAL),
        owner.array(made.triangles, (count, 3), INTEGER),
        owner.array(made.segments, (made.segment_count, 2), INTEGER),
        owner.array(regions, (count,), REAL).astype(INTEGER),
        made.min_angle,
        made.below_angle,
    ), made.point_count


def _for_library(size: Callable[[float, float], float], job: Job[Mesh]) -> Any:
    """A compiled function needs no interpreter. An exception cannot pass through C, so it stops the job."""
    compiled = getattr(size, "ctypes", size)
    if isinstance(compiled, _native.SizeFunction):
        return compiled
    # Two threads that take turns with the interpreter's lock are fifty times as slow as one.
    job.options.threads = 1

    def size_at(x: float, y: float) -> float:
        try:
            length = float(size(x, y))
            if length > 0:
                return length
            raise MeshError(f"the size at ({x}, {y}) is {length}, expected a positive number")
        except BaseException as failure:
            job.fail(failure)
            return 0.0

    return _native.SizeFunction(size_at)


def _run(shapes: Shapes, options: _native.Options, size: Callable[[float, float], float] | None) -> Mesh:
    points, segments = np.concatenate(shapes.points), np.concatenate(shapes.segments)
    rings = (_native.Ring * len(shapes.rings))(*(_native.Ring(*ring) for ring in shapes.rings))
    source = _native.Input(
        size=ctypes.sizeof(_native.Input),
        points=_native.address_of(points),
        point_count=len(points),
        segments=_native.address_of(segments),
        segment_count=len(segments),
        fill=_native.FILL_POLYGONS if shapes.rings else _native.FILL_ENCLOSED,
        rings=ctypes.addressof(rings),
        ring_count=len(rings),
    )
    address = ctypes.c_void_p()
    mistakes: dict[str, None] = {}

    def note(mistake: Any, _: object) -> None:
        one = mistake[0]
        words = _MISTAKES[one.kind].format(width=one.width, vertices=one.vertices)
        mistakes[f"{words}, near ({one.x:.10g}, {one.y:.10g})"] = None

    def call() -> int:
        status: int = _native.library.ptm_triangulate(byref(source), byref(options), byref(address))
        return status

    job = Job(options, call, lambda: _collect(address.value or 0))
    warn = _native.WarnFunction(note)
    options.warn = ctypes.cast(warn, ctypes.c_void_p)
    job.kept = [points, segments, rings, warn]
    if size:
        function = _for_library(size, job)
        job.kept.append(function)
        options.size_at = ctypes.cast(_native.library.privtm_python_size_at, ctypes.c_void_p)
        options.size_arg = ctypes.addressof(function)
    try:
        return job.run(len(points) + len(segments))
    finally:
        for mistake in mistakes:
            warnings.warn(mistake, MeshWarning, stacklevel=3)


def mesh(
    shape: ArrayLike | Geometry | Sequence[Geometry] | None = None,
    *,
    holes: Iterable[ArrayLike] = (),
    points: ArrayLike = (),
    segments: ArrayLike = (),
    min_angle: float = 20,
    max_area: float | None = None,
    size: float | Callable[[float, float], float] | None = None,
    max_vertices: int | None = None,
    threads: int | None = None,
    deterministic: bool = False,
) -> Mesh:
    """Makes a quality triangle mesh, on all cores unless `threads` says otherwise.

    shape: the corners of an outline, with more outlines as `holes`; or GeoJSON, anything with `__geo_interface__`,
        or a list of those. Their lines and points become edges and vertices of the mesh.
    points, segments: more vertices, and rows of two indices into them. Without a shape the mesh fills what the
        segments enclose, or else the convex hull, and its first points are these.
    min_angle: in degrees. With 0, only `max_area` and `size` add vertices.
    size: the longest edge allowed, as a number or as a function of x and y. Python runs one call at a time, so
        only a compiled function, as `ctypes` gives it, leaves the mesher more than one thread.
    max_vertices: refinement stops here.
    deterministic: the same mesh in every run, at any number of threads.
    """
    shapes, holes = Shapes(), list(holes)
    shapes.add_graph(points, segments)
    if shape is not None:
        shapes.add_shape(shape, holes)
    elif holes:
        raise MeshError("there are holes, but no shape for them to be in")
    options = _native.Options(
        min_angle=float(min_angle),
        max_area=_positive("max_area", max_area),
        max_edge=0.0 if callable(size) else _positive("size", size),
        max_vertices=whole_number("max_vertices", max_vertices, _native.MOST_VERTICES),
        flags=_native.DROP_UNUSED * (shape is not None) | _native.DETERMINISTIC * bool(deterministic),
    )
    set_threads(options, threads)
    if deterministic:
        options.mode = 0
    return _run(shapes, options, size if callable(size) else None)
