"""privtm route: what finishing, planes, power and signals make of small KiCad boards."""

import itertools
import math
import sys
import unittest

from pcb_kicad_test import KicadTest
from shapely.geometry import Point
from shapely.geometry import box as rectangle
from shapely.ops import unary_union

from support import ROOT

sys.path.insert(0, str(ROOT / "tests/pcb"))
import finish_cases as boards  # noqa: E402
from kicad_boards import Board, two_pads  # noqa: E402
from kicad_cases import SQUARE, past_square  # noqa: E402


def length(tracks):
    return sum(one.core.length for one in tracks)


class FinishTest(KicadTest):
    def complete(self, board, *flags):
        self.copper = self.route(board, "--require-complete", *flags)
        self.assertEqual((self.result["discarded"], self.result["starved"]), ([], []))

    def tracks(self, net):
        return [one for one in self.copper if (one.kind, one.net) == ("track", net)]

    def vias(self, net):
        return [one for one in self.copper if (one.kind, one.net) == ("via", net)]


class SpareSizes(FinishTest):
    def test_a_track_goes_below_its_class_for_that_stretch_alone(self):
        self.complete(boards.through_a_slit(0.14))
        narrow = [one for one in self.tracks("A") if one.width < 0.25]
        self.assertTrue(1 <= length(narrow) < 2.5, narrow)
        self.assertTrue(all(0.1 <= one.width <= 0.14 for one in narrow), narrow)
        [reduced] = self.result["reduced"]
        self.assertEqual((reduced["net"], reduced["track_mm"]), ("A", min(one.width for one in narrow)))
        self.assertRegex(self.warnings, r"\Ab.kicad_pcb: warning: net 'A' has a track of 0.1\d* mm at .*\n\Z")

    def test_but_not_below_the_minimum_or_the_flag(self):
        self.route(boards.through_a_slit(0.14), "--min-width", 0.2)
        self.assertEqual(self.result["unconnected"], 1)
        board = boards.through_a_slit(0.14)
        board.minimums["min_track_width"] = 0.15
        self.route(board)
        self.assertEqual([(one["reason"], one["fit_mm"]) for one in self.result["open"]], [("width", 0.14)])

    def test_nor_to_save_a_detour(self):
        board = two_pads()
        boards.wall(board, 0, 4.93)
        boards.wall(board, 5.07, 8.5)
        self.complete(board)
        self.assertEqual(({one.width for one in self.copper}, self.warnings), ({0.25}, ""))

    def test_the_largest_listed_via_that_fits(self):
        board = boards.via_in_a_pen(0.52)
        board.settings["via_dimensions"] = [{"diameter": size, "drill": 0.25} for size in (0, 0.55, 0.5, 0.45)]
        self.complete(board)
        self.assertEqual(len(self.vias("A")), 1)
        self.assertIn((self.vias("A")[0].width, self.vias("A")[0].drill), [(0.5, 0.25), (0.45, 0.25)])
        self.assertEqual([one["via_mm"] for one in self.result["reduced"]], [self.vias("A")[0].width])

    def test_a_via_that_fits_to_a_few_micrometres_wherever_it_is(self):
        for x in 0, 0.037, 0.0613:
            with self.subTest(x):
                self.complete(boards.via_in_a_pen(0.404, x))
                self.assertEqual([one.width for one in self.vias("A")], [0.4])

    def test_blind_and_micro_vias_only_where_they_are_allowed(self):
        self.route(boards.over_a_large_pad())
        self.assertEqual(self.result["unconnected"], 1)
        for switch, keyword, kind, size in (
            ("allow_microvias", "micro_via", "micro", 0.3),
            ("allow_blind_buried_vias", "buried_via", "blind", 0.5),
        ):
            with self.subTest(kind):
                board = boards.over_a_large_pad(**{switch: True})
                self.complete(board)
                self.assertEqual([(one.layer, one.width) for one in self.vias("A")], [(f"{kind} F.Cu In1.Cu", size)])
                board.rule(f"disallow {keyword}")
                self.route(board)
                self.assertEqual(self.result["unconnected"], 1)

    def test_a_through_via_is_preferred_to_them(self):
        board = boards.under_a_wall(boards.FOUR_LAYERS, [])
        board.minimums |= {"allow_microvias": True, "allow_blind_buried_vias": True}
        self.complete(board)
        self.assertEqual([(one.layer, one.width) for one in self.vias("A")], [(None, 0.6)] * 2)


