"""Ordered loops through the command: the benchmark, traces, the placer, and deterministic kernels."""
import subprocess
import unittest
from xml.etree import ElementTree

from support import ROOT, CommandTest, as_people_save

TRACED = """#include <privtm/trace.h>
int main(void) {
    static long own[4000], sum, chain;
    ptm_trace trace;
    ptm_trace_open(&trace, "loop.trace");
    for (int i = 0; i < 4000; i++) {
        ptm_trace_iteration(&trace);
        PTM_MARK_WRITE(&trace, &own[i]);
        PTM_MARK_REDUCE(&trace, &sum);
        if (i % 16 == 15) PTM_MARK_WRITE(&trace, &chain);
        if (i % 16 == 0) PTM_MARK_READ(&trace, &chain);
    }
    return !ptm_trace_close(&trace);
}"""

# Version 1, as releases wrote it.
TRACE = "privtm-trace 1\ni\ns 5 a.c:3 &x\nw 4096 8 5\ni\nr 4100 8 5\na 64 4 5\n"


class Loop(CommandTest):
    def test_the_benchmark_has_one_result(self):
        sums = {self.report("bench", "loop", "--iterations", 6000, *flags.split())["checksum"] for flags in [
            "--mode sequential", "-t1 --no-plain", "-t2 --speculate always", "-t8 --chunk 3 --speculate always",
            "-t2 --speculate always --signature 1024 --no-reductions"]}
        sums |= {point["checksum"] for point in self.report("bench", "loop", "--iterations", 6000, "--sweep", "chunk")["points"]}
        self.assertEqual(len(sums), 1)

    def test_replay_names_what_conflicts(self):
        subprocess.run(["cc", "-I", ROOT / "include", self.write("a.c", TRACED), "-o", "a"], cwd=self.folder, check=True)
        subprocess.run(["./a"], cwd=self.folder, check=True)
        report = self.report("replay", "loop.trace", "-t2", "--chunk", 4)
        self.assertEqual([(item["site"], item["conflicts"]) for item in report["conflicts"]], [("a.c:11 &chain", 249)])
        self.assertEqual(report["checksum"], self.report("replay", "loop.trace", "--mode", "sequential")["checksum"])
        self.assertIn("&sum", self.report("replay", "loop.trace", "--no-reductions")["conflicts"][0]["site"])

    def test_a_stored_trace_still_reads(self):
        for name, content in as_people_save(TRACE).items():
            with self.subTest(name):
                report = self.report("replay", self.write("t", content), "--chunk", 1)
                self.assertEqual((report["iterations"], report["words"], report["conflicts"][0]["address"]), (2, 3, "0x1000"))
        self.assert_refused("t:1", "later release", "replay", self.write("t", TRACE.replace("trace 1", "trace 2")))
        self.assert_refused("t:6", "ends early", "replay", self.write("t", TRACE.replace("4100 8 5", "4100")))

    def test_deterministic_kernels_give_the_same_bytes(self):
        self.privtm("gen", "board", "--size", "40x40x2", "--nets", 60, "-o", "board")
        self.privtm("gen", "points", "-n", 6000, "-o", "a.node")
        outputs = set()
        for threads in 1, 2, 8:
            self.privtm("route", "board", "--passes", 6, "--deterministic", "-t", threads, "-o", "r.json")
            self.privtm("mesh", "a.node", "--angle", 30, "--deterministic", "-t", threads, "-o", "m.ele")
            outputs.add(self.read("r.json") + self.read("m.node") + self.read("m.ele"))
        self.assertEqual(len(outputs), 1)

    def test_the_map_benchmark_runs_each_structure(self):
        for kind in "default", "rb-whole", "rb-window", "rb-relaxed":
            report = self.report("bench", "map", "--map", kind, "--size", 500, "--seconds", 0.01)
            self.assertEqual([run["mix"] for run in report["runs"]], ["2/96/2", "20/60/20", "50/0/50"])
            self.assertGreater(report["ops_per_second"], 0)
        self.assertIn("100", self.privtm("bench", "map", "--mix", "1/2/3", status=2).stderr)


