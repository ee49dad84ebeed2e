"""mutants.py (INTACT MUTANT)...: each mutant must be caught, and its seed alone must catch it again."""
import re
import subprocess
import sys

# It stops at the first violation, so this only keeps a change of schedule from hiding a rare one.
SEEDS = "200000"


def explore(program, *arguments):
    return subprocess.run([program, *arguments], text=True, capture_output=True)


for intact, mutant in zip(sys.argv[1::2], sys.argv[2::2]):
    found = explore(mutant, "0", SEEDS)
    print(mutant.rsplit("/", 1)[-1], found.stdout, end="", flush=True)
    seed = re.match(r"violation with seed (\d+)", found.stdout)
    assert seed, f"{mutant} was not caught: {found.stderr}"
    assert explore(mutant, seed[1]).stdout == found.stdout, "the seed does not replay"
    assert explore(intact, seed[1]).returncode == 0, "the intact runtime fails too"