class Planes(FinishTest):
    def test_each_pad_has_a_via_of_its_own(self):
        for options in {}, {"layers": ("F.Cu", "B.Cu"), "zone": "B.Cu"}:
            with self.subTest(options):
                self.complete(boards.capacitors(**options))
                self.assertEqual(len(self.vias("GND")), 5)
                for x in range(3, 18, 3):
                    self.assertLess(min(via.core.distance(Point(x, 4.2)) for via in self.vias("GND")), 1.4)
                self.assertLess(length(self.tracks("GND")), 7)

    def test_an_exposed_pad_has_an_array(self):
        self.complete(boards.exposed_pad())
        self.assertEqual(self.tracks("GND"), [])
        self.assertEqual(len(self.vias("GND")), 9)
        self.assertTrue(all(rectangle(8.6, 3.6, 11.4, 6.4).contains(via.core) for via in self.vias("GND")))

    def test_signals_keep_off_planes(self):
        self.complete(boards.under_a_wall(boards.FOUR_LAYERS, ["In1.Cu", "In2.Cu"]))
        self.assertEqual({one.layer for one in self.tracks("A")}, {"F.Cu", "B.Cu"})

    def test_and_cross_a_pour_by_the_shortest_hop(self):
        self.complete(boards.under_a_wall(("F.Cu", "B.Cu"), ["B.Cu"]))
        self.assertLess(length(one for one in self.tracks("A") if one.layer == "B.Cu"), 3.2)

    def test_stitching_joins_pours_and_their_islands(self):
        self.complete(boards.poured_on_both_sides(), "--no-stitching")
        self.assertEqual(len(self.vias("GND")), 1)
        self.assertLess(length(self.tracks("GND")), 3)
        self.complete(boards.poured_on_both_sides())
        self.assertTrue(8 <= len(self.vias("GND")) <= 14)
        self.assertGreater(unary_union([via.core for via in self.vias("GND")]).convex_hull.area, 1000)

    def test_a_finished_board_gets_nothing_more(self):
        for name, board in boards.boards().items():
            with self.subTest(name):
                self.complete(board)
                self.privtm("route", "out.kicad_pcb", "-o", "again.kicad_pcb")
                self.assertEqual(self.read("again.kicad_pcb"), self.read("out.kicad_pcb"))


class Power(FinishTest):
    def test_a_wide_track_changes_layer_through_several_vias(self):
        self.complete(boards.wide_on_both_sides())
        self.assertEqual(len(self.vias("A")), 4)
        for layer in "F.Cu", "B.Cu":
            copper = unary_union([one.core.buffer(one.width / 2) for one in self.tracks("A") if one.layer == layer])
            self.assertTrue(all(copper.contains(via.core) for via in self.vias("A")))

    def test_a_supply_is_widened_where_there_is_room(self):
        self.complete(boards.supply())
        self.assertEqual([one.width for one in self.tracks("+3V3")], [0.5, 0.25, 0.5])
        self.assertLess(self.tracks("+3V3")[1].core.length, 2.5)
        self.complete(boards.supply(), "--power-width", 0.8)
        self.assertEqual(max(one.width for one in self.copper), 0.8)

    def test_but_not_a_signal_or_a_width_that_was_chosen(self):
        for name, flags in ("VBUS_EN", []), ("DATA", []), ("VCC", ["--width", "VCC=0.25"]):
            self.complete(boards.supply(name), *flags)
            self.assertEqual({one.width for one in self.copper}, {0.25})


