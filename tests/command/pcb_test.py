"""privtm route on circuit boards. tests/pcb/judge.py judges every result."""
import json
import math
import os
import random
import sys
import unittest

from shapely.geometry import Point, box
from support import ROOT, CommandTest

sys.path.insert(0, str(ROOT / "tests/pcb"))
from boards import Board, circle, clearance, path, polygon, rect, smd
from judge import Verdict

DEMO = ROOT / "examples/boards/logger.dsn"
SEEDS = int(os.environ.get("PRIVTM_SEEDS", 6))


def two_pads(figures=None, **options):
    """U1-1 and U2-1 of the net A, 16 mm apart on y = 5."""
    board = Board(**options)
    board.pad("A", 2, 5, figures)
    board.pad("A", 18, 5, figures)
    return board


def wall_with_gap(board, y, gap):
    """Copper of no net across the board at x = 10, on every layer."""
    for bottom, top in (0, y - gap / 2), (y + gap / 2, 10):
        board.pad(None, 10, 0, tuple(rect(layer, -0.5, bottom, 0.5, top) for layer in board.layers))


def fine_pitch(nets, pitch=0.5):
    """The pins of one side of a flat package. A track of 0.3 mm just fits out of each."""
    return [(net, smd(1.5, pitch - 0.2), 0, pitch * (i - (len(nets) - 1) / 2)) for i, net in enumerate(nets)]


