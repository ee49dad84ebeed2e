"""Finds the privtm command, and runs it on a saved board. It knows nothing of KiCad or of windows."""

from __future__ import annotations

import contextlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

BOARD = "board.kicad_pcb"
_BUNDLED = {("linux", "x86_64"): "linux/privtm", ("win32", "AMD64"): "windows/privtm.exe"}
# A program that a desktop starts, as on macOS, does not get the path of the user's shell.
USUAL_FOLDERS = [] if os.name == "nt" else [os.path.expanduser("~/.local/bin"), "/usr/local/bin", "/opt/homebrew/bin"]
_PROGRESS = re.compile(r"(\d+) of (\d+) connections made")
# Otherwise Windows would open a console for the program.
_QUIETLY: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class RouterError(Exception):
    """Its text is for the user."""


@dataclass(frozen=True)
class Result:
    report: dict[str, Any]  # What --json prints.
    copper: dict[str, Any]  # In the format privtm-copper 1.
    warnings: list[str]  # Apart from those about open connections, which the report has.


def _can_route(program: str) -> bool:
    """A bundled program may need a newer system, and one on the path may be too old for this plugin."""
    try:
        done = subprocess.run(
            [program, "route", "--help"], stdin=subprocess.DEVNULL, capture_output=True, creationflags=_QUIETLY
        )
    except OSError:
        return False
    return b"--nets-file" in done.stdout


def find_program(folder: Path = Path(__file__).parent) -> str:
    places = list(dict.fromkeys(os.get_exec_path() + USUAL_FOLDERS))
    candidates = [shutil.which("privtm", path=place) for place in places]
    if name := _BUNDLED.get((sys.platform, platform.machine())):
        bundled = folder / "bin" / name
        # KiCad unpacks a package without its files' modes.
        with contextlib.suppress(OSError):
            bundled.chmod(bundled.stat().st_mode | 0o111)
        candidates.insert(0, str(bundled))
    for program in filter(None, candidates):
        if _can_route(program):
            return os.path.abspath(program)
    raise RouterError(
        "The plugin has no program that runs on this system. Install privtm 0.4 or later in one of these folders:\n"
        + "\n".join(places)
    )


def _lines_of(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]


def _wait(running: subprocess.Popen[bytes], messages: Path, goes_on: Callable[[int, int], bool]) -> bool:
    done = total = 0
    with messages.open("rb") as source:
        unfinished = b""
        while running.poll() is None:
            *lines, unfinished = (unfinished + source.read()).split(b"\n")
            for found in filter(None, (_PROGRESS.fullmatch(line.decode(errors="replace")) for line in lines)):
                done, total = int(found[1]), int(found[2])
            if not goes_on(done, total):
                return False
            with contextlib.suppress(subprocess.TimeoutExpired):
                running.wait(0.05)
    return True


def route(program: str, folder: Path, nets: list[str], goes_on: Callable[[int, int], bool]) -> Result | None:
    """Routes `folder`/BOARD: these nets, or all if there are none. None if `goes_on` has said no.

    That gets the connections made so far and their total, 20 times a second. The user's names and paths are never
    words of the command, so nothing can take them for flags or patterns.
    """
    command = [program, "route", BOARD, "--json", "--progress", "-o", "copper.json"]
    if nets:
        (folder / "nets.txt").write_bytes("".join(name + "\n" for name in nets).encode())
        command += ["--nets-file", "nets.txt"]
    report, messages = folder / "report.json", folder / "messages.txt"
    with report.open("wb") as output, messages.open("wb") as errors:
        running = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, creationflags=_QUIETLY
        )
    try:
        if not _wait(running, messages, goes_on):
            return None
    finally:
        running.kill()
        running.wait()
    said = [line for line in _lines_of(messages) if not _PROGRESS.fullmatch(line)]
    if running.returncode != 0:
        raise RouterError("\n".join(said[-3:]) or f"privtm ended with status {running.returncode}.")
    copper = json.loads((folder / "copper.json").read_bytes())
    if (copper["format"], copper["version"]) != ("privtm-copper", 1):
        raise RouterError(f"{program} is too new for this plugin.")
    warnings = [line.partition(": warning: ")[2] or line for line in said]
    return Result(
        json.loads(report.read_bytes()),
        copper,
        [one for one in warnings if not re.match("net '.*' is open between ", one)],
    )
