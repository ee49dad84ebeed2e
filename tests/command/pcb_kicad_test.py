"""privtm route on KiCad boards: their rules, their files, and the flags."""

import contextlib
import gzip
import json
import os
import re
import signal
import subprocess
import sys
import termios
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import PRIVTM, ROOT, CommandTest, as_people_save, not_under_wine

sys.path.insert(0, str(ROOT / "tests/pcb"))
from kicad_boards import KICAD, Board, box, new_copper, two_pads  # noqa: E402
from kicad_cases import cases, needing_vias, past_square, poured  # noqa: E402

DEMO = ROOT / "examples/boards/logger.kicad_pcb"


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def without_new_copper(before, after):
    old = set(before.splitlines(True))
    return "".join(line for line in after.splitlines(True) if line in old or not re.match(r"\s*\((segment|via) ", line))


def is_writing_to_standard_error(process):
    """While it waits in a call, the kernel shows the call's number and then its first argument."""
    return Path(f"/proc/{process.pid}/syscall").read_text().split()[1:2] == ["0x2"]


class KicadTest(CommandTest):
    def save(self, board):
        for path in self.folder.iterdir():
            path.unlink()
        for name, text in board.files().items():
            self.write(name, text)

    def route(self, board, *flags, status=0):
        """The new copper. The report and the warnings are kept."""
        self.save(board)
        done = self.privtm("route", "b.kicad_pcb", "-o", "out.kicad_pcb", "--json", "-t1", *flags, status=status)
        self.result, self.warnings = json.loads(done.stdout), done.stderr
        return new_copper(board.text(), self.read("out.kicad_pcb"))


