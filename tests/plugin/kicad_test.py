"""kicad_test.py ZIP JUDGE FOLDER: installs the plugin, and uses it in KiCad 9's own editor on a virtual screen.

JUDGE is the script that unpacks KiCad 9 and runs its rule check. FOLDER keeps the boards and the screenshots.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import unittest
import zipfile
from pathlib import Path

import jsonschema

ZIP, JUDGE, FOLDER = (Path(word).resolve() for word in sys.argv[1:])
KICAD = Path(subprocess.check_output([sys.executable, JUDGE, "home"], text=True).strip()) / "usr"
DEMO = Path(__file__).parents[2] / "examples/boards/logger"
PROJECT = FOLDER / "-a b; $(плата) 基板"
# As a pattern it would match other nets too.
NET = "--* , {slash}Ω $HOME"
SETTINGS = {
    "fp-lib-table": "(fp_lib_table (version 7))",
    "kicad_common.json": '{"meta": {"version": 4}, "do_not_show_again": {"data_collection_prompt": true}}',
    # The canvas that needs no OpenGL.
    "pcbnew.json": '{"meta": {"version": 5}, "graphics": {"canvas_type": 2}}',
}


def install():
    """As the Plugin and Content Manager does it, which keeps no file's mode."""
    plugins = FOLDER / "kicad/9.0/3rdparty/plugins"
    with zipfile.ZipFile(ZIP) as archive:
        archive.extractall(FOLDER / "zip")
    shutil.copytree(FOLDER / "zip/plugins", plugins / "org_privtm_router")
    shutil.copy(Path(__file__).with_name("driver.py"), plugins)
    (FOLDER / "config/9.0").mkdir(parents=True)
    for name, text in SETTINGS.items():
        (FOLDER / "config/9.0" / name).write_text(text)


def setUpModule():
    shutil.rmtree(FOLDER, ignore_errors=True)
    for folder in PROJECT, FOLDER / "scratch":
        folder.mkdir(parents=True)
    install()
    board = DEMO.with_suffix(".kicad_pcb").read_text()
    (PROJECT / "b.kicad_pcb").write_text(board.replace('"RESET"', f'"{NET}"'))
    for path in PROJECT / "b.kicad_pro", FOLDER / "start.kicad_pro":
        shutil.copy(DEMO.with_suffix(".kicad_pro"), path)
    environment = {
        **os.environ,
        "LC_ALL": "C.UTF-8",
        "PATH": "/usr/bin:/bin",
        "LD_LIBRARY_PATH": str(KICAD / "lib/x86_64-linux-gnu"),
        "PYTHONPATH": str(KICAD / "lib/python3/dist-packages"),
        "KICAD_STOCK_DATA_HOME": str(KICAD / "share/kicad"),
        "KICAD_CONFIG_HOME": str(FOLDER / "config"),
        "KICAD_DOCUMENTS_HOME": str(FOLDER),
        "XDG_CACHE_HOME": str(FOLDER / "cache"),
        "TMPDIR": str(FOLDER / "scratch"),
        "PRIVTM_PLUGIN_TEST": str(FOLDER),
        "PRIVTM_PLUGIN_NET": NET,
    }
    # The time limit only turns a hang into a failure.
    editor = ["timeout", "300", KICAD / "bin/pcbnew", PROJECT / "b.kicad_pcb"]
    screen = ["xvfb-run", "--auto-servernum", "--server-args", "-screen 0 1400x900x24 -fbdir ."]
    subprocess.run([*screen, *editor], cwd=FOLDER, env=environment, check=True)


def board(name):
    return (FOLDER / f"{name}.kicad_pcb").read_text()


class Plugin(unittest.TestCase):
    def setUp(self):
        self.seen = json.loads((FOLDER / "seen.json").read_text())
        self.assertIsNone(self.seen["error"])

    def test_the_zip_is_valid_by_kicads_schema(self):
        schema = json.loads((KICAD / "share/kicad/schemas/pcm.v1.schema.json").read_text())
        jsonschema.validate(json.loads((FOLDER / "zip/metadata.json").read_text()), schema)
        self.assertEqual((FOLDER / "zip/plugins/bin/windows/privtm.exe").read_bytes()[:2], b"MZ")

    def test_the_button_routes_the_board_and_fills_its_zones(self):
        self.assertRegex(self.seen["whole"]["labels"][0], "^Made 125 of 125 connections")
        self.assertEqual(["filled_polygon" in board(name) for name in ("start", "whole")], [False, True])
        words = [sys.executable, JUDGE, "judge", FOLDER / "start.kicad_pcb", FOLDER / "whole.kicad_pcb"]
        judged = json.loads(subprocess.run(words, stdout=subprocess.PIPE).stdout)
        self.assertFalse(judged["unconnected"] or judged["new_violations"] or judged["changed"], judged)

    def test_it_is_one_step_of_undo(self):
        """KiCad's own undo gives new UUIDs to the fields of a footprint."""
        names = "start", "whole", "undo", "redo"
        start, whole, undone, redone = (re.sub(r"\n\t{3}\(uuid .*", "", board(name)) for name in names)
        self.assertTrue(undone == start != whole == redone)

    def test_only_the_selected_net_is_routed_whatever_its_name(self):
        self.assertEqual(self.seen["selected"], [NET])

    def test_unsaved_rules_count_and_open_connections_are_listed(self):
        rows = self.seen["open"]["rows"]
        self.assertGreaterEqual(self.seen["narrowest"], 600000)
        self.assertIn(f"{len(rows)} connections still open:", self.seen["open"]["labels"])
        self.assertTrue(len(rows) > 1 and all(all(row) for row in rows), rows)

    def test_a_failure_or_a_cancel_leaves_the_board_untouched(self):
        self.assertEqual(len(self.seen["messages"]), 1)
        self.assertRegex(self.seen["messages"][0], r"^b\.kicad_dru:2: ")
        self.assertEqual(self.seen["progress"], "Routing the board: 3 of 9 connections made")
        self.assertTrue(board("failed") == board("cancelled") == board("before"))

    def test_nothing_is_left_behind_and_the_project_stays_where_it_was(self):
        self.assertEqual(list((FOLDER / "scratch").glob("privtm-*")), [])
        self.assertEqual(self.seen["file"], str(PROJECT / "b.kicad_pcb"))


unittest.main(argv=sys.argv[:1])