def design(cells=40, sites=24):
    """A chain of cells between two pads, in six rows with a block in the middle."""
    names = ["in", *(f"c<{i}" for i in range(cells)), "out"]
    row = "CoreRow Horizontal\n Coordinate : {}\n Height : 4\n Sitewidth : 2\n Sitespacing : 2\n SubrowOrigin : 1 NumSites : {}\nEnd\n"
    return {
        "d.aux": "RowBasedPlacement : d.nodes d.nets d.wts d.pl d.scl\n",
        "d.nodes": f"UCLA nodes 1.0\nNumNodes : {cells + 3}\nin 1 1 terminal\nout 1 1 terminal\nblock 7 6 terminal\n"
                   + "".join(f"c<{i} {2 + i % 3 * 2} 4\n" for i in range(cells)),
        "d.nets": "UCLA nets 1.0\n" + "".join(f"NetDegree : 2 n\n {a} O : 0.5 0\n {b} I\n" for a, b in zip(names, names[1:])),
        "d.pl": "UCLA pl 1.0\nin -5 0 : N /FIXED\nout 55 20 : FS /FIXED\nblock 20 9 : N /FIXED\n",
        "d.scl": "UCLA scl 1.0\nNumRows : 6\n" + "".join(row.format(4 * i, sites) for i in range(6)),
    }


class Place(CommandTest):
    def save(self, files):
        for name, content in files.items():
            self.write(name, content)
        return "d.aux"

    def test_the_result_is_legal_short_and_the_same_at_any_thread_count(self):
        results = set()
        for flags in "--mode sequential", "-t2", "-t8":
            report = self.report("place", self.save(design()), "--effort", 0.2, *flags.split(), "-o", "out.pl", "-o", "out.svg")
            results.add(self.read("out.pl"))
        self.assertEqual(len(results), 1)
        self.assertIn("out 55 20 : FS /FIXED", self.read("out.pl"))
        taken = {(x, y) for x in range(19, 27, 2) for y in (8, 12)}
        for name, x, y, *_ in (line.split() for line in self.read("out.pl").splitlines()[5:]):
            sites = {(int(x) + 2 * i, int(y)) for i in range(1 + int(name[2:]) % 3)}
            self.assertFalse(sites & taken)
            self.assertTrue(all(x in range(1, 49, 2) and y in range(0, 24, 4) for x, y in sites))
            taken |= sites
        self.assertLess(report["hpwl"], 220)  # A random placement has about 1000.
        self.assertIn("c<7", [title.text for title in ElementTree.parse(self.folder / "out.svg").findall(".//{*}title")])

    def test_every_way_of_saving_reads_the_same(self):
        clean = self.report("place", self.save(design()), "--effort", 0.01)["hpwl"]
        for variant in as_people_save(""):
            with self.subTest(variant):
                self.save({name: as_people_save(text)[variant] for name, text in design().items()})
                self.assertEqual(self.report("place", "d.aux", "--effort", 0.01)["hpwl"], clean)

    def test_bad_designs_are_refused(self):
        for name, old, new, place, cause in [
            ("d.nets", " c<3 I", " c99 I", "d.nets:13", "unknown"), ("d.aux", "d.scl", "e.scl", "d.aux:1", "e.scl is missing"),
            ("d.nets", " c<3 I\n", "", "d.nets:13", "ends early"), ("d.nodes", "c<5 6 4", "c<4 6 4", "d.nodes:11", "in use"),
            ("d.nodes", "c<5 6 4", "c<5 6 9", "d.aux", "cannot fit"), ("d.scl", "NumSites : 24", "NumSites : 9", "d.aux", "cannot fit"),
            ("d.pl", "in -5 0 : N /FIXED\n", "", "d.pl", "terminal in has no place"),
            ("d.nets", design()["d.nets"], "", "d.nets:1", "empty"),
        ]:
            with self.subTest(cause):
                self.save({**design(), name: design()[name].replace(old, new)})
                self.assert_refused(place, cause, "place", "d.aux", "-o", "out.pl")


unittest.main()