class Pairs(FinishTest):
    def assert_coupled(self, share, nets=("D+", "D-"), gap=0.16):
        """By geometry, and as the report says."""
        ours, theirs = (self.tracks(net) for net in nets)
        self.assertEqual({one.width for one in ours + theirs}, {0.22})
        near = 0
        for layer in {one.layer for one in ours} & {one.layer for one in theirs}:
            lines = [unary_union([one.core for one in side if one.layer == layer]) for side in (ours, theirs)]
            self.assertGreaterEqual(lines[0].distance(lines[1]), 0.22 + 0.16 - 1e-6)
            beside = lines[1].buffer(0.22 + gap + 0.002).difference(lines[1].buffer(0.22 + gap - 0.002))
            near += lines[0].intersection(beside).length
        self.assertGreater(near / length(ours), share)
        self.assertAlmostEqual(length(ours), length(theirs), delta=0.1)
        [pair] = self.result["pairs"]
        self.assertEqual(set(pair["nets"]), set(nets))
        self.assertAlmostEqual(pair["skew_mm"], abs(length(ours) - length(theirs)), delta=0.001)
        self.assertGreater(pair["coupled"], share)

    def test_a_pair_stays_together_round_an_obstacle(self):
        for names in ("D+", "D-"), ("/usb/TX_P", "/usb/TX_N"):
            self.complete(boards.pair_round_a_post(names=names))
            self.assert_coupled(0.75, names)
            self.assertEqual(self.warnings, "")

    def test_unless_it_is_asked_not_to(self):
        self.complete(boards.pair_round_a_post(), "--no-pairs")
        self.assertLess(self.result["pairs"][0]["coupled"], 0.5)
        self.assertEqual(self.warnings, "")

    def test_its_skew_is_evened_out_after_a_turn(self):
        self.complete(boards.pair(end="16 8.5 90"))
        self.assert_coupled(0.6)

    def test_it_changes_layer_through_two_vias_side_by_side(self):
        self.complete(boards.pair(layers="B.Cu"))
        self.assert_coupled(0.6)
        [one], [other] = self.vias("D+"), self.vias("D-")
        self.assertLess(one.core.distance(other.core), 0.85)

    def test_its_nets_may_have_to_cross(self):
        self.complete(boards.pair(crossed=True))
        self.assert_coupled(0.5)

    def test_a_rule_sets_its_gap(self):
        board = boards.pair_round_a_post()
        board.rule("diff_pair_gap (opt 0.3mm)", "A.inDiffPair('*')")
        self.complete(board)
        self.assert_coupled(0.75, gap=0.3)

    def test_it_moves_another_net_aside(self):
        self.complete(boards.pair_over_a_track())
        self.assert_coupled(0.75)

    def test_where_it_cannot_stay_together_it_is_warned_of(self):
        self.complete(boards.pair_through_two_slits())
        self.assertRegex(self.warnings, r"\A.*the differential pair 'D\+' and 'D-' runs mostly apart\n\Z")


