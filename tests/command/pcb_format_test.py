"""What privtm route reads of a Specctra design, and what it writes. pcb_test.py judges the routes."""
import contextlib
import gzip
import os
import pty
import re
import signal
import subprocess
import unittest
from xml.etree import ElementTree

from support import PRIVTM, ROOT, CommandTest, as_people_save, not_under_wine

DEMO = ROOT / "examples/boards/logger.dsn"
# As KiCad writes it. The net A runs from (2, 3) to (10, 3) mm.
DESIGN = """(pcb board
  (parser (string_quote ") (space_in_quoted_tokens on) (host_cad "KiCad's Pcbnew"))
  (resolution um 10) (unit um)
  (structure
    (layer F (type signal) (property (index 0)))
    (layer B (type signal) (property (index 1)))
    (boundary (path pcb 0 0 0 12000 0 12000 6000 0 6000 0 0))
    (via Via_800:300_um)
    (rule (width 250) (clearance 200.1) (clearance 200.1 (type default_smd)) (clearance 50 (type smd_smd)))
  )
  (placement
    (component Dot (place U1 2000 3000 front 0 (PN 1k)) (place U2 10000 3000 front 0))
  )
  (library
    (image Dot (outline (path signal 120 -900 0 900 0)) (pin Pad 1 0 0))
    (padstack Pad (shape (circle F 1000)) (attach off))
    (padstack Via_800:300_um (shape (circle F 800)) (shape (circle B 800)) (attach off))
  )
  (network
    (net A (pins U1-1 U2-1))
    (class kicad_default "" A (circuit (use_via Via_800:300_um)) (rule (width 250) (clearance 200.1)))
  )
  (wiring
  )
)
"""
TRACK = ["F", 2500, (20000, 30000), (100000, 30000)]


def changed(*pairs, text=DESIGN):
    """The design with each (old, new) replaced throughout."""
    for old, new in pairs:
        assert old in text, old
        text = text.replace(old, new)
    return text


def after(anchor, addition):
    return anchor, f"{anchor} {addition}"


def in_structure(addition):
    return after("(via Via_800:300_um)", addition)


def in_wiring(addition):
    return after("(wiring", addition)


def line_of(text, part):
    return text[:text.index(part)].count("\n") + 1


def wires(session):
    """Each path as its layer, its width and its points, from the lesser end."""
    found = []
    for layer, width, rest in re.findall(r"\(wire \(path (\S+) (\S+) ([^)]*)", session):
        numbers = [float(word) for word in rest.split()]
        points = list(zip(numbers[::2], numbers[1::2]))
        found.append([layer, float(width), *min(points, points[::-1])])
    return found


class Format(CommandTest):
    def route(self, text, name="b.dsn"):
        """The session. The run's warnings and its picture are kept."""
        self.write(name, text)
        self.warnings = self.privtm("route", name, "-t1", "-o", "b.ses", "-o", "b.svg").stderr
        self.picture = ElementTree.parse(self.folder / "b.svg")
        return (self.folder / "b.ses").read_text("utf-8", "surrogateescape")

    def drawn(self, group, element):
        return self.picture.findall(f".//{{*}}g[@class='{group}']/{{*}}{element}")

    def discs(self, group):
        return sorted(tuple(round(float(disc.get(key))) for key in ("cx", "cy", "r"))
                      for disc in self.drawn(group, "circle"))

    def refused(self, text, line, cause):
        self.assert_refused(f"{self.write('b.dsn', text)}:{line}", cause,
                            "route", "b.dsn", "-o", "b.ses", "-o", "b.svg")