class Rules(KicadTest):
    def check(self, case):
        copper = self.route(case.board, "--no-spreading")
        tracks, vias = ([one for one in copper if (one.kind, one.net) == (kind, "A")] for kind in ("track", "via"))
        expected = dict(case.expected)
        self.assertEqual(
            [self.result[key] for key in ("unconnected", "discarded", "starved")], [0, [], []], self.warnings
        )
        self.assertRegex(self.warnings, expected.pop("warning", r"\A\Z"))
        if case.obstacle:
            gap = min(one.core.distance(case.obstacle) - one.width / 2 for one in tracks)
            self.assertTrue(case.gap - 0.001 <= gap <= case.gap + case.slack, gap)
            self.assertEqual(vias, [])
        if "via_gap" in expected:
            shape, least = expected.pop("via_gap")
            self.assertGreaterEqual(min(one.core.distance(shape) - one.width / 2 for one in vias), least)
        figures = {
            "length": round(sum(one.core.length for one in tracks), 1),
            "tracks": len(tracks),
            "widths": {one.width for one in tracks},
            "layers": {one.layer for one in tracks},
            "vias": [(one.width, one.drill) for one in vias],
        }
        self.assertEqual({key: figures[key] for key in expected}, expected)

    def test_each_kind_of_item_and_rule(self):
        for case in cases():
            with self.subTest(case.name):
                self.check(case)

    def test_the_classes_of_kicad_5_and_6(self):
        board = two_pads(5)
        board.items.append(
            '(net_class Wide "" (clearance 0.2) (trace_width 0.7) (via_dia 0.8) (via_drill 0.4) (add_net A))'
        )
        self.assertEqual([one.width for one in self.route(board)], [0.7])
        board = two_pads(6)
        board.classes.append({"name": "Wide", "track_width": 0.6, "nets": ["A"]})
        self.assertEqual([one.width for one in self.route(board)], [0.6])

    def test_a_rule_that_is_not_kept_is_named_with_its_line(self):
        for constraint, condition, cause in [
            ("diff_pair_uncoupled (max 5mm)", None, "'diff_pair_uncoupled'"),
            ("creepage (min 5mm)", None, "'creepage'"),
            ("clearance (min 1mm)", "A.fromTo('U1-1', 'U2-1')", "'fromTo'"),
            ("clearance (min 1mm)", "A.Width > 1mm", "'Width'"),
            ("clearance (min 1mm)", "A.Type == 'Pad' &", "'&'"),
            ("clearance (min 1mm)", "A.NetClass == B.NetClass", "'NetClass'"),
            ("clearance (min 1)", None, "unit"),
            ("clearance (min 1mm)", "(" * 99, "too deeply"),
            (
                "clearance (min 1mm)",
                " && ".join(f"(A.NetName == 'a{i}' || B.NetName == 'b{i}')" for i in range(9)),
                "too many",
            ),
            ("clearance (min)", None, "not a length"),
            ("clearance (min 1mm)", " || ".join(f"A.NetName == '{i}'" for i in range(64)), "more than 63"),
        ]:
            with self.subTest(cause):
                board = past_square()
                board.rule("silk_clearance (min 1mm)")
                board.rule(constraint, condition)
                board.rule("track_width (opt 0.3mm)", "A.NetName == 'A'")
                self.assertEqual({one.width for one in self.route(board)}, {0.3})
                self.assertRegex(
                    self.warnings, rf"\Ab.kicad_dru:4: warning: rule 'rule 2' is not honoured: .*{cause}.*\n\Z"
                )

    def test_a_pattern_for_an_unknown_class_is_warned_of(self):
        board = two_pads()
        board.net_class("Power", "A", track_width=1)
        self.route(board)
        self.write("b.kicad_pro", self.read("b.kicad_pro").replace('"netclass": "Power"', '"netclass": "power"'))
        warnings = self.privtm("route", "b.kicad_pcb").stderr
        self.assertRegex(warnings, r"\Ab.kicad_pro:\d+: warning: no class is named 'power'.*\n\Z")

    def test_missing_rules_are_said_to_be(self):
        self.write("b.kicad_pcb", two_pads().text())
        done = self.privtm("route", "b.kicad_pcb", "-o", "out.kicad_pcb")
        self.assertRegex(done.stderr, r"\Ab.kicad_pcb: warning: there is no b.kicad_pro, .*defaults apply")
        self.assertIn("(width 0.2)", self.read("out.kicad_pcb"))
        self.assertEqual(self.files(), ["b.kicad_pcb", "out.kicad_pcb"])

    def test_an_outline_that_is_open_or_missing(self):
        for kept, warning in (3, "not closed"), (0, "no outline"):
            board = two_pads()
            del board.outline[kept:]
            self.assertEqual(len(self.route(board)), 1)
            self.assertIn(warning, self.warnings)

    def test_an_inner_power_layer_is_only_for_its_zones(self):
        board = needing_vias(layers=("F.Cu", "In1.Cu", "In2.Cu", "B.Cu"))
        board.power = ("In1.Cu", "In2.Cu", "B.Cu")
        board.zone("GND", "In1.Cu")
        self.assertEqual({one.layer for one in self.route(board)}, {"F.Cu", "B.Cu", None})
        self.assertIn("'In2.Cu' has no plane", self.warnings)

    def test_a_part_of_kicad_10_may_join_its_own_pads(self):
        for mark, numbers, connections in [
            ("", "11", 1),
            ("(duplicate_pad_numbers_are_jumpers yes)", "11", 0),
            ('(jumper_pad_groups ("A" "B"))', "AB", 0),
        ]:
            board = Board(10)
            board.part("5 5", mark, *(board.pad_text("A", f"{3 * i} 0", number=n) for i, n in enumerate(numbers)))
            self.assertEqual((len(self.route(board)), self.result["connections"]), (connections, connections))

    def test_a_starved_pad_that_nothing_can_feed_is_named(self):
        board = next(case.board for case in cases() if case.name.startswith("one spoke, of 2"))
        self.route(board, "--layers", "B.Cu")
        self.assertEqual(self.result["starved"], ["U2-1"])
        self.assertRegex(self.warnings, r"b.kicad_pcb:\d+: warning: U2-1 of net 'A' may have too few thermal spokes")


