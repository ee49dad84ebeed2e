"""What the command does in a way of its own on Windows: paths, and the words that it hands to another program."""

import json
import os
import subprocess
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "command"))
from support import PRIVTM, ROOT, CommandTest

EXE = Path(PRIVTM).parents[1] / "privtm.exe"
DEMO = ROOT / "examples/boards/logger.kicad_pcb"


def with_drive(path):
    return "Z:" + str(path).replace("/", "\\")


class Windows(CommandTest):
    def test_it_needs_only_what_comes_with_windows(self):
        table = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", EXE], text=True)
        needed = {line.split()[-1].lower() for line in table.splitlines() if "DLL Name" in line}
        self.assertEqual(needed, {"kernel32.dll", "advapi32.dll", "msvcrt.dll", "api-ms-win-core-synch-l1-2-0.dll"})

    @unittest.skipUnless("PRIVTM_NATIVE" in os.environ, "PRIVTM_NATIVE does not name a build for Linux")
    def test_deterministic_outputs_are_those_of_linux(self):
        self.privtm("gen", "circuit", "-n", 6, "-o", "c.dsn")
        self.privtm("gen", "points", "-n", 20000, "-o", "p.node")
        for *command, suffix in ("route", DEMO, "kicad_pcb"), ("route", "c.dsn", "ses"), ("mesh", "p.node", "msh"):
            for name, program in ("windows", PRIVTM), ("linux", os.environ["PRIVTM_NATIVE"]):
                self.privtm(*command, "--deterministic", "-o", f"{name}.{suffix}", program=program)
            windows, linux = ((self.folder / f"{name}.{suffix}").read_bytes() for name in ("windows", "linux"))
            self.assertTrue(windows == linux, suffix)

    def test_files_beside_an_input_are_found_by_backslashes(self):
        folder = self.folder / "v1.2"
        folder.mkdir()
        self.privtm("gen", "design", "-n", 20, "-o", "v1.2\\d.aux")
        self.assertEqual(self.report("place", with_drive(folder / "d.aux"), "--effort", 0.01)["cells"], 20)
        self.privtm("route", with_drive(DEMO), "--nets", "GND", "-o", with_drive(folder / "out.kicad_pcb"))
        self.assertEqual(self.read("v1.2/out.kicad_pro"), DEMO.with_suffix(".kicad_pro").read_text())

    def test_an_input_is_spared_in_any_case_of_letters(self):
        self.write("g.tsv", "1\t2\n")
        self.assertIn("is the input", self.privtm("graph", "g.tsv", "-o", "G.TSV", status=2).stderr)

    def test_a_path_may_be_longer_than_260_characters(self):
        folder = self.folder.joinpath(*["x" * 100] * 3)
        folder.mkdir(parents=True)
        for count in 5, 6:
            self.privtm("gen", "points", "-n", count, "-o", with_drive(folder / "p.node"))
        self.assertEqual(self.report("mesh", with_drive(folder / "p.node"), "--angle", 0)["vertices"], 6)
        self.assertEqual(os.listdir(folder), ["p.node"])

    def test_a_folder_is_no_input_and_no_output(self):
        (self.folder / "a.node").mkdir()
        self.assert_refused("a.node", "directory", "mesh", "a.node")
        self.assert_refused("a.node", "directory", "gen", "points", "-o", "a.node")

    def test_a_pattern_is_not_taken_for_file_names(self):
        self.write("b.kicad_pcb", DEMO.read_text())
        self.assertEqual(
            json.loads(self.privtm("route", "b.kicad_pcb", "--skip-nets", "*", "--json").stdout)["vias"], 0
        )

    def test_a_tuned_program_gets_its_words_unchanged(self):
        for word in 'a "b" c', "ends in\\", 'x\\\\"y', "%PATH% & 基板", "":
            with self.subTest(word):
                error = self.privtm("tune", "--", with_drive(EXE), word, status=1).stderr
                self.assertIn(f"unknown command '{word}'", error)
                self.assertIn("failed with exit status 2", error)
        self.assertIn("PRIVTM_POLICY=", self.privtm("tune", "--rounds", 1, "--", with_drive(EXE), "info").stdout)
        self.assertIn("cannot run: No such file", self.privtm("tune", "--", "absent", status=1).stderr)


unittest.main()
