"""symbols.py OURS SYSTEM: our library exports every symbol of the system's libitm, under its version."""
import subprocess
import sys


def exported(path):
    lines = subprocess.check_output(["nm", "-D", "--defined-only", "--with-symbol-versions", path], text=True)
    return {line.split()[-1] for line in lines.splitlines()}


ours, system = map(exported, sys.argv[1:])
print(len(system), "symbols")
assert len(system) > 100 and system <= ours, system - ours
