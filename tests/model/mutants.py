"""mutants.py INTACT MUTANT...: each mutant must be caught, and its seed alone must catch it again."""
import re
import subprocess
import sys


def explore(program, *arguments):
    return subprocess.run([program, *arguments], text=True, capture_output=True)


for mutant in sys.argv[2:]:
    found = explore(mutant)
    print(mutant.rsplit("/", 1)[-1], found.stdout, end="")
    seed = re.match(r"violation with seed (\d+)", found.stdout)
    assert seed, f"{mutant} was not caught: {found.stderr}"
    assert explore(mutant, seed[1]).stdout == found.stdout, "the seed does not replay"
    assert explore(sys.argv[1], seed[1]).returncode == 0, "the intact runtime fails too"