class Causes(KicadTest):
    def cause(self, board, *flags):
        self.route(board, "-o", "b.svg", *flags)
        [found] = self.result["open"]
        self.assertIn(f"net 'A' is open between U1-1 and U2-1; {found['message']}\n", self.warnings)
        listed = ElementTree.parse(self.folder / "b.svg").findall(".//{*}g[@class='causes']/{*}text")
        self.assertEqual(listed[-1].text, f"1. A: U1-1 to U2-1; {found['message']}")
        return found

    def test_a_keepout_and_its_line(self):
        board = two_pads()
        board.rule_area(box(0, 0, 1, 1), "tracks")
        board.rule_area(box(15, 2, 19.5, 8), "tracks")
        found = self.cause(board)
        self.assertEqual((found["reason"], found["line"]), ("keepout", line_of(board.text(), "(xy 15 2)")))
        self.assertIn(f"the keepout of line {found['line']} is in the way", found["message"])

    def test_a_rule_and_its_line(self):
        board = two_pads()
        board.rule_area(box(9, 0, 11, 10), more='(name "moat")')
        board.rule("disallow track", "A.intersectsArea('moat')")
        found = self.cause(board)
        self.assertEqual(found["rule"], "rule 1")
        self.assertIn("the rule 'rule 1' of b.kicad_dru:2 forbids", found["message"])

    def test_the_width_that_would_fit(self):
        for y in 5, 4.0371:
            board = two_pads()
            for side in -1, 1:
                board.pad(None, 10, y + side * 4.295, size="1 8", layers="F.Cu")
            found = self.cause(board, "--layers", "F.Cu", "--min-width", 0.2)
            self.assertEqual((found["reason"], found["fit_mm"], found["at_mm"][1]), ("width", 0.19, round(y, 3)))
            self.route(board, "--layers", "F.Cu", "--min-width", 0.19)
            self.assertEqual(self.result["unconnected"], 0)

    def test_the_via_that_would_fit(self):
        board = Board()
        board.minimums["min_via_diameter"] = 0.6
        board.pad("A", 9.2, 5, size="0.3 0.3")
        board.pad("A", 18, 5, layers="B.Cu")
        board.items.append('(gr_rect (start 8.3 4.05) (end 12 5.95) (width 1) (fill no) (layer "F.Cu"))')
        found = self.cause(board)
        self.assertEqual((found["reason"], found["fit_mm"]), ("via", 0.5))

    def test_a_layer_that_is_not_allowed(self):
        self.assertEqual(self.cause(two_pads(), "--layers", "B.Cu")["reason"], "layer")

    def test_copper_in_the_way(self):
        board = two_pads()
        board.track("B", "10 0", "10 10")
        board.track("C", "10 0", "10 10", "B.Cu")
        found = self.cause(board)
        self.assertEqual(found["reason"], "blocked")
        self.assertIn("the track of line", found["message"])

    def test_crowding_and_a_stop(self):
        board = Board()
        for net, x, y in ("A", 0.9, 5), ("A", 19.1, 5), ("B", 10, 0.9), ("B", 10, 9.1):
            board.pad(net, x, y)
        self.route(board, "--layers", "F.Cu")
        self.assertEqual([one["reason"] for one in self.result["open"]], ["crowded"])
        self.route(board, "--time-limit", 1e-9, status=3)
        self.assertEqual([one["reason"] for one in self.result["open"]], ["stopped"] * 2)