class Reading(Format):
    def test_an_ordinary_design_gets_no_warning(self):
        session = self.route(DESIGN)
        self.assertEqual((wires(session), self.warnings), ([TRACK], ""))
        for part in "(resolution um 10)", "(shape (circle B 8000 0 0))":
            self.assertIn(part, session)
        report = self.report("route", "b.dsn")
        self.assertEqual([report[key] for key in ("connections", "unconnected", "length_mm", "vias", "open")],
                         [1, 0, 8, 0, []])

    def test_however_it_is_saved(self):
        expected = self.route(DESIGN)
        forms = {
            **as_people_save(DESIGN),
            "one line": DESIGN.replace("\n", ""),
            "comments": "# Made (by hand\n" + DESIGN.replace("  (library", "  # ) and\n  (library"),
            "keywords in capitals": re.sub(r"\(\w+|front|signal|\bum\b", lambda m: m[0].upper(), DESIGN),
            "short keywords": changed(("(circle", "(circ"), ("(clearance", "(clear")),
            "quoted halves": changed(("U1-1 U2-1", '"U1"-"1" "U2-1"')),
            "exponents": changed(("12000", "1.2e4"), ("2000 3000", "+2000.0 3E3")),
            "any case": changed(("U2-1", "u2-1"), ("pin Pad", "pin PAD")),
        }
        for form, text in forms.items():
            with self.subTest(form):
                self.assertEqual((self.route(text), self.warnings), (expected, ""))
        self.assertEqual(self.route(gzip.compress(DESIGN.encode()), "B.DSN.gz"), expected)

    def test_units_and_resolutions(self):
        def scaled(heading, micrometres):
            lengths = re.sub(r"(?<=[ -])\d{2,}(\.\d)?(?=[ )])", lambda m: repr(float(m[0]) / micrometres),
                             changed(("(resolution um 10) (unit um)", "HEADING")))
            return lengths.replace("HEADING", heading)

        for heading, micrometres, written, step in [
            ("(resolution mm 1000)", 1000, "mm 1000", 1),
            ("(resolution um 1) (unit cm)", 10000, "um 1", 1),
            ("(resolution mil 2540)", 25.4, "mil 2540", 0.01),
            ("(resolution inch 7)", 25400, "um 10", 0.1),
        ]:
            with self.subTest(heading):
                session = self.route(scaled(heading, micrometres))
                self.assertIn(f"(resolution {written})", session)
                self.assertEqual(wires(session), [["F", 250 / step, (2000 / step, 3000 / step), (10000 / step, 3000 / step)]])

    def test_a_section_has_its_own_unit(self):
        text = changed(after("(placement", "(unit mm)"), ("U1 2000 3000", "U1 2 3"), ("U2 10000 3000", "U2 10 3"))
        self.assertEqual(wires(self.route(text)), [TRACK])

    def test_parts_at_any_angle_and_on_the_back(self):
        turn_first = after("(placement", "(place_control (flip_style rotate_first))")
        for place, more, centre in [("front 90", [], (2000, 4000)), ("front -30", [], (2866, 2500)),
                                    ("back 0", [], (1000, 3000)), ("back 90", [], (2000, 2000)),
                                    ("back 90", [turn_first], (2000, 4000))]:
            with self.subTest(place=place, more=more):
                session = self.route(changed(("Pad 1 0 0", "Pad 1 1000 0"), ("front 0 (PN", place + " (PN"), *more))
                self.assertEqual(self.discs("pads"), [(*centre, 500), (11000, 3000, 500)])
                self.assertEqual(session.count("(via "), int("back" in place))

    def test_pad_shapes_turn_with_their_pins(self):
        for shape, width, path in [("rect F -400 -200 400 200", "0", "M2200 2600L2200 3400L1800 3400L1800 2600Z"),
                                   ("path F 500 -300 0 300 0", "500", "M2000 2700L2000 3300"),
                                   ("polygon F 0 -300 -300 600 0 -300 300 -300 -300", "0", "M2300 2700L2000 3600L1700 2700Z")]:
            with self.subTest(shape):
                self.route(changed(("circle F 1000", shape), ("pin Pad 1", "pin Pad (rotate 90) 1")))
                pad = self.drawn("pads", "path")[0]
                self.assertEqual((pad.get("stroke-width"), pad.get("d")), (width, path))

    def test_a_padstack_has_the_copper_of_all_its_definitions(self):
        self.route(changed(after("(library", "(padstack Pad (shape (circle F 1000)) (shape (circle F 600 0 500)))")))
        self.assertEqual(self.discs("pads"), [(2000, 3000, 500), (2000, 3500, 300), (10000, 3000, 500), (10000, 3500, 300)])

    def test_a_net_overrides_its_class_which_overrides_the_board(self):
        wide = "(rule (width 250) (clearance 200.1))", "(rule (width 400))"
        self.assertEqual(wires(self.route(changed(wide)))[0][1], 4000)
        self.assertEqual(wires(self.route(changed(wide, after("(net A", "(rule (width 300))"))))[0][1], 3000)

    def test_a_class_lists_its_nets_in_any_case_or_in_single_quotes(self):
        wide = "(rule (width 250) (clearance 200.1))", "(rule (width 400))"
        for name, member in ("A", "a"), ("A", "'A'"), ('"A 1"', "'A 1'"):
            session = self.route(changed(wide, ('"" A', '"" ' + member), ("(net A", "(net " + name)))
            self.assertEqual((wires(session)[0][1], self.warnings), (4000, ""))
        session = self.route(changed(wide, ('"" A', '"" a'), after("(parser", "(case_sensitive on)")))
        self.assertEqual(wires(session)[0][1], 2500)

    def test_the_kind_is_told_from_the_content(self):
        self.assertEqual(self.route(DESIGN, "exported.txt"), self.route(DESIGN))
        self.assertEqual(self.report("route", "-", input="# A comment\n" + DESIGN)["length_mm"], 8)

    def test_a_protected_polygon_from_kicad_is_a_plane(self):
        text = changed(in_wiring("(wire (polygon F 0 0 0 12000 0 12000 6000 0 6000) (net Ground) (type protect))"))
        session = self.route(text)
        self.assertEqual((wires(session), "polygon" in session), ([TRACK], False))

    def test_a_short_that_is_there_already_gets_a_warning(self):
        text = changed(in_wiring("(wire (path F 250 2000 1000 2000 3000) (net B))"))
        self.route(text)
        self.assertRegex(self.warnings, rf"\Ab.dsn:{line_of(text, '(net B)')}: warning: nets 'B' and 'A' are shorted already")

    def test_an_outline_in_pieces_or_round_and_large(self):
        outline = "(boundary (path pcb 0 0 0 12000 0 12000 6000 0 6000 0 0))"
        pieces = "(boundary (path pcb 0 0 6000 0 0 12000 0)) (boundary (path pcb 0 0 6000 12000 6000 12000 0))"
        self.assertEqual(wires(self.route(changed((outline, pieces)))), [TRACK])
        self.route(changed((outline, "(boundary (circle pcb 300000))"), ("U1-1 U2-1", ""), ("width 250", "width 5000")))
        self.assertIn("300.0 x 300.0 mm", self.read("b.svg"))

    def test_a_window_opens_a_keepout(self):
        wall = "(keepout (rect signal 5000 -900 7000 6900) %s)"
        self.assertEqual(wires(self.route(changed(in_structure(wall % "")))), [])
        around = "(keepout (rect signal 0 0 12000 6000) (window (rect signal 500 1500 11500 4500)))"
        self.assertEqual(wires(self.route(changed(in_structure(around)))), [TRACK])

    def test_what_is_not_honoured_is_named_on_its_line(self):
        for change, name in [
            (after("(circuit", "(length 1.2 (type ratio))"), "'length' of type 'ratio'"),
            (("(rule (width 250) (clearance 200.1))", "(rule (parallel_segment (gap 9)))"), "'parallel_segment' in 'rule'"),
            (("smd_smd", "via_via_same_net"), "'via_via_same_net'"),
            (after("(network", "(bundle B (nets A B))"), "'bundle' in 'network'"),
            (after("(net A", "(fromto U1-1 U2-1)"), "'fromto' in 'net'"),
            (after("(layer B", "(rule (width 100))"), "'rule' in 'layer'"),
            (after("(class kicad_default", "(clearance_class mains)"), "'clearance_class mains'"),
            (in_structure("(region (rect F 0 0 9 9) (rule (width 100)))"), "'region' in 'structure'"),
            (in_structure("(grid wire 100)"), "'grid wire'"),
            (("(via Via_800:300_um)", "(via Pad Via_800:300_um)"), "'Pad' is not a through via"),
            (("B (type signal)", "B (type power)"), "power layer 'B' has no plane"),
            (("F (type signal)", "F (type jumper)"), "jumper layer 'F'"),
            (after("(component Dot", "(place U3)"), "'U3' has no place"),
            (('"" A', '"" A Lost'), "'Lost', which is no net"),
            (("(width 250) (clearance 200.1))", "(width 250) (clearance 20))"), "0.02 mm is less than"),
        ]:
            with self.subTest(name):
                text = changed(change)
                self.assertEqual(wires(self.route(text)), [TRACK])
                self.assertRegex(self.warnings, rf"\Ab.dsn:{line_of(text, change[1])}: warning: .*{name}.*\n\Z")


