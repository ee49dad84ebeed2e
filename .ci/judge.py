"""judge.py PRIVTM SHARED: runs the command on the public data, and has SHARED/check judge it."""
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PRIVTM, SHARED = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
SETTINGS = [("sequential", 1)] + [(mode, n) for mode in ("privatizing", "whole") for n in (1, 2, 8)]

# Every net of a board must be routed, except on these.
FEWEST_ROUTED = {"mainboard": 1490, "random-x32-y32-z3-n96": 73}


def run(folder, *command):
    done = subprocess.run(list(map(str, command)), cwd=folder, text=True, capture_output=True)
    if done.returncode != 0:
        raise AssertionError(done.stdout + done.stderr)
    return done.stdout


def route(folder, board, mode, threads):
    report = json.loads(run(folder, PRIVTM, "route", board, "--mode", mode, "-t", threads, "--json", "-o", "out.json"))
    run(folder, sys.executable, SHARED / "check/routes.py", board, "out.json")
    assert report["routed"] >= FEWEST_ROUTED.get(board.stem, report["nets"]), report["routed"]


def cases():
    for board in sorted(SHARED.glob("data/boards/*.txt")):
        for setting in SETTINGS:
            yield route, board, *setting


def passes(case):
    with tempfile.TemporaryDirectory() as folder:
        try:
            case[0](folder, *case[1:])
            return True
        except AssertionError as failure:
            print("FAILED", case[0].__name__, *case[1:], failure, flush=True)
            return False


with ThreadPoolExecutor(os.cpu_count()) as pool:
    results = list(pool.map(passes, cases()))
print(f"{sum(results)} passed, {results.count(False)} failed")
sys.exit(not (results and all(results)))
