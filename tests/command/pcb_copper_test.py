"""privtm route as another program drives it: --nets-file, --progress, Ctrl-C, and the new copper as JSON."""

import json
import os
import re
import signal
import subprocess
import unittest

from support import INTERRUPTED, PRIVTM, ROOT, CommandTest, as_people_save

DEMO = ROOT / "examples/boards/logger.kicad_pcb"
# KiCad shows the first two alike.
NAMES = ["/a{slash}b", "/a/b", "*", "x, y", "--json", " Ω 電源 "]


def board():
    nets = [f'(net {code} "{name}")' for code, name in enumerate(NAMES, 1)]
    parts = [
        f'(footprint "" (layer "F.Cu") (at {x} {3 * row}) (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") {net}))'
        for row, net in enumerate(nets, 1)
        for x in (3, 13)
    ]
    edge = '(gr_rect (start 0 0) (end 16 21) (layer "Edge.Cuts"))'
    head = '(kicad_pcb (version 20241229) (layers (0 "F.Cu" signal) (2 "B.Cu" signal) (25 "Edge.Cuts" user))'
    return "\n".join([head, *nets, *parts, edge, ")\n"])


def nanometres(*texts):
    return [round(float(text) * 1e6) for text in texts]


class Copper(CommandTest):
    def copper(self, *arguments):
        self.privtm("route", *arguments, "-o", "new.json")
        return json.loads(self.read("new.json"))

    def routed(self, names):
        made = self.copper(self.write("b.kicad_pcb", board()), "--nets-file", self.write("nets", names))
        return sorted({track["net"] for track in made["tracks"]})

    def test_it_is_what_the_board_gains(self):
        made = self.copper(DEMO, "-o", "out.kicad_pcb")
        self.assertEqual([made[key] for key in ("format", "version", "unit")], ["privtm-copper", 1, "nm"])
        saved = self.read("out.kicad_pcb")
        names = dict(re.findall(r'\(net (\d+) "(.*?)"\)', saved))
        tracks = r'\(start (\S+) (\S+)\) \(end (\S+) (\S+)\) \(width (\S+)\) \(layer "(\S+)"\) \(net (\d+)\)'
        self.assertEqual(
            [[*one["start"], *one["end"], one["width"], one["layer"], one["net"]] for one in made["tracks"]],
            [[*nanometres(*one[:5]), one[5], names[one[6]]] for one in re.findall(tracks, saved)],
        )
        vias = r'\(via \(at (\S+) (\S+)\) \(size (\S+)\) \(drill (\S+)\) \(layers "(\S+)" "(\S+)"\) \(net (\d+)\)'
        self.assertEqual(
            [[*one["at"], one["diameter"], one["drill"], *one["layers"], one["net"]] for one in made["vias"]],
            [[*nanometres(*one[:4]), *one[4:6], names[one[6]]] for one in re.findall(vias, saved)],
        )
        self.assertEqual(({one["type"] for one in made["vias"]}, made["removed_lines"]), ({"through"}, []))

    def test_it_lists_the_lines_that_rerouting_removes(self):
        self.privtm("route", self.write("b.kicad_pcb", board()), "-o", "once.kicad_pcb")
        lines = [at for at, line in enumerate(self.read("once.kicad_pcb").splitlines(), 1) if "(segment" in line]
        self.assertEqual((len(lines), self.copper("once.kicad_pcb", "--reroute")["removed_lines"]), (6, lines))

    def test_a_specctra_design_has_it_too(self):
        self.privtm("gen", "circuit", "-n", 2, "-o", "c.dsn")
        report = self.report("route", "c.dsn", "-o", "new.json")
        made = json.loads(self.read("new.json"))
        length = sum(abs(complex(*one["start"]) - complex(*one["end"])) for one in made["tracks"])
        self.assertAlmostEqual(length / 1e6, report["length_mm"], 2)
        self.assertEqual(len(made["vias"]), report["vias"])

    def test_a_listed_name_is_no_pattern(self):
        for name in NAMES:
            with self.subTest(name):
                self.assertEqual(self.routed(name + "\n"), [name])
        self.assertEqual(self.routed(""), [])

    def test_the_list_may_be_saved_in_any_way(self):
        for kind, content in as_people_save("--json\n/a/b\n").items():
            with self.subTest(kind):
                self.assertEqual(self.routed(content), ["--json", "/a/b"])

    def test_an_unknown_name_is_refused_on_its_line(self):
        arguments = "route", self.write("b.kicad_pcb", board()), "--nets-file"
        self.assert_refused("nets:3", "no net '/a*'", *arguments, self.write("nets", "*\r\n\r\n/a*\r\n"))
        self.assert_refused("none", "cannot open", *arguments, "none")

    def test_progress_comes_in_lines_and_ctrl_c_saves_the_best_so_far(self):
        self.privtm("gen", "circuit", "-n", 400, "-o", "c.dsn")
        self.write("new.json", "earlier")
        running = subprocess.Popen(
            [PRIVTM, "route", "c.dsn", "-t1", "--progress", "-o", "new.json"],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.assertRegex(os.read(running.stderr.fileno(), 1 << 16), rb"\A(\d+ of \d+ connections made\n)+\Z")
        running.send_signal(signal.SIGINT)
        self.assertIn(b"the best result so far is in new.interrupted.json", running.communicate()[1])
        self.assertEqual((running.returncode, self.read("new.json")), (INTERRUPTED, "earlier"))
        self.assertEqual(json.loads(self.read("new.interrupted.json"))["format"], "privtm-copper")
        self.assertEqual(self.files(), ["c.dsn", "new.interrupted.json", "new.json"])


unittest.main()