class Flags(KicadTest):
    NETS = ["/SDA", "/SCL", "D[0]", "a,b", "Net-(U1{slash}x)"]

    def several(self):
        board = Board()
        for i, net in enumerate(self.NETS):
            board.pad(net, 2, 1.5 + 1.7 * i)
            board.pad(net, 18, 1.5 + 1.7 * i)
        return board

    def test_nets_and_skip_nets(self):
        for flags, routed in [
            ("--nets /SDA", [0]),
            ("--nets SDA,D[0]", [0, 2]),
            ("--nets s?? --nets a,b", [0, 1, 3]),
            ("--skip-nets /*", [2, 3, 4]),
            ("--nets * --skip-nets Net-(U1/x)", [0, 1, 2, 3]),
        ]:
            with self.subTest(flags):
                copper = self.route(self.several(), *flags.split(), "--require-complete")
                self.assertEqual([one.net for one in copper], [self.NETS[i] for i in routed])
                self.assertEqual((self.result["connections"], self.result["skipped"]), (len(routed), 5 - len(routed)))

    def test_widths(self):
        board = self.several()
        board.rule("track_width (opt 0.3mm) (max 0.6mm)")
        copper = self.route(board, "--width", "/S*=0.5", "--width", "SCL=0.9", "--width", "a,b=0.01")
        self.assertEqual([one.width for one in copper], [0.5, 0.6, 0.3, 0.1, 0.3])
        self.assertIn("below the board's minimum", self.warnings)

    def test_one_side_alone(self):
        board = Board()
        for net, x, y in ("A", 4, 5), ("A", 16, 5), ("B", 10, 3), ("B", 10, 7):
            board.through_pad(net, x, y)
        self.assertEqual({one.layer for one in self.route(board, "--layers", "b.cu", "--require-complete")}, {"B.Cu"})

    def test_clearances_only_add_to_the_board_s(self):
        for name, flag in ("round cut-out", "--edge-clearance"), ("unplated hole", "--hole-clearance"):
            case = next(case for case in cases() if case.name == name)
            for given in 0.1, 1.1:
                copper = self.route(case.board, flag, given, "--no-spreading")
                gap = min(one.core.distance(case.obstacle) - one.width / 2 for one in copper)
                self.assertAlmostEqual(gap, max(given, case.gap) + 0.075, delta=0.076)

    def test_reroute_spares_what_is_locked_or_not_chosen(self):
        for release, locked in (5, "(status 40000)"), (9, "(locked yes)"):
            board = two_pads(release)
            board.track("A", "2 5", "2 8", more=locked)
            board.track("A", "2 8", "18 8")
            board.track("A", "18 8", "18 5")
            board.track("B", "2 1", "18 1")
            self.assertEqual(self.route(board), [])
            copper = self.route(board, "--reroute", "--nets", "A")
            self.assertEqual([one.core.length for one in copper], [16])
            kept = "".join(line for line in board.text().splitlines(True) if "18 8" not in line)
            self.assertEqual(without_new_copper(kept, self.read("out.kicad_pcb")), kept)

    def test_require_complete(self):
        self.route(two_pads(), "--layers", "B.Cu", "--require-complete", status=4)

    def test_bad_usage(self):
        self.save(two_pads())
        for flags, cause in [
            ("--nets B", "no net of b.kicad_pcb matches"),
            ("--skip-nets A,B", "'B'"),
            ("--layers Top", "some of F.Cu, B.Cu"),
            ("--width A", "PATTERN=MM"),
            ("--width A=0", "PATTERN=MM"),
            ("--pour-width 1", "only for a .dsn"),
            ("-o b.ses", ".kicad_pcb .svg"),
            ("-o b.kicad_pcb", "is the input"),
        ]:
            self.assertIn(cause, self.privtm("route", "b.kicad_pcb", *flags.split(), status=2).stderr)
        self.assertEqual(self.files(), ["b.kicad_pcb", "b.kicad_pro"])


