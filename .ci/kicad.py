"""kicad.py PRIVTM SHARED: has KiCad 9's own rule check judge what privtm route makes.

It routes some of KiCad's demos, the project's own, the small boards of tests/pcb/*_cases.py, and one demo through
KiCad's export and import of Specctra files.
"""
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "tests/pcb"))
from finish_cases import boards
from kicad_cases import cases

PRIVTM, CHECK = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve() / "check/kicad9.py"
DEMOS = ["pic_programmer/pic_programmer", "sonde xilinx/sonde xilinx", "test_xil_95108/carte_test",
         "multichannel/multichannel_mixer"]
THROUGH_SPECCTRA = "ecc83/ecc83-pp_v2"


def run(folder, *command, statuses=(0,)):
    done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
    if done.returncode not in statuses:
        sys.exit(f"{done.stdout}{done.stderr}{' '.join(map(str, command))}: exit status {done.returncode}")
    return done


def kicad(folder, *words):
    return run(folder, "/usr/bin/python3", CHECK, *words, statuses=(0, 1))


def is_clean(name, board, specctra=False):
    """`board` is a file to strip of its tracks, or the files of a case."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(board, Path):
            kicad(folder, "strip", board, "b.kicad_pcb")
        else:
            for file, text in board.items():
                Path(folder, file).write_text(text)
        source, answer = ("b.dsn", "out.ses") if specctra else ("b.kicad_pcb", "out.kicad_pcb")
        if specctra:
            kicad(folder, "export", "b.kicad_pcb", source)
        run(folder, PRIVTM, "route", source, "--deterministic", "--require-complete", "-o", answer)
        done = kicad(folder, "judge", "b.kicad_pcb", answer)
    judged = json.loads(done.stdout)
    faults = judged["unconnected"] or judged["new_violations"] or judged["changed"]
    if faults or isinstance(board, Path):
        print(f"{name}: {judged}\n{done.stderr if faults else ''}", end="", flush=True)
    return not faults and judged["narrow_mm"] <= (0.02 if isinstance(board, Path) else 1) * judged["length_mm"]


demos = Path(kicad(".", "home").stdout.strip()) / "usr/share/kicad/demos"
jobs = [(name, demos / f"{name}.kicad_pcb") for name in DEMOS]
jobs += [("logger", ROOT / "examples/boards/logger.kicad_pcb"),
         (f"{THROUGH_SPECCTRA} as a DSN", demos / f"{THROUGH_SPECCTRA}.kicad_pcb", True)]
jobs += [(case.name, case.board.files()) for case in cases() if case.board.release <= 9]
jobs += [(name, board.files()) for name, board in boards().items()]
with ThreadPoolExecutor(3) as pool:
    failed = [job[0] for job, clean in zip(jobs, pool.map(lambda job: is_clean(*job), jobs)) if not clean]
if failed:
    sys.exit(f"These have a violation, a change, an open connection or too much narrow track: {failed}")
print(f"KiCad finds all {len(jobs)} boards clean.")
