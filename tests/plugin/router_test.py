"""The part of the KiCad plugin that needs no KiCad: finding the command, and running it."""

import os
import shutil
import sys
import unittest
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1] / "command"))
sys.path.insert(0, str(Path(__file__).parents[2] / "plugin"))
import router

from support import PRIVTM, ROOT, CommandTest


class Router(CommandTest):
    def program(self, name, script):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    def found(self, system, machine):
        with mock.patch("sys.platform", system), mock.patch("platform.machine", lambda: machine):
            with mock.patch.dict(os.environ, PATH=str(self.folder / "path")), mock.patch("router.USUAL_FOLDERS", []):
                return Path(router.find_program(self.folder)).relative_to(self.folder).as_posix()

    def test_the_bundled_program_comes_first_if_it_runs(self):
        works = "echo --nets-file"
        self.program("path/privtm", works)
        self.program("bin/linux/privtm", works).chmod(0o644)
        self.assertEqual(self.found("linux", "x86_64"), "bin/linux/privtm")
        self.assertEqual([self.found("linux", "aarch64"), self.found("darwin", "x86_64")], ["path/privtm"] * 2)
        self.program("bin/linux/privtm", "exit 127")
        self.assertEqual(self.found("linux", "x86_64"), "path/privtm")
        self.program("path/privtm", "echo an old release")
        self.assertRaisesRegex(router.RouterError, "Install privtm", self.found, "linux", "x86_64")

    def test_it_routes_the_nets_that_are_named(self):
        for suffix in ".kicad_pcb", ".kicad_pro":
            shutil.copy(ROOT / f"examples/boards/logger{suffix}", (self.folder / router.BOARD).with_suffix(suffix))
        result = router.route(PRIVTM, self.folder, ["RESET"], lambda done, total: True)
        self.assertEqual(({one["net"] for one in result.copper["tracks"]}, result.report["open"]), ({"RESET"}, []))
        self.assertRaisesRegex(
            router.RouterError, "no net 'R\\*'", router.route, PRIVTM, self.folder, ["R*"], lambda *_: True
        )

    def test_a_crash_is_a_failure_and_a_cancel_ends_the_program(self):
        crashing = self.program("crash", "kill -KILL $$")
        self.assertRaisesRegex(
            router.RouterError, "status -9", router.route, crashing, self.folder, [], lambda *_: True
        )
        endless = self.program("endless", "echo $$ >pid; echo 1 of 2 connections made >&2; exec sleep 999")
        self.assertIsNone(router.route(endless, self.folder, [], lambda *progress: progress != (1, 2)))
        self.assertRaises(ProcessLookupError, os.kill, int(self.read("pid")), 0)


unittest.main()
