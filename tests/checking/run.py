"""run.py KIND PROGRAM...: runs each case of this folder's programs, and judges what it prints.

The kinds are `silent`, `races`, `mistakes` and `conflicts`. A comment in a program's source marks
each line that a case's output must name.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
POLICIES = ["auto", "stm", "lock"]
RACE_STATUS = 66

# What each finding says, beside its lines.
FINDINGS = {
    "unvalidated": "nothing validated it",
    "weak_validate": "let the change pass",
    "stale_neighbour": ": note: ",
    "skipped_validate": "validate refuses",
    "section_and_transaction": "nothing validated it",
    "section_and_privatize": "nothing validated it",
    "short_commit": "nothing validated it",
    "transfer_to_itself": "two parts of this commit",
    "guarded_alias": "two parts of this commit",
    "struct_moved_to_itself": "two parts of this commit",
    "narrowed": "converted to another type",
    "never_peeks_again": "peek that word again",
    "change_before_claim": "which it only holds",
    "provoked": "nothing validated it",
}

# The kind of each case's conflicts, and the mark of its rival.
CONFLICTS = {
    "transaction_in_cxx": ("transaction", "rival"),
    "transaction_in_c": ("transaction", "rival"),
    "false_sharing": ("cache line", "rival"),
    "watch": ("validation", "rival"),
    "validate": ("validation", "rival"),
    "short_commit": ("short commit", "rival"),
    "stale_copy": ("object", "rival_task"),
}


def cases_of(source: str) -> list[str]:
    cases = re.findall(r"CASE\((\w+)\)", (FOLDER / source).read_text())
    assert cases, source
    return cases


def marked(source: str, mark: str) -> list[str]:
    lines = (FOLDER / source).read_text().splitlines()
    pattern = re.compile(rf"\S\s+/\* (\w+ )*{mark} (\w+ )*\*/$")
    return [f"{source}:{number}" for number, line in enumerate(lines, 1) if pattern.search(line)]


def run(*command: str, status: int = 0, one_cpu: bool = False, **settings: str) -> subprocess.CompletedProcess[str]:
    inherited = {name: value for name, value in os.environ.items() if not re.match("PRIVTM_|TSAN_", name)}
    cpus = sorted(os.sched_getaffinity(0))
    done = subprocess.run(
        command,
        env=inherited | {f"PRIVTM_{name.upper()}": value for name, value in settings.items()},
        preexec_fn=lambda: os.sched_setaffinity(0, cpus[:1] if one_cpu else cpus),
        text=True,
        capture_output=True,
    )
    assert done.returncode == status, (command, settings, done.returncode, done.stderr)
    return done


def judge_silent(program: str) -> None:
    for policy in POLICIES:
        printed = run(program, policy=policy).stderr
        assert printed == "", (policy, printed)


def judge_races(program: str) -> None:
    for case in cases_of("races.c"):
        for policy in POLICIES:
            report = run(program, case, status=RACE_STATUS, policy=policy).stderr
            lines = set(marked("races.c", case.removesuffix("_in_loop")))
            assert lines and lines <= set(re.findall(r"races\.c:\d+", report)), (case, policy, report)


def judge_mistakes(program: str) -> None:
    for case in cases_of("mistakes.cpp"):
        # These two last a second, whatever the policy.
        for policy in POLICIES[: 1 if case in ("narrowed", "never_peeks_again") else None]:
            printed = run(program, case, one_cpu=case == "provoked", policy=policy, check="1").stderr
            named = set(re.findall(r"mistakes\.cpp:\d+", printed))
            assert named == set(marked("mistakes.cpp", case)), (case, policy, printed)
            if case.startswith("right_"):
                assert printed == "", (case, policy, printed)
            else:
                assert FINDINGS[case] in printed and printed.count(": note: ") <= 1, (case, policy, printed)


def judge_conflicts(program: str) -> None:
    for case, (kind, rival) in CONFLICTS.items():
        done = run(program, case, policy="stm", stats="sites")
        (line,), (against,) = marked("conflicts.cpp", case), marked("conflicts.cpp", rival)
        expected = (
            rf"privtm: 3 conflicts, by line:\n +3  {kind} +\S*{line}, against \S*{against}\n"
            rf"privtm: by address:\n +3  {done.stdout.strip()} \(program\+0x\w+\) at \S*{line}\n"
        )
        assert re.search(expected, done.stderr), (case, done.stderr)
    report = run(program, "claim", policy="stm", stats="sites").stderr
    (line,) = marked("conflicts.cpp", "claim")
    for kind in ("wait", "object"):
        assert re.search(rf"\d  {kind} +\S*{line}\b", report), report
    assert "privtm: no conflicts" in run(program, "none", stats="sites").stderr
    assert "by line" not in run(program, "watch", policy="stm", stats="1").stderr


if __name__ == "__main__":
    judge = {"silent": judge_silent, "races": judge_races, "mistakes": judge_mistakes, "conflicts": judge_conflicts}
    for path in sys.argv[2:]:
        judge[sys.argv[1]](path)
