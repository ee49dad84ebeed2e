"""The four calls of the `triangle` package, with its dictionaries and switches: `import privtm.triangle as tr`."""

from __future__ import annotations

from collections.abc import Mapping
from ctypes import byref
from typing import Any, NamedTuple

from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import INTEGER, REAL, MeshError, indices, table
from ._run import Job, set_threads

__all__ = ["convex_hull", "delaunay", "triangulate", "voronoi"]


class _Field(NamedTuple):
    """An array of struct triangulateio. Its columns are a number, or the member that holds it."""

    member: str
    dtype: str
    rows: str
    columns: int | str


_FIELDS = {
    "vertices": _Field("pointlist", REAL, "numberofpoints", 2),
    "vertex_attributes": _Field("pointattributelist", REAL, "numberofpoints", "numberofpointattributes"),
    "vertex_markers": _Field("pointmarkerlist", INTEGER, "numberofpoints", 1),
    "triangles": _Field("trianglelist", INTEGER, "numberoftriangles", "numberofcorners"),
    "triangle_attributes": _Field("triangleattributelist", REAL, "numberoftriangles", "numberoftriangleattributes"),
    "triangle_max_area": _Field("trianglearealist", REAL, "numberoftriangles", 1),
    "neighbors": _Field("neighborlist", INTEGER, "numberoftriangles", 3),
    "segments": _Field("segmentlist", INTEGER, "numberofsegments", 2),
    "segment_markers": _Field("segmentmarkerlist", INTEGER, "numberofsegments", 1),
    "holes": _Field("holelist", REAL, "numberofholes", 2),
    "regions": _Field("regionlist", REAL, "numberofregions", 4),
    "edges": _Field("edgelist", INTEGER, "numberofedges", 2),
    "edge_markers": _Field("edgemarkerlist", INTEGER, "numberofedges", 1),
}
_DIAGRAM = {**_FIELDS, "directions": _Field("normlist", REAL, "numberofedges", 2)}
_LEAST_FOR_ALL_CORES = 100000
_ONLY_OUTPUTS = {"neighbors", "edges", "edge_markers"}
_ROWS_OF = {
    "vertex_attributes": "vertices",
    "vertex_markers": "vertices",
    "triangle_attributes": "triangles",
    "triangle_max_area": "triangles",
    "segment_markers": "segments",
}


def _is_read(key: str, switches: str) -> bool:
    """A result may be passed in again, with arrays that no longer fit and that these switches do not concern."""
    if key.startswith("triangle"):
        return "r" in switches
    return key.startswith("vert") or ("p" in switches and key not in _ONLY_OUTPUTS)


def _take(tri: Mapping[str, ArrayLike], switches: str) -> dict[str, NDArray[Any]]:
    given = {"vertices": table("vertices", tri["vertices"] if "vertices" in tri else (), REAL, 2)}
    if len(given["vertices"]) < 3:
        raise MeshError("the input must have at least three vertices")
    for key in tri:
        if key not in _FIELDS:
            raise KeyError(f"{key!r} is no key of a triangulation, expected some of {', '.join(_FIELDS)}")
        if key == "vertices" or tri[key] is None or not _is_read(key, switches):
            continue
        _, dtype, _, columns = _FIELDS[key]
        width = columns if isinstance(columns, int) else None
        if key in ("segments", "triangles"):
            array = indices(key, tri[key], width, len(given["vertices"]))
        else:
            array = table(key, tri[key], dtype, width)
        if array.size:
            given[key] = array
    for key in given.keys() & _ROWS_OF.keys():
        if len(given[key]) != (rows := len(given.get(_ROWS_OF[key], ()))):
            raise MeshError(f"{key} has {len(given[key])} rows, expected one for each of the {rows} {_ROWS_OF[key]}")
    return given