class Lengths(FinishTest):
    def test_a_meander_makes_up_the_length(self):
        self.complete(boards.with_length("(min 24mm) (max 24.6mm)"))
        self.assertTrue(24 <= length(self.tracks("A")) <= 24.6)
        for one, other in itertools.combinations(self.tracks("A"), 2):
            self.assertFalse(one.core.crosses(other.core) or one.core.overlaps(other.core))
        self.assertEqual((self.warnings, self.result["mistuned"]), ("", []))

    def test_vias_count_by_the_stackup_unless_the_project_says_not(self):
        board = boards.with_length("(min 24mm) (max 24.1mm)", through_vias=True)
        for counts in True, False:
            board.minimums["use_height_for_length_calcs"] = counts
            self.complete(board)
            self.assertTrue(24 <= length(self.tracks("A")) + counts * 2 * 1.235 <= 24.1)

    def test_a_group_is_held_to_its_skew(self):
        self.complete(boards.bus())
        for net in "D0", "D1", "D2":
            self.assertTrue(15.6 <= length(self.tracks(net)) <= 16.001)

    def test_a_length_that_cannot_be_had_is_reported(self):
        for limits, words in ("(max 5mm)", "at most 5 mm"), ("(min 900mm)", "at least 900 mm"):
            self.complete(boards.with_length(limits))
            self.assertRegex(self.warnings, rf"\A.*net 'A' is [\d.]+ mm long, but its rule asks for {words}\n\Z")
            self.assertAlmostEqual(self.result["mistuned"][0]["length_mm"], length(self.tracks("A")), delta=0.001)

    def test_and_so_is_a_skew(self):
        board = boards.bus()
        for y in 7.2, 8.8:
            board.pad(None, 7, y, size="8 0.8")
        self.complete(board)
        self.assertRegex(self.warnings, r"\A.*net 'D2' is [\d.]+ mm shorter than 'D0', but its rule allows 0.4 mm\n\Z")


class Tidiness(FinishTest):
    def angles_at_joins(self):
        ways = {}
        for one in self.tracks("A"):
            for start, end in itertools.permutations(one.core.coords):
                ways.setdefault(start, []).append(math.atan2(end[1] - start[1], end[0] - start[0]))
        pairs = (pair for at in ways.values() for pair in itertools.combinations(at, 2))
        return {round(abs(math.degrees(math.remainder(a - b, math.tau)))) for a, b in pairs}

    def test_tracks_leave_pads_squarely_and_join_without_acute_angles(self):
        board, places = Board(), [(2, 2), (18, 2.6), (7, 8), (13.3, 5.1), (16, 8.2)]
        for x, y in places:
            board.pad("A", x, y, size="1.4 0.8")
        self.complete(board)
        self.assertGreaterEqual(min(self.angles_at_joins()), 90)
        for one in self.tracks("A"):
            (x, y), (u, v) = one.core.coords
            self.assertGreater(one.core.length, one.width / 2)
            self.assertTrue(x == u or y == v or not {(x, y), (u, v)} & set(places), one.core)

    def test_pads_that_are_almost_in_line_get_one_track(self):
        board = Board()
        board.pad("A", 2, 5)
        board.pad("A", 18, 5.04)
        self.complete(board)
        self.assertEqual(len(self.copper), 1)

    def test_a_track_keeps_away_where_there_is_room(self):
        self.complete(past_square())
        self.assertGreater(min(one.core.distance(SQUARE) for one in self.copper) - 0.125, 0.3)

    def test_other_nets_go_round_a_crystal(self):
        between = rectangle(9.5, 4.3, 10.5, 5.7)
        for reference, passes in ("R1", True), ("Y1", False):
            self.complete(boards.past_a_crystal(reference))
            self.assertEqual(any(one.core.intersects(between) for one in self.copper), passes)


class Modes(FinishTest):
    def test_every_stage_runs_in_every_mode(self):
        for mode in "privatizing", "whole", "sequential":
            with self.subTest(mode):
                self.complete(boards.with_every_stage(), "--mode", mode, "-t3")
                self.assertGreater(self.result["pairs"][0]["coupled"], 0.7)
                self.assertEqual([one["net"] for one in self.result["reduced"]], ["W"])
                self.assertTrue(5 <= length(self.tracks("L")) <= 6)
                self.assertEqual(len(self.vias("GND")), 2)

    def test_and_gives_the_same_bytes_at_any_thread_count(self):
        results = set()
        for threads in 1, 2, 5:
            self.complete(boards.with_every_stage(), "--deterministic", "-t", threads)
            results.add(self.read("out.kicad_pcb"))
        self.assertEqual(len(results), 1)


if __name__ == "__main__":
    unittest.main()
