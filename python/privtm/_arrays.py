"""Turns whatever the user gives into arrays of our own, which no other thread can change during a call."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

REAL, INTEGER = "<f8", "<i4"


class MeshError(ValueError, RuntimeError):
    """The input cannot be meshed. Programs for Triangle catch one base class or the other."""


def _numbers(name: str, value: object) -> NDArray[Any]:
    try:
        given = np.asarray(value)
        if given.dtype.names:
            given = np.column_stack([given[field] for field in given.dtype.names])
        if given.dtype.kind in "biuf":
            return given
        if given.dtype.kind in "OSU":
            return given.astype(REAL)
        raise TypeError(f"its type is {given.dtype}")
    except (TypeError, ValueError, OverflowError) as cause:
        raise MeshError(f"{name} is no table of real numbers: {cause}") from None


def _integers(name: str, given: NDArray[Any]) -> NDArray[Any]:
    with np.errstate(invalid="ignore"):
        made = np.array(given, INTEGER, order="C")
    wrong = made != given
    if wrong.any():
        raise MeshError(f"{name} holds {given[wrong][0]}, expected whole numbers of 32 bits")
    return made


def _rows(name: str, value: object, columns: int | None) -> NDArray[Any]:
    """A flat list is one column."""
    given = _numbers(name, value)
    if given.size == 0:
        return np.zeros((0, columns or 0))
    rows = given[:, None] if given.ndim == 1 else given
    if rows.ndim != 2 or columns not in (None, rows.shape[1]):
        raise MeshError(f"{name} has the shape {given.shape}, expected (n, {columns or 'm'})")
    if rows.size >= 1 << 31:
        raise MeshError(f"{name} has {rows.size} numbers, expected fewer than 2**31")
    return rows


def table(name: str, value: object, dtype: str, columns: int | None) -> NDArray[Any]:
    """A contiguous copy in two dimensions."""
    rows = _rows(name, value, columns)
    return _integers(name, rows) if dtype == INTEGER else np.array(rows, REAL, order="C")


def indices(name: str, value: object, columns: int | None, count: int) -> NDArray[Any]:
    """The same for indices of `count` vertices."""
    rows = _rows(name, value, columns)
    # Without its sign, a negative index is too large.
    unsigned = (rows if rows.dtype.kind in "iu" else _integers(name, rows)).astype(np.uint64, order="C")
    if unsigned.size and unsigned.item(unsigned.argmax()) >= count:
        row = int((unsigned >= count).any(axis=1).argmax())
        raise MeshError(f"{name}[{row}] is {rows[row].tolist()}, expected vertices from 0 to {count - 1}")
    return unsigned.astype(INTEGER)
