"""privtm route and privtm gen board."""
import gzip
import json
import unittest
from xml.etree import ElementTree

from support import ROOT, CommandTest, as_people_save, file_name

STAMP = "# a comment\nd 5 3 1\nw 2 0 0\np 0 0 0 4 0 0\np 3 2 0 0 2 0\n"
LEE = "B 5 5\nP 0 2\nP 0 2\nJ 0 2 4 2\nJ 2 0 2 4\nE\n"


class Route(CommandTest):
    def paths(self, content, *flags):
        self.privtm("route", self.write("board", content), "-t1", "-o", "out.json", *flags)
        return json.loads(self.read("out.json"))["paths"]

    def test_paths_are_in_input_order_from_source_to_target(self):
        around, straight = self.paths(STAMP)
        self.assertEqual(straight, [[3, 2, 0], [2, 2, 0], [1, 2, 0], [0, 2, 0]])
        self.assertEqual((around[0], len(around), around[-1]), ([0, 0, 0], 7, [4, 0, 0]))

    def test_lee_nets_cross_on_two_layers(self):
        across, down = self.paths(LEE)
        self.assertEqual((len(across), len(down)), (5, 5))
        self.assertEqual({across[2][2], down[2][2]}, {0, 1})

    def test_an_unroutable_net_is_a_result_with_a_warning(self):
        board = "d 3 1 1\nw 1 0 0\np 0 0 0 2 0 0\n"
        self.assertEqual(self.paths(board), [None])
        self.assertIn("1 of 1 nets could not be routed", self.privtm("route", "board").stderr)

    def test_every_way_of_saving_reads_the_same(self):
        for board in STAMP, LEE:
            clean = self.paths(board)
            for name, content in {**as_people_save(board), "case": board.swapcase()}.items():
                with self.subTest(name):
                    self.assertEqual(self.paths(content), clean)

    def test_bad_input_names_the_line_and_writes_nothing(self):
        for content, line, cause in [
            ("", 1, "no dimensions"),
            ("# none\np 0 0 0 1 1 0\n", 2, "dimensions first"),
            ("d 4 4 1\r\n\r\np 0 0 0 4 1 0\r\n", 3, "x = 4 is off the grid"),
            ("d 4 4 1\np 0 0 0 1", 2, "ends early"),
            ("d 4 4 1\np 0 0 0 1 1 0 7\n", 2, "found '7'"),
            ("d 4 4 1\np 0 0 0 1.5 1 0\n", 2, "whole number"),
            ("d 4 4 1\nd 4 4 1\n", 2, "found 'd'"),
            ("d 60000 60000 9\n", 1, "at most"),
            ("B 0 4\n", 1, "at least 1"),
            ("B 4 4\nE\nJ 0 0 1 1\n", 3, "after the end mark"),
            (gzip.compress(STAMP.encode())[:20], 1, "cut short"),
        ]:
            with self.subTest(content):
                self.write("bad", content)
                self.assert_refused(f"bad:{line}", cause, "route", "bad", "-o", "out.json")
        self.assert_refused("missing", "cannot open", "route", "missing")

    def test_the_example_is_fully_routed_in_every_mode(self):
        for mode in "privatizing", "whole", "sequential":
            report = self.report("route", ROOT / "examples/boards/controller.txt", "--mode", mode, "-t3")
            self.assertEqual(report["routed"], report["nets"])
            self.assertEqual(report["tx"]["commits"] == 0, mode == "sequential")

    def test_the_picture_is_xml_whatever_the_file_is_called(self):
        self.privtm("route", self.write(file_name("<b>&.txt"), LEE), "-o", "out.svg")
        self.assertIn(file_name("<b>&.txt"), "".join(ElementTree.fromstring(self.read("out.svg")).itertext()))


class GenBoard(CommandTest):
    def test_the_seed_fixes_the_board(self):
        boards = [self.privtm("gen", "board", "--seed", seed).stdout for seed in (7, 7, 8)]
        self.assertEqual(boards[0], boards[1])
        self.assertNotEqual(boards[0], boards[2])

    def test_the_papers_board_has_short_nets_and_routes(self):
        self.privtm("gen", "board", "--size", "128x128x3", "--span", 2, "--nets", 512, "-o", "b")
        nets = [list(map(int, line.split()[1:])) for line in self.read("b").splitlines()[1:]]
        self.assertEqual(max(abs(net[i] - net[i + 3]) for net in nets for i in range(3)), 2)
        self.assertEqual(self.report("route", "b")["routed"], 512)

    def test_an_impossible_board_is_bad_usage(self):
        self.assertIn("half", self.privtm("gen", "board", "--size", "4x4", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