class Writing(Format):
    def test_existing_wiring_stays(self):
        session = self.route(changed(in_wiring("""
            (wire (path B 300.05 1000 500 2000.25 500 2000.25 900) (net A) (type protect))
            (wire (polyline_path B 200 4000 500 4000 400 4000 500 5000 500 5000 500 5000 400) (net Spare))
            (wire (path F 200 8000 500 9000 500))
            (wire (polygon F 0 1000 5000 3000 5000 3000 5500 1000 5000) (net Spare))
            (via Via_800:300_um 6000 5000 7000 5000 (net Spare))""")))
        for kept in ["(wire (path B 3000.5000 10000 5000 20002.5000 5000 20002.5000 9000))",
                     "(wire (path B 2000 40000 5000 50000 5000))", "(wire (path F 2000 80000 5000 90000 5000))",
                     "(wire (polygon F 0 10000 50000 30000 50000 30000 55000))",
                     '(via "Via_800:300_um" 60000 50000)', '(via "Via_800:300_um" 70000 50000)']:
            self.assertEqual(session.count(kept), 1, kept)

    def test_a_wire_that_is_a_polygon_is_copper(self):
        text = changed(in_wiring("(wire (polygon F 0 1900 2000 10100 2000 10100 4000 1900 4000) (net A))"))
        self.assertEqual((wires(self.route(text)), self.warnings), ([], ""))
        text = changed(in_wiring("(wire (rect F 5500 0 6500 6000) (net Other))"))
        self.assertEqual(self.route(text).count("(via "), 2)

    def test_a_session_has_nothing_that_importers_take_badly(self):
        """KiCad doubles locked wiring and turns parts that are placed again. LibrePCB stops at string_quote."""
        session = self.route(changed(in_wiring("""(wire (path F 250 2000 3000 5000 3000) (net A) (type fix))
            (via Via_800:300_um 6000 5000 (net Spare) (type fix))""")))
        self.assertEqual(wires(session), [["F", 2500, (50000, 30000), (100000, 30000)]])
        self.assertNotRegex(session, r"\((via|place|placement|string_quote)\s")

    def test_names_survive_and_stay_text(self):
        wall = in_structure("(keepout (rect signal 5000 -900 7000 6900))")
        for name, quote in [("Net-(R 1)", '"'), ("Сеть 電源 µ", '"'), ("<script>&amp;]]>'", '"'),
                            ("#1\\", '"'), ('a 3" (disk)', "$")]:
            with self.subTest(name):
                word = quote + name + quote
                text = changed(("(string_quote \")", f"(string_quote {quote})"), ('""', ""), (" A ", f" {word} "),
                               (" F ", f" {word} "), ("U1-1", f"{word}-1"), ("U1", word))
                session = self.route(text)
                for part in f"(net {word}\n", f"(path {word} 2500":
                    self.assertIn(part, session)
                self.assertEqual(f"(string_quote {quote})" in session, quote != '"')
                self.route(changed(wall, text=text))
                self.assertIn(name, [label.text for label in self.picture.iterfind(".//{*}text")])
                [found] = self.report("route", "b.dsn")["open"]
                self.assertEqual([found[key] for key in ("net", "from", "to")], [name, name + "-1", "U2-1"])
                self.assertEqual(self.drawn("open", "path")[0][0].text, f"{name}: {name}-1 to U2-1; {found['message']}")
                self.assertEqual(self.warnings,
                                 f"b.dsn: warning: net '{name}' is open between {name}-1 and U2-1; {found['message']}\n")

    def test_a_name_that_is_not_utf_8_keeps_its_bytes_only_in_the_session(self):
        text = changed((" A ", " \xe4\x1b "), in_wiring("(via Pad 2000 3000 (net \xe4\x1b))"),
                       in_structure("(keepout (rect signal 5000 -900 7000 6900))"))
        self.write("b.dsn", text.encode("latin-1"))
        done = self.privtm("route", "b.dsn", "--json", "-o", "b.ses", "-o", "b.svg", errors="replace")
        self.assertIn(b'(net "\xe4\x1b"', (self.folder / "b.ses").read_bytes())
        self.assertNotIn("\x1b", done.stdout + done.stderr)
        ElementTree.parse(self.folder / "b.svg")

    def test_the_picture_is_at_true_size(self):
        self.route(changed(in_wiring("(via Via_800:300_um 6000 5000)")))
        self.assertEqual([track.get("stroke-width") for track in self.drawn("tracks", "path")], ["250"])
        self.assertEqual((self.discs("vias"), self.discs("holes")), ([(6000, 5000, 400)], [(6000, 5000, 150)]))
        corners = re.findall(r"[ML](\d+ \d+)", self.picture.find(".//{*}path[@class='outline']").get("d"))
        self.assertCountEqual(corners, ["0 0", "12000 0", "12000 6000", "0 6000"])


