"""Runs the mesher so that Ctrl-C works.

Python handles a signal only on the main thread, and only between its own instructions. So a long call runs on another
thread while the caller waits. Starting that thread takes longer than meshing a small shape, which therefore gets one
try on the caller's own thread, with a budget of vertices.
"""

from __future__ import annotations

import ctypes
import operator
import threading
from typing import Callable, Generic, SupportsIndex, TypeVar

from . import _native
from ._arrays import MeshError

T = TypeVar("T")

# Points and segments of an input that is small, and the vertices that its first try may add: some milliseconds' work.
SMALL_INPUT = 2000
BUDGET = 20000


def whole_number(name: str, value: SupportsIndex | None, most: int) -> int:
    """None stands for the default, which the library spells 0."""
    if value is not None and not 1 <= operator.index(value) <= most:
        raise MeshError(f"{name} is {value}, expected None or a number from 1 to {most}")
    return 0 if value is None else operator.index(value)


def set_threads(options: _native.Options, threads: int | None) -> None:
    options.threads = whole_number("threads", threads, _native.MOST_THREADS)
    options.mode = _native.SEQUENTIAL if threads == 1 else 0


class Job(Generic[T]):
    """`call` runs the mesher with the options and returns its status. `collect` gives the result and its vertices."""

    def __init__(self, options: _native.Options, call: Callable[[], int], collect: Callable[[], tuple[T, int]]) -> None:
        self.options, self.call, self.collect = options, call, collect
        self.stop, self.fault = ctypes.c_uint32(), _native.Fault()
        self.kept: list[object] = []  # What the call has the address of.
        self.failure: BaseException | None = None
        options.size = ctypes.sizeof(options)
        options.stop, options.fault = ctypes.addressof(self.stop), ctypes.addressof(self.fault)

    def fail(self, failure: BaseException) -> None:
        """From any thread: stops the mesher, and has the caller raise the first such failure."""
        self.failure = self.failure or failure
        self.stop.value = 1

    def once(self) -> tuple[T, int]:
        status = self.call()
        if status == 0:
            return self.collect()
        message = _native.library.ptm_last_error().decode(errors="replace")
        if status == _native.NO_MEMORY:
            raise MemoryError(message)
        part = _native.PARTS[self.fault.part]
        raise MeshError(f"{part} {self.fault.index}: {message}" if part else message)

    def run(self, items: int) -> T:
        """`items` counts the input's points and segments."""
        if items <= SMALL_INPUT and not self.options.size_at:
            asked = self.options.max_vertices
            self.options.max_vertices = min(asked or items + BUDGET, items + BUDGET)
            result, vertices = self.once()
            if vertices < BUDGET // 2 or self.options.max_vertices == asked:
                return result
            self.options.max_vertices = asked
        return self.run_aside()

    def run_aside(self) -> T:
        results: list[T] = []
        done = threading.Event()

        def work() -> None:
            try:
                results.append(self.once()[0])
            except BaseException as failure:
                self.fail(failure)
            finally:
                done.set()

        # The thread refers to the job, and so keeps its arrays even if a second Ctrl-C ends the last wait.
        thread = threading.Thread(target=work, name="privtm")
        try:
            thread.start()
            # On Windows, and for a signal that another thread got, Python looks only between waits.
            while not done.wait(0.05):
                pass
        finally:
            self.stop.value = 1
            if thread.is_alive():
                thread.join()
        if self.failure:
            raise self.failure
        return results[0]
