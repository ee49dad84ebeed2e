"""Gathers outlines, GeoJSON and loose points into the mesher's points, segments and rings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import INTEGER, REAL, MeshError, indices, table


def _geometry_of(value: object) -> Mapping[str, Any] | None:
    found = getattr(value, "__geo_interface__", value)
    return found if isinstance(found, Mapping) else None


def _positions(name: str, value: object) -> NDArray[Any]:
    """A height after x and y is left out."""
    rows = table(name, value, REAL, None)
    if rows.size and rows.shape[1] not in (2, 3):
        raise MeshError(f"{name} has the shape {np.shape(rows.squeeze())}, expected (n, 2)")
    return rows[:, :2].reshape(-1, 2)


class Shapes:
    def __init__(self) -> None:
        self.points: list[NDArray[Any]] = [np.zeros((0, 2), REAL)]
        self.segments: list[NDArray[Any]] = [np.zeros((0, 2), INTEGER)]
        # Each has its first segment, its count of them, its region, and whether it is a hole.
        self.rings: list[tuple[int, int, int, bool]] = []
        self.point_count = self.segment_count = 0

    def add(self, points: NDArray[Any], segments: NDArray[Any] | None = None) -> None:
        if segments is not None:
            self.segments.append((segments + self.point_count).astype(INTEGER))
            self.segment_count += len(segments)
        self.points.append(points)
        self.point_count += len(points)

    def add_graph(self, points: object, segments: object) -> None:
        rows = _positions("points", points)
        self.add(rows, indices("segments", segments, 2, len(rows)))

    def add_line(self, points: NDArray[Any], is_closed: bool) -> None:
        starts = np.arange(len(points) - (not is_closed))
        self.add(points, np.column_stack([starts, (starts + 1) % max(len(points), 1)]))

    def add_ring(self, name: str, corners: object, region: int, is_hole: bool) -> None:
        points = _positions(name, corners)
        if len(points) > 1 and (points[0] == points[-1]).all():
            points = points[:-1]
        if len(points) < 3:
            raise MeshError(f"{name} has {len(points)} corners, expected at least 3")
        self.rings.append((self.segment_count, len(points), region, is_hole))
        self.add_line(points, True)

    def add_polygon(self, rings: Any, region: int) -> None:
        for number, ring in enumerate(rings):
            self.add_ring(f"hole {number - 1}" if number else "the outline", ring, region, number != 0)

    def add_coordinates(self, kind: str, coordinates: Any, region: int) -> None:
        if len(coordinates) == 0:
            return
        if kind == "Polygon":
            self.add_polygon(coordinates, region)
        elif kind in ("LineString", "LinearRing"):
            self.add_line(_positions("a line", coordinates), False)
        else:
            self.add(_positions("a point", [coordinates]))

    def add_geometry(self, value: object, region: int | None = None) -> None:
        """The members of the outermost collection are the regions, and keep their numbers if they are empty."""
        shape = _geometry_of(value)
        if shape is None:
            raise MeshError(f"a {type(value).__name__} is no geometry, expected a mapping or a __geo_interface__")
        kind = str(shape.get("type"))
        single = kind.removeprefix("Multi")
        key = {"FeatureCollection": "features", "GeometryCollection": "geometries", "Feature": "geometry"}.get(kind)
        if key is None and single not in ("Point", "LineString", "LinearRing", "Polygon"):
            raise MeshError(f"a geometry has the type {kind!r}, expected one of GeoJSON's")
        try:
            content = shape[key or "coordinates"]
            if kind == "Feature":
                if content is not None:
                    self.add_geometry(content, region)
                return
            for number, member in enumerate([content] if key is None and kind == single else content):
                if key:
                    self.add_geometry(member, number if region is None else region)
                else:
                    self.add_coordinates(single, member, number if region is None else region)
        except (KeyError, TypeError) as cause:
            raise MeshError(f"a {kind} has no usable {key or 'coordinates'!r}: {cause}") from None

    def add_shape(self, shape: Any, holes: list[Any]) -> None:
        if _geometry_of(shape) is not None:
            geometry = shape
        elif isinstance(shape, (list, tuple)) and shape and _geometry_of(shape[0]) is not None:
            geometry = {"type": "GeometryCollection", "geometries": shape}
        else:
            self.add_polygon([shape, *holes], 0)
            return
        if holes:
            raise MeshError("holes go with an outline that is an array, since a polygon holds its own")
        self.add_geometry(geometry)