class Refusing(Format):
    def test_a_file_cut_off_anywhere(self):
        for length in range(0, len(DESIGN) - 2, 37):
            with self.subTest(length):
                self.refused(DESIGN[:length], DESIGN[:max(length - 1, 0)].count("\n") + 1, "expected")
        self.write("b.dsn", gzip.compress(DESIGN.encode())[:-20])
        self.assertRegex(self.privtm("route", "b.dsn", status=1).stderr, r"^b.dsn:\d+: cannot read")

    def test_unbalanced_lists(self):
        self.refused(DESIGN + ")", 26, "text after the )")
        self.refused(changed(("(via Via_800:300_um)", "(via Via_800:300_um))")), 11, "text after the )")
        self.refused(changed(("  )\n  (library", "\n  (library")) + ")", 14, "(library is inside the (placement")
        self.refused(changed(("(network", "(network)"), ("  )\n  (wiring", "\n  (wiring")), 20, "(net is outside")

    def test_each_fault_is_named_on_its_line(self):
        for change, cause in [
            (("pin Pad", "pin Pod"), "unknown padstack 'Pod'"),
            (("use_via Via_800", "use_via Via_900"), "unknown padstack 'Via_900:300_um'"),
            (in_wiring("(via Pod 0 0)"), "unknown padstack 'Pod'"),
            (("U2-1", "U2-7"), "unknown pin 'U2-7'"),
            (("U2-1", "U9-1"), "unknown pin 'U9-1'"),
            (("component Dot", "component Dash"), "unknown image 'Dash'"),
            (("circle F 1000", "circle Top 1000"), "unknown layer 'Top'"),
            (("(unit um)", "(unit ell)"), "unknown unit 'ell'"),
            (after("U2-1))", "(net B (pins U2-1))"), "in net 'A' already"),
            (("U1 2000", "U1 2,5"), "found '2,5'"),
            (("U1 2000", "U1 nan"), "found 'nan'"),
            (("(net A", '(net "A'), "does not end"),
            (("(net A", "(net \0"), "zero byte"),
            (("(path pcb 0 0 0 12000 0 12000 6000 0 6000 0 0)", "(path pcb 0 0 0 12000 0)"), "no outline"),
            (("(pcb board", "(session board"), "not a Specctra design"),
            (in_wiring("(a " * 100000), "at most 64 levels"),
            (("U1 2000", "U1 1000001"), "at most 1000 mm"),
            (("circle F 1000", "circle F -1"), "expected 0 to 250 mm"),
            (("(clearance 50", "(clearance 250001"), "expected 0 to 250 mm"),
            (in_structure("".join(f"(layer L{i})" for i in range(31))), "at most 32"),
            (("(net A", "(net " + "A" * 4097), "at most 4096 bytes"),
            (after("(padstack Pad", "".join(f"(shape (circle F {i}))" for i in range(1025))), "at most 1024"),
            (after("(network", "".join(f"(net {i} (rule (width {i + 300})))" for i in range(4096))), "at most 4096 classes"),
        ]:
            with self.subTest(cause):
                text = changed(change)
                self.refused(text, line_of(text, change[1]), cause)

    def test_a_small_file_cannot_ask_for_a_huge_board(self):
        corners = " ".join(f"{i} {i % 2}" for i in range(20000))
        layers = "".join(f"(layer L{i})" for i in range(30))
        self.refused(changed(("circle F 1000", "polygon signal 0 " + corners), in_structure(layers),
                             after("(image Dot", "(pin Pad 2 0 0)" * 99)), 12, "too intricate")

    def test_bad_usage_spares_the_input(self):
        self.write("b.dsn", DESIGN)
        (self.folder / "soft.ses").symlink_to("b.dsn")
        os.link(self.folder / "b.dsn", self.folder / "hard.svg")
        for arguments, cause in [("-o soft.ses", "is the input"), ("-o hard.svg", "is the input"), ("-o b.dsn", ".ses"),
                                 ("-o b.png", ".ses"), ("--via-cost 0", "only for grid"), ("--time-limit 0", "time-limit")]:
            self.assertIn(cause, self.privtm("route", "b.dsn", *arguments.split(), status=2).stderr)
        self.assertEqual(self.read("b.dsn"), DESIGN)
        self.assertIn("only for a .dsn", self.privtm("route", "grid.txt", "--time-limit", 1, status=2).stderr)