class Files(KicadTest):
    def test_each_release_keeps_every_byte_and_gets_its_own_syntax(self):
        for release, syntax in [
            (5, r"\(net 1\)\)"),
            (6, r"\(net 1\) \(tstamp [-\w]{36}\)\)"),
            (9, r'\(net 1\) \(uuid "[-\w]{36}"\)\)'),
            (10, r'\(net "A"\) \(uuid "[-\w]{36}"\)\)'),
        ]:
            board = needing_vias(release=release)
            copper, text = self.route(board), self.read("out.kicad_pcb")
            self.assertEqual(without_new_copper(board.text(), text), board.text())
            self.assertEqual(len(set(re.findall(rf"\((?:segment|via) .*{syntax}\n", text))), len(copper))

    def test_only_stale_fills_go(self):
        board = poured()
        fill = f'\n    (filled_polygon (layer "B.Cu")\n      {box(1, 1, 19, 9)}\n    )'
        clean = board.items[-1]
        board.items[-1] = clean.replace("\n  )", fill + fill + "\n  )")
        self.route(board)
        self.assertEqual(self.read("out.kicad_pcb"), board.text())
        board.pad("B", 7, 2)
        board.pad("B", 13, 2)
        self.route(board)
        self.assertEqual(without_new_copper(board.text(), self.read("out.kicad_pcb")), board.text().replace(fill, ""))

    def test_a_second_run_adds_nothing(self):
        self.privtm("route", DEMO, "--deterministic", "--require-complete", "-o", "one.kicad_pcb")
        again = self.report("route", "one.kicad_pcb", "-o", "two.kicad_pcb")
        self.assertEqual((again["length_mm"], again["vias"], again["unconnected"]), (0, 0, 0))
        self.assertEqual(self.read("two.kicad_pcb"), self.read("one.kicad_pcb"))

    def test_deterministic_bytes_in_each_mode(self):
        board = poured()
        for i in range(5):
            board.pad(f"N{i}", 5 + 2 * i, 1.5)
            board.pad(f"N{i}", 14 - 2 * i, 8.5)
        self.save(board)
        for mode in "privatizing", "whole":
            results = set()
            for threads in 1, 2, 5:
                self.privtm(
                    "route", "b.kicad_pcb", "--deterministic", "--mode", mode, "-t", threads, "-o", "out.kicad_pcb"
                )
                results.add(self.read("out.kicad_pcb"))
            self.assertEqual(len(results), 1)

    def test_the_rules_follow_the_board(self):
        board = two_pads()
        board.rule("clearance (min 0.3mm)")
        self.route(board)
        for extension in "pro", "dru":
            self.assertEqual(self.read(f"out.kicad_{extension}"), self.read(f"b.kicad_{extension}"))
        self.assertEqual(self.privtm("route", "b.kicad_pcb", "-o", "out.kicad_pcb").stderr, "")
        self.write("out.kicad_pro", "somebody's")
        (self.folder / "b.kicad_dru").unlink()
        warnings = self.privtm("route", "b.kicad_pcb", "-o", "out.kicad_pcb").stderr
        self.assertEqual(
            (self.read("out.kicad_pro.bak"), self.read("out.kicad_pro")), ("somebody's", self.read("b.kicad_pro"))
        )
        self.assertIn("out.kicad_dru: warning: the input has no such file", warnings)

    def test_however_the_three_files_are_saved(self):
        board = past_square(net="Größe 電")
        board.rule("clearance (min 0.6mm)", "A.NetName == 'Größe 電'")
        board.rules.insert(0, "# A comment (with a parenthesis")
        expected = [one.core for one in self.route(board)]
        for name, text in board.files().items():
            for form, saved in as_people_save(text).items():
                if form == "tabs":
                    continue
                with self.subTest(name=name, form=form):
                    self.save(board)
                    self.write(name, saved)
                    self.assertEqual(self.privtm("route", "b.kicad_pcb", "-t1", "-o", "out.kicad_pcb").stderr, "")
                    self.assertEqual(
                        [one.core for one in new_copper(board.text(), self.read("out.kicad_pcb"))], expected
                    )
        self.write("b.kicad_pcb", board.text().replace("\n", "\r\n"))
        self.privtm("route", "b.kicad_pcb", "-o", "out.kicad_pcb")
        self.assertNotRegex((self.folder / "out.kicad_pcb").read_bytes(), rb"[^\r]\n")

    def test_a_teardrop_setting_without_its_parenthesis(self):
        """KiCad 9's own demos have this."""
        board = past_square("(teardrops (curved_edges no)filter_ratio 0.9) (enabled yes))")
        self.assertNotEqual(self.route(board), [])

    def test_the_kind_is_told_from_the_content(self):
        board = two_pads()
        self.save(board)
        self.write("board.txt", gzip.compress(board.text().encode()))
        self.assertEqual(self.report("route", "board.txt")["length_mm"], 16)
        done = self.privtm("route", "-", "-o", "out.kicad_pcb", input=board.text())
        self.assertIn("--project", done.stderr)
        done = self.privtm("route", "-", "--project", "b.kicad_pro", "-o", "out.kicad_pcb", input=board.text())
        self.assertEqual((done.stderr, self.read("out.kicad_pro")), ("", self.read("b.kicad_pro")))
        self.assertEqual(self.report("route", "-", input="# grid\nd 4 4 1\np 0 0 0 3 3 0\n")["routed"], 1)

    def test_names_stay_text(self):
        name = 'a "b" \\ <c>&) %s'
        board = two_pads(10, net=name)
        self.assertEqual([one.net for one in self.route(board)], [r"a \"b\" \\ <c>&) %s"])
        self.route(board, "--layers", "B.Cu", "-o", "b.svg")
        self.assertEqual(self.result["open"][0]["net"], name)
        ElementTree.parse(self.folder / "b.svg")

    @not_under_wine("it watches the program's system calls")
    def test_ctrl_c_saves_the_best_result_under_its_own_name(self):
        """Progress is shown only while the router runs, and a terminal that is suspended holds it there."""
        self.write("out.kicad_pcb", "earlier")
        self.write("out.interrupted.kicad_pcb", "also earlier")
        screen, terminal = os.openpty()
        termios.tcflow(terminal, termios.TCOOFF)
        running = subprocess.Popen(
            [PRIVTM, "route", DEMO, "-t1", "-o", "out.kicad_pcb"],
            cwd=self.folder,
            stderr=terminal,
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        while running.poll() is None and not is_writing_to_standard_error(running):
            os.sched_yield()
        running.send_signal(signal.SIGINT)
        termios.tcflow(terminal, termios.TCOON)
        os.close(terminal)
        shown = b""
        # A terminal that has been closed ends with an error.
        with open(screen, "rb", 0) as source, contextlib.suppress(OSError):
            while more := source.read(4096):
                shown += more
        self.assertEqual(running.wait(), -signal.SIGINT)
        self.assertIn(b"the best result so far is in out.interrupted-2.kicad_pcb", shown)
        self.assertEqual(
            [self.read(f"out{name}.kicad_pcb") for name in ("", ".interrupted")], ["earlier", "also earlier"]
        )
        saved = self.read("out.interrupted-2.kicad_pcb")
        self.assertNotEqual(new_copper(DEMO.read_text(), saved), [])
        self.assertEqual(self.read("out.interrupted-2.kicad_pro"), DEMO.with_suffix(".kicad_pro").read_text())


class Refusing(KicadTest):
    def refused(self, name, line, cause):
        self.assert_refused(f"{name}:{line}", cause, "route", "b.kicad_pcb", "-o", "out.kicad_pcb")

    def test_a_file_cut_off_anywhere(self):
        board = poured()
        board.rule("clearance (min 0.3mm)", "A.Type == 'Pad'")
        for name, text in board.files().items():
            for length in range(20, len(text) - 2, 29):
                with self.subTest(name=name, length=length):
                    self.save(board)
                    self.write(name, text[:length])
                    self.assertRegex(self.privtm("route", "b.kicad_pcb", status=1).stderr, rf"\A{name}:\d+: .*expected")

    def test_each_fault_is_named_on_its_line(self):
        board = past_square()
        board.rule("clearance (min 0.3mm)")
        for name, old, new, cause in [
            ("pcb", str(KICAD[9]), "20270101", "expected that of KiCad 10"),
            ("pcb", "(at 10 5)", "(at 10,5 5)", "found '10,5'"),
            ("pcb", "(at 10 5)", "(at 1001 5)", "at most 1000 mm"),
            ("pcb", "(size 2 2)", "(size 2 251)", "expected 0 to 250 mm"),
            ("pcb", "smd rect (at 0 0) (size 2 2)", "smd star (at 0 0) (size 2 2)", "unknown pad shape 'star'"),
            ("pcb", '(0 "F.Cu" signal)', " ".join(f"({i} L{i} signal)" for i in range(32)), "at most 32"),
            ("pcb", "(setup", "(setup" + "(a " * 99, "at most 64 levels"),
            ("pcb", "(start 0 10) (end 0 0)", "(start 0 10) (middle 0 0)", "expected (end X Y)"),
            ("pro", '"track_width": 0.25', '"track_width": "wide"', "'track_width' is wrong"),
            ("pro", '"clearance": 0.2,', '"clearance": 0,2,', "JSON"),
            ("dru", "(constraint", "(constrain", "expected constraint"),
            ("dru", "(rule", "(rules", "expected (rule"),
        ]:
            with self.subTest(cause):
                self.save(board)
                name = f"b.kicad_{name}"
                text = self.read(name).replace(old, new)
                self.write(name, text)
                self.refused(name, line_of(text, new), cause)

    def test_a_pattern_that_would_take_for_ever(self):
        board = two_pads(net="a" * 60 + "!b")
        board.net_class("Slow", "(a+)+(a+)+b")
        self.save(board)
        self.assert_refused("b.kicad_pro", "takes too long", "route", "b.kicad_pcb")


if __name__ == "__main__":
    unittest.main()