def random_board(seed):
    """Six parts at any angle and on either side, with room for every connection."""
    chance = random.Random(seed)
    layers = ("F", "In1", "In2", "B") if seed % 3 == 2 else ("F", "B")
    board = Board(29, 20, layers, power=["In1"])
    nets = ["GND", "GND", "VCC", None, *(f"N{i}" for i in range(8))]
    for cell in range(6):
        package = chance.choice((
            [(smd(1.5, 0.3), x, 0.5 * y) for x in (-2, 2) for y in (-1, 0, 1)],
            [(board.round(1.5), x, y) for x in (-1.27, 1.27) for y in (-1.27, 1.27)],
            [((path("F", 0.6, -0.5, 0, 0.5, 0),), x, 1.27 * y) for x in (-2, 2) for y in (-1, 0, 1)],
            [((polygon("F", -0.5, -0.5, 0.5, -0.5, 0.7, 0, 0.5, 0.5, -0.5, 0.5),), x, 0) for x in (-1, 1)]))
        board.part(5.5 + 9 * (cell % 3) + chance.uniform(-0.5, 0.5), 5.5 + 9 * (cell // 3) + chance.uniform(-0.5, 0.5),
                   [(chance.choice(nets), *pin) for pin in package],
                   chance.choice((0, 90, 45, chance.randrange(360))), chance.choice(("front", "front", "back")))
    board.keepout(circle("signal", 2, 10, 10), chance.choice(("keepout", "wire_keepout", "via_keepout")))
    if "VCC" in board.nets:
        board.net_class("VCC", clearance(0.2), width=0.5, via=0.8)
    if seed % 3 and "GND" in board.nets:
        board.plane("GND", layers[1])
    return board


class BoardTest(CommandTest):
    def route(self, board, *flags, unconnected=0, status=0):
        """Returns the judge's summary of a legal result that leaves so many connections open, or any if None."""
        design = board if isinstance(board, str) else board.dsn()
        self.done = self.privtm("route", self.write("board.dsn", design), "-o", "board.ses", "--json",
                                *(flags or ["-t2"]), status=status)
        self.verdict = Verdict(design, self.read("board.ses"))
        self.assertEqual(self.verdict.violations, [])
        reported, judged = json.loads(self.done.stdout), self.verdict.summary()
        self.assertGreaterEqual(reported["unconnected"], judged["unconnected"])
        if unconnected is not None:
            self.assertEqual((reported["unconnected"], judged["unconnected"]), (unconnected,) * 2, self.done.stderr)
        self.assertEqual((reported["connections"], reported["vias"]), (judged["connections"], judged["vias"]))
        self.assertAlmostEqual(reported["length_mm"], judged["length_mm"], delta=0.06)
        return judged

    def added(self, kind, net):
        return [item for item in self.verdict.new if (item.kind, item.net) == (kind, net)]

    def layers_of(self, net):
        return {self.verdict.design.layers[wire.shapes[0].layer] for wire in self.added("wire", net)}


class Geometry(BoardTest):
    def test_an_open_board_gets_the_shortest_track(self):
        board = Board()
        board.pad("A", 2, 2)
        board.pad("A", 18, 8)
        judged = self.route(board)
        self.assertAlmostEqual(judged["length_mm"], 10 + 6 * 2 ** 0.5, delta=0.05)
        self.assertEqual((len(self.added("wire", "A")), judged["vias"]), (2, 0))

    def test_a_net_branches_between_its_pads(self):
        board = two_pads()
        board.pad("A", 10, 1)
        board.pad("A", 10, 9)
        from_pad_to_pad = 8 + 2 * (4 + 4 * 2 ** 0.5)
        self.assertLess(self.route(board)["length_mm"], from_pad_to_pad)

    def test_fine_pitch_pads_off_the_grid_and_at_any_angle(self):
        nets = [f"N{i}" for i in range(6)]
        for angle, side in (0, "front"), (90, "back"), (45, "front"), (17, "front"), (203, "back"):
            with self.subTest(angle=angle, side=side):
                board = Board(16, 12)
                board.part(5.0371, 6.0137, fine_pitch(nets), angle, side)
                for i, net in enumerate(nets):
                    board.pad(net, 14, 1.5 + 1.8 * i)
                self.assertEqual(self.route(board)["narrow_mm"], 0)

    def test_no_stub_is_left_in_a_pad_whose_centre_has_no_way_out(self):
        for covered, other in (0.9, (7, 8)), (1.1, (3, 3)), (0.5, (8, 9)):
            board = Board(20, 20)
            board.pad("A", 12, 10, (path("F", 4, 0, -0.55, 0, 0.55),))
            board.pad(None, 12 + covered, 10, (circle("F", 4),))
            board.pad("A", *other)
            self.route(board)

    def test_a_channel_with_almost_no_slack(self):
        for y in 5, 3.0371, 6.9113:
            with self.subTest(y=y):
                board = two_pads()
                wall_with_gap(board, y, 0.652)
                self.assertEqual(self.route(board)["narrow_mm"], 0)

    def test_a_track_narrows_only_where_it_must(self):
        board = Board()
        board.part(3.0371, 5.0137, fine_pitch([None, "VCC", None]))
        board.pad("VCC", 18, 8)
        board.net_class("VCC", width=0.8)
        self.assertTrue(0 < self.route(board)["narrow_mm"] < 2)

    def test_wide_tracks_narrow_to_leave_their_neighbours_a_way_out(self):
        """Each track clears the next pad, but not the next track."""
        for count in 2, 3:
            with self.subTest(count):
                nets = [f"P{i}" for i in range(count)]
                board = Board(layers=("F",))
                board.part(0.8371, 5.0137, [(net, smd(1.5, 0.3), 0, 0.65 * i) for i, net in enumerate([None, *nets, None])])
                for i, net in enumerate(nets):
                    board.pad(net, 18, 3 + 2.5 * i)
                board.net_class(" ".join(nets), width=0.55)
                self.assertTrue(0 < self.route(board)["narrow_mm"] < 2 * count)

    def test_a_pad_too_fine_for_every_class_gets_a_track_of_its_own_width(self):
        for angle in 0, 90, 180:
            with self.subTest(angle):
                board = Board()
                board.part(3.037, 5.013, fine_pitch([None, "A", None], pitch=0.4), angle)
                board.pad("A", 18, 8)
                self.assertTrue(0 < self.route(board)["narrow_mm"] < 2)
                self.assertAlmostEqual(min(2 * wire.shapes[0].radius for wire in self.verdict.new), 200, delta=0.2)
                self.route(board, "--min-width", "0.25", unconnected=1)

    def test_a_pad_that_no_width_would_free_narrows_nothing(self):
        board = two_pads()
        wall_with_gap(board, 5, 0.61)
        board.part(3, 8, [(net, smd(1.5, 0.2), 0, 0.3 * i) for i, net in enumerate((None, "B", None))])
        board.pad("B", 7, 8)
        self.route(board, unconnected=2)

    def test_typed_clearances(self):
        for between, figures in ("wire_smd", smd(1, 1)), ("wire_pin", None):
            with self.subTest(between):
                board = two_pads(smd(1, 1))
                board.pad(None, 10, 5.9, figures)
                self.assertEqual(self.route(board)["length_mm"], 16)
                board.rules.append(clearance(1, between))
                self.assertGreater(self.route(board)["length_mm"], 16)

    def test_tracks_stay_inside_a_concave_outline(self):
        board = two_pads()
        board.outline = (0, 0, 20, 0, 20, 10, 12, 10, 10, 2, 8, 10, 0, 10, 0, 0)
        self.assertGreater(self.route(board)["length_mm"], 18)


class Keepouts(BoardTest):
    def test_tracks_go_round_keepouts_but_through_those_for_vias(self):
        for kind in "keepout", "wire_keepout", "via_keepout":
            with self.subTest(kind):
                board = two_pads()
                board.keepout(circle("signal", 5, 10, 5), kind)
                self.assertEqual(self.route(board)["length_mm"] > 16, kind != "via_keepout")

    def test_vias_go_under_a_wall_where_they_are_allowed(self):
        board = two_pads(smd(1, 1))
        board.keepout(rect("F", 9, 0, 11, 10))
        board.keepout(rect("signal", 0, 3, 20, 10), "via_keepout")
        self.assertEqual(self.route(board)["vias"], 2)
        board.keepout(rect("B", 0, 0, 20, 3), "via_keepout")
        self.route(board, unconnected=1)

    def test_a_keepout_follows_its_part_to_the_back(self):
        board = two_pads(smd(1, 1, "B"))
        board.part(10, 9, [], 90, "back", extra=f'(keepout "" {circle("F", 3, 4, 0)})')
        self.assertGreater(self.route(board)["length_mm"], 16)


class Rules(BoardTest):
    def test_a_class_has_its_own_width_clearance_layers_and_vias(self):
        board = two_pads(layers=("F", "In1", "In2", "B"))
        board.pad("B", 10, 1, smd(1, 1))
        board.pad("B", 10, 9, smd(1, 1, "B"))
        board.pad(None, 6, 6.2)
        board.net_class("A", clearance(0.7), width=0.6, layers="In2")
        board.net_class("B", layers="F B", via=0.9)
        judged = self.route(board)
        self.assertEqual((self.layers_of("A"), judged["narrow_mm"]), ({"In2"}, 0))
        self.assertEqual([via.name for via in self.added("via", "B")], ["class1_via"])

    def test_existing_wiring_stays_and_is_used_and_avoided(self):
        board = two_pads(smd(1, 1))
        board.existing_wire("A", "F", 2, 5, 7.0371, 6.0137)
        board.existing_via("A", 7.0371, 6.0137)
        board.pad("B", 10, 1)
        board.pad("B", 10, 9)
        board.existing_wire("B", "F", 10, 1, 10, 9, width=0.5)
        judged = self.route(board)
        self.assertEqual((judged["connections"], judged["vias"], self.added("wire", "B")), (1, 1, []))
        self.assertLess(judged["length_mm"], 12)

    def test_an_impossible_connection_is_named_and_left_open(self):
        board = two_pads()
        wall_with_gap(board, 5, 0.4)
        board.pad("B", 2, 2)
        board.pad("B", 7, 8)
        self.route(board, unconnected=1)
        self.assertEqual((list(self.verdict.open_nets), self.added("wire", "A")), (["A"], []))
        self.assertRegex(self.done.stderr, r"\bA\b.*(U1-1.*U2-1|U2-1.*U1-1)")
        self.assertNotIn("outside", self.done.stderr)

    def test_a_pad_outside_the_outline_is_named_as_the_cause(self):
        board = two_pads()
        board.outline = (0, 0, 20, 0, 20, 2, 12, 2, 12, 8, 20, 8, 20, 10, 0, 10, 0, 0)
        self.route(board, unconnected=1)
        self.assertIn("; U2-1 is outside the board's outline", self.done.stderr)


class Holes(BoardTest):
    def gap_to(self, shape):
        return min(wire.shapes[0].core.distance(shape) - wire.shapes[0].radius for wire in self.verdict.new) / 1000

    def test_a_track_goes_round_a_hole_on_a_layer_where_its_pad_has_no_copper(self):
        board = two_pads(layers=("F", "In1", "B"))
        board.pad(None, 10, 5, (circle("F", 3), circle("B", 3)))
        self.route(board, "--layers", "In1", "--no-spreading")
        self.assertAlmostEqual(self.gap_to(Point(10000, 5000)), 1.5 + 0.2 + 0.075, delta=0.076)

    def test_the_flags_for_holes_and_the_edge(self):
        board = two_pads()
        board.part(10, 5, [], extra=f'(keepout "" {circle("signal", 3)})')
        self.route(board, "--hole-clearance", 0.9, "--no-spreading")
        self.assertAlmostEqual(self.gap_to(Point(10000, 5000)), 1.5 + 0.9 + 0.075, delta=0.076)
        board = two_pads()
        board.keepout(rect("signal", 9, 0.9, 11, 10))
        self.route(board)
        self.route(board, "--edge-clearance", 0.5, unconnected=1)

    def test_a_polygon_of_wiring_keeps_the_clearance_of_an_area(self):
        board = two_pads()
        board.rules.append(clearance(1, "area_wire"))
        board.wiring.append(f"(wire {polygon('F', 9, 4, 11, 4, 11, 6, 9, 6)} (net Other))")
        self.route(board, "--layers", "F", "--no-spreading")
        self.assertAlmostEqual(self.gap_to(box(9000, 4000, 11000, 6000)), 1.075, delta=0.076)


class Causes(BoardTest):
    def test_the_width_that_would_leave_a_row_of_pads(self):
        board = Board()
        board.part(3.037, 5.013, [(net, smd(1, 0.27), 0, 0.43 * i) for i, net in enumerate((None, "A", None))])
        board.pad("A", 18, 8)
        self.route(board, unconnected=1)
        self.assertRegex(self.done.stderr, r"a track of 0.25 mm does not fit beside pad U1-[13] .* one of 0.19 mm would")
        self.route(board, "--min-width", 0.19)


class Planes(BoardTest):
    def test_surface_pads_reach_power_layers_by_vias(self):
        board = two_pads(smd(1, 1), layers=("F", "In1", "In2", "B"), power=("In1", "In2"))
        for net, layer, y in ("GND", "In1", 2.5), ("VCC", "In2", 7.5):
            board.plane(net, layer)
            board.pad(net, 3, y, smd(1, 1))
            board.pad(net, 17, y, smd(1, 1, "B"))
        board.keepout(rect("F", 9, 0, 11, 10))
        self.assertLess(self.route(board)["length_mm"], 16 + 4 * 2)
        self.assertEqual([len(self.added("via", net)) for net in ("A", "GND", "VCC")], [2, 2, 2])

    def test_a_power_layer_without_a_plane_takes_signals_only_on_the_outside(self):
        board = two_pads(layers=("F", "In1", "B"), power=("In1", "B"))
        board.keepout(rect("F", 9, 0, 11, 10))
        self.route(board)
        self.assertEqual(self.layers_of("A"), {"B"})
        board.keepout(rect("B", 9, 0, 11, 10))
        self.route(board, unconnected=1)
        self.assertIn("'In1' has no plane, so it gets no tracks", self.done.stderr)

    def test_a_pad_off_its_centre_is_not_trusted_to_have_spokes(self):
        for left, length in (-1, 0), (-0.2, 16):
            board = two_pads((rect("F", left, -1, 1, 1),))
            board.plane("A", "F")
            self.assertAlmostEqual(self.route(board)["length_mm"], length, delta=0.1)

    def cut_pour(self):
        """The net CUT can only run across the back, between the two pads of the pour there."""
        board = Board()
        board.pad("A", 1.5, 5, smd(2, 2, "B"))
        board.pad("A", 18.5, 5, smd(2, 2, "B"))
        board.plane("A", "B")
        board.pad("CUT", 10, 0.9)
        board.pad("CUT", 10, 9.1)
        board.net_class("CUT", layers="B")
        return board

    def test_islands_that_tracks_cut_off_are_joined(self):
        self.route(self.cut_pour())
        self.assertEqual(self.layers_of("A") - {"B"}, {"F"})

    def test_islands_that_cannot_be_joined_are_reported(self):
        board = self.cut_pour()
        board.keepout(rect("F", 0, 0, 20, 10))
        self.route(board, unconnected=1)

    def test_a_pad_outside_its_plane_gets_a_track(self):
        board = two_pads()
        board.plane("A", "B", 0, 0, 12, 0, 12, 10, 0, 10)
        self.assertGreater(self.route(board)["length_mm"], 5)


def ball_grid(board, x, y, prefix):
    """Eight rows at 0.8 mm, whose vias leave just one track's room. Each ball's net runs to a row of pins."""
    balls = [(f"{prefix}{i}", (circle("F", 0.4),), 0.8 * (i % 8) - 2.8, 0.8 * (i // 8) - 2.8) for i in range(64)]
    board.part(x, y, balls)
    for i, (net, *_) in enumerate(sorted(balls, key=lambda ball: math.atan2(ball[3], ball[2]))):
        angle = math.tau * (i + 0.5) / 64 - math.pi
        board.pad(net, x + 11 * math.cos(angle), y + 11 * math.sin(angle), board.round(0.6))


class Finishing(BoardTest):
    def test_ball_grids_wherever_they_sit(self):
        board = Board(52, 26, ("F", "In1", "In2", "B"))
        board.rules = ["(width 100)", clearance(0.1)]
        board.padstacks["via"] = board.round(0.5)
        ball_grid(board, 13, 13, "A")
        ball_grid(board, 39.037, 13.061, "B")
        self.route(board)

    def test_a_row_whose_tracks_have_no_slack(self):
        for x, y in (0, 0), (0.037, 0.013), (0.1, 0.25):
            board = Board(layers=("F",))
            board.rules = ["(width 200)", clearance(0.2)]
            for column in 8, 11:
                board.part(column + x, 5 + y, [(f"N{i}", smd(1, 0.2), 0, 0.4 * i - 1.4) for i in range(8)])
            board.pad("Other", 2, 2)
            board.pad("Other", 18, 2)
            self.assertAlmostEqual(self.route(board)["length_mm"], 8 * 3 + 16, delta=0.1)

    def test_a_track_that_is_wider_than_the_grid_passes_a_slit(self):
        for y in 5, 5.37, 4.11:
            board = two_pads(Board().round(3))
            wall_with_gap(board, y, 0.8)
            board.net_class("A", width=3)
            self.assertLess(self.route(board)["narrow_mm"], 8)

    def test_a_smaller_via_of_the_list(self):
        board = Board()
        board.padstacks["small_via"] = board.round(0.4)
        board.pad("A", 10, 5, smd(0.3, 0.3))
        board.pad("A", 18, 5, smd(1, 1, "B"))
        board.keepout(path("F", 0.2, 9, 4.45, 12, 4.45, 12, 5.55, 9, 5.55, 9, 4.5))
        self.assertEqual(self.route(board)["vias"], 1)
        self.assertIn("(via small_via", self.read("board.ses"))

    def test_a_large_pad_has_several_vias_beside_it(self):
        board = Board(layers=("F", "In1", "B"), power=["In1"])
        board.pad("GND", 10, 5, smd(4, 4))
        board.pad("GND", 2, 2)
        board.plane("GND", "In1")
        self.assertGreaterEqual(self.route(board)["vias"], 4)

    def test_pairs_by_name_and_by_rule(self):
        for names, rule in (("USB_D+", "USB_D-"), ""), (("A", "B"), "(pair (nets A B (gap 300)))"):
            board = Board()
            for x in 2, 18:
                board.part(x, 5, [(net, smd(1, 0.3), 0, y) for net, y in zip(names, (0.25, -0.25))])
            board.pad(None, 10, 5, board.round(4))
            board.classes.append(rule)
            self.route(board)
            self.assertGreater(json.loads(self.done.stdout)["pairs"][0]["coupled"], 0.8)
            one, other = ([wire.shapes[0].core for wire in self.added("wire", net)] for net in names)
            middle = max(one, key=lambda line: line.length).centroid
            self.assertAlmostEqual(min(middle.distance(line) for line in other), 550 if rule else 450, delta=2)

    def test_a_length_rule(self):
        board = two_pads()
        board.classes.append("(class Long A (circuit (length 22000 21000)))")
        self.assertTrue(21 <= self.route(board)["length_mm"] <= 22)


class WholeBoards(BoardTest):
    def test_seeded_boards_in_every_mode(self):
        for seed in range(SEEDS):
            with self.subTest(seed=seed):
                self.route(random_board(seed), "-t3", "--mode", ("privatizing", "whole", "sequential")[seed // 2 % 3])

    def test_the_demo(self):
        judged = self.route(DEMO.read_text(), "--deterministic", "-t2")
        self.assertLess(judged["narrow_mm"], 0.02 * judged["length_mm"])

    def test_the_demo_in_whatever_order_the_threads_take(self):
        self.route(DEMO.read_text())

    def test_the_time_limit_leaves_a_legal_result(self):
        judged = self.route(DEMO.read_text(), "--time-limit", 0.001, unconnected=None, status=3)
        self.assertGreater(judged["unconnected"], 0)

    def test_deterministic_bytes(self):
        results = set()
        for threads in 1, 2, 5:
            self.route(random_board(1), "--deterministic", "-t", threads, "-o", "board.svg")
            results.add((self.read("board.ses"), self.read("board.svg")))
        self.assertEqual(len(results), 1)


if __name__ == "__main__":
    unittest.main()