class Running(Format):
    def test_the_time_limit_gives_status_3_and_a_session(self):
        done = self.privtm("route", DEMO, "--time-limit", 1e-6, "-o", "b.ses", status=3)
        self.assertIn("stopped at the time limit", done.stderr)
        self.assertIn("(network_out", self.read("b.ses"))

    @not_under_wine("wine's console draws the text in its own way")
    def test_a_terminal_shows_progress_and_then_erases_it(self):
        screen, terminal = pty.openpty()
        subprocess.run([PRIVTM, "route", self.write("b.dsn", DESIGN)], cwd=self.folder, check=True,
                       stdout=subprocess.DEVNULL, stderr=terminal)
        os.close(terminal)
        shown = b""
        # A terminal that has been closed ends with an error.
        with open(screen, "rb", 0) as source, contextlib.suppress(OSError):
            while more := source.read(4096):
                shown += more
        self.assertRegex(shown, rb"\r\d of 1 connections made\x1b\[K\r\x1b\[K\Z")

    @not_under_wine("it waits for a named pipe of Linux's")
    def test_ctrl_c_keeps_the_earlier_session(self):
        self.write("b.ses", "earlier")
        # Nothing opens the pipe, so the command cannot finish before the signal.
        os.mkfifo(self.folder / "b.svg")
        running = subprocess.Popen([PRIVTM, "route", DEMO, "-o", "b.ses", "-o", "b.svg"], cwd=self.folder,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        while len(self.files()) == 2 and running.poll() is None:
            os.sched_yield()
        running.send_signal(signal.SIGINT)
        self.assertEqual(running.wait(), -signal.SIGINT)
        self.assertEqual((self.files(), self.read("b.ses")), (["b.ses", "b.svg"], "earlier"))


unittest.main()
