"""Times privtm.triangle and the `triangle` package in turn. Both must be installed."""

from __future__ import annotations

import importlib
import statistics
import time
from typing import Any, Callable

import numpy as np

import privtm.triangle


def seconds(call: Callable[..., object], repeats: int, *arguments: Any, **options: Any) -> float:
    started = time.perf_counter()
    for _ in range(repeats):
        call(*arguments, **options)
    return (time.perf_counter() - started) / repeats


def compare(name: str, shape: dict[str, Any], switches: str, repeats: int, rounds: int, **options: Any) -> None:
    peer = importlib.import_module("triangle").triangulate
    pairs = [
        (
            seconds(peer, repeats, shape, switches),
            seconds(privtm.triangle.triangulate, repeats, shape, switches, **options),
        )
        for _ in range(rounds)
    ]
    theirs, ours = (statistics.median(side) for side in zip(*pairs))
    ratio = statistics.median(one / other for one, other in pairs)
    print(
        f"{name}, {switches!r}: triangle {theirs * 1e3:.3f} ms, privtm {ours * 1e3:.3f} ms, {ratio:.2f} times as fast"
    )


def polygon(radii: Any) -> dict[str, Any]:
    corners = np.arange(len(radii))
    turns = 2 * np.pi * corners / len(radii)
    vertices = np.column_stack([radii * np.cos(turns), radii * np.sin(turns)])
    return {"vertices": vertices, "segments": np.column_stack([corners, np.roll(corners, -1)])}


def main() -> None:
    chance = np.random.default_rng(1)
    for name, radii in ("A circle", np.ones(100)), ("A ragged star", chance.uniform(0.5, 1, 100)):
        for switches in "p", "pq20", "pq30a0.001":
            compare(f"{name} of 100 vertices", polygon(radii), switches, 200, 11)
    points = {"vertices": chance.random((1000000, 2))}
    compare("A million points", points, "q20", 1, 5)
    compare("A million points on one thread", points, "q20", 1, 5, threads=1)


if __name__ == "__main__":
    main()
