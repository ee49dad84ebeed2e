"""privtm bench report, and the generator that only it needs."""
import json
import os
import re
import resource
import signal
import subprocess
import unittest
from xml.etree import ElementTree

from support import INTERRUPTED, PRIVTM, CommandTest, not_under_wine, scratch_place


class Report(CommandTest):
    def setUp(self):
        super().setUp()
        self.scratch, self.environment = scratch_place(self.folder)
        self.earlier = set(self.scratch.glob("privtm-*"))

    def scratch_folders(self):
        return set(self.scratch.glob("privtm-*")) - self.earlier

    def test_the_page_draws_every_workload_and_holds_its_data(self):
        printed = self.report("bench", "report", "--quick", "--rounds", 1, "-t2", "-o", "r.html",
                              env=self.environment)
        self.assertEqual((self.files(), self.scratch_folders()), (["r.html"], set()))
        page = self.read("r.html")
        self.assertNotRegex(page, r"src=|href=|url\(|\bnan\b|\binf\b")
        data = json.loads(re.search(r"id='privtm-report'>(.*)</script>", page)[1])
        self.assertEqual((data["format"], data["version"], data["machine"]), ("privtm-report", 1, printed["machine"]))
        self.assertEqual({load["commands"].splitlines()[-1].split()[1] for load in data["workloads"]},
                         {"route", "mesh", "graph", "bench", "place"})
        sections = re.findall(r"<section>.*?</section>", page, re.S)
        self.assertEqual(len(sections), len(data["workloads"]))
        for load, section in zip(data["workloads"], sections):
            self.assertEqual(len(ElementTree.fromstring(section).findall(".//polyline")), len(load["series"]))
            self.assertEqual(ElementTree.fromstring(section).findtext("pre"), load["commands"])
            for series in load["series"]:
                self.assertEqual([point["threads"] for point in series["points"]], [1, 2])
                for point in series["points"]:
                    self.assertAlmostEqual(point["speed_up"] * point["seconds"] / load["baseline_seconds"], 1, 3)

    def test_a_generated_circuit_repeats_and_can_be_routed(self):
        boards = [self.privtm("gen", "circuit", "-n", 3, "--seed", seed).stdout for seed in (5, 5, 6)]
        self.assertTrue(boards[0] == boards[1] != boards[2])
        (self.folder / "c.dsn").write_text(boards[0])
        routed = self.report("route", "c.dsn")
        self.assertEqual((routed["connections"] > 0, routed["unconnected"]), (True, 0))

    def test_a_queue_passes_its_items_between_any_threads(self):
        for flags, pairs in (["-t1"], 1), (["-t5", "--mutex"], 2), (["-t4"], 2):
            result = self.report("bench", "queue", "--capacity", 3, "--items", 200, *flags)
            self.assertEqual((result["pairs"], result["tx"]["commits"]),
                             (pairs, 0 if "--mutex" in flags else 400 * pairs))

    @not_under_wine("Windows has no limit on the size of a file")
    def test_a_workload_that_fails_says_why(self):
        error = self.privtm("bench", "report", "--quick", "-o", "r.html", status=1,
                            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))).stderr
        self.assertRegex(error, "input.txt: .*too large")
        self.assertEqual(self.files(), [])

    def test_ctrl_c_leaves_no_input_behind(self):
        running = subprocess.Popen([PRIVTM, "bench", "report", "-o", "r.html"], cwd=self.folder,
                                   env=self.environment,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        while not any((one / "input.txt").exists() for one in self.scratch_folders()) and running.poll() is None:
            os.sched_yield()
        running.send_signal(signal.SIGINT)
        self.assertEqual((running.wait(), self.files(), self.scratch_folders()), (INTERRUPTED, [], set()))

    def test_a_generated_design_is_placed(self):
        self.privtm("gen", "design", "-n", 50, "-o", "d.aux")
        self.assertEqual(self.report("place", "d.aux", "--effort", 0.01)["cells"], 50)
        self.assertIn("blank", self.privtm("gen", "design", "-o", "a b.aux", status=2).stderr)


unittest.main()