def _describe(given: dict[str, NDArray[Any]]) -> _native.Triangulateio:
    io = _native.Triangulateio()
    for key, array in given.items():
        member, _, rows, columns = _FIELDS[key]
        setattr(io, member, _native.address_of(array))
        setattr(io, rows, len(array))
        if isinstance(columns, str):
            setattr(io, columns, array.shape[1])
    return io


def _adopt(io: _native.Triangulateio, fields: dict[str, _Field], given: dict[str, NDArray[Any]]) -> dict[str, Any]:
    """Takes over the arrays that a call has left in `io`, and sets its pointers back to NULL."""
    made = {}
    for key, (member, dtype, rows, columns) in fields.items():
        address = getattr(io, member)
        if not address:
            continue
        setattr(io, member, None)
        if key in ("holes", "regions"):
            made[key] = given[key]
            continue
        owner = _native.Owner(_native.library.trifree, address)
        shape = getattr(io, rows), getattr(io, columns) if isinstance(columns, str) else columns
        if 0 not in shape:
            made[key] = owner.array(address, shape, dtype)
    return made


def _call(tri: Mapping[str, ArrayLike], switches: str, threads: int | None) -> tuple[dict[str, Any], dict[str, Any]]:
    if not isinstance(switches, str) or "\0" in switches or not switches.isascii():
        raise MeshError(f"the switches are {switches!r}, expected a text such as 'pq30a0.1'")
    if "u" in switches:
        raise MeshError("the switch u needs a test in C, so give privtm.mesh a size function in its place")
    given = _take(tri, switches)
    source, out, options = _describe(given), _native.Triangulateio(), _native.Options()
    diagram = _native.Triangulateio() if "v" in switches else None
    set_threads(options, 1 if threads is None and source.numberofpoints < _LEAST_FOR_ALL_CORES else threads)
    text = b"Qz " + switches.encode()

    def call() -> int:
        status: int = _native.library.ptm_triangle_with_options(
            text, byref(source), byref(out), diagram and byref(diagram), byref(options)
        )
        return status

    def collect() -> tuple[tuple[dict[str, Any], dict[str, Any]], int]:
        mesh = _adopt(out, _FIELDS, given)
        return (mesh, _adopt(diagram, _DIAGRAM, given) if diagram else {}), out.numberofpoints

    return Job(options, call, collect).run(source.numberofpoints + source.numberofsegments)


def triangulate(tri: Mapping[str, ArrayLike], opts: str = "", *, threads: int | None = None) -> dict[str, Any]:
    """Triangulates or refines `tri`, as Triangle's switches in `opts` say.

    The keys are those of the `triangle` package, such as "vertices", "segments", "holes" and "regions". On one
    thread the same input always gives the same mesh. By default, only an input of 100,000 vertices or more gets all
    cores, and then runs may differ.
    """
    return _call(tri, opts, threads)[0]


def _with_area(pts: ArrayLike, switches: str) -> tuple[dict[str, NDArray[Any]], dict[str, NDArray[Any]]]:
    mesh, diagram = _call({"vertices": pts}, switches, None)
    if "triangles" not in mesh:
        raise MeshError("the points all lie on one line, so they have no triangulation")
    return mesh, diagram


def delaunay(pts: ArrayLike) -> NDArray[Any]:
    """The Delaunay triangles of the points, as rows of three indices."""
    return _with_area(pts, "B")[0]["triangles"]


def convex_hull(pts: ArrayLike) -> NDArray[Any]:
    """The edges of the points' convex hull, as rows of two indices. Each runs clockwise."""
    return _with_area(pts, "cB")[0]["segments"][:, ::-1].copy()


def voronoi(pts: ArrayLike) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The Voronoi diagram: its vertices, its finite edges, the vertex that each ray starts at, and its direction."""
    diagram = _with_area(pts, "vB")[1]
    edges = diagram["edges"]
    is_ray = edges[:, 1] == -1
    return diagram["vertices"], edges[~is_ray], edges[is_ray, 0], diagram["directions"][is_ray]
