import sys
import unittest

from support import CommandTest, as_people_save, not_under_wine

EDGES = "# FromNodeId ToNodeId\n7 18446744073709551615 4\n7 7\n30 7 4\n30 7 -2\n7 30 1\n"
KEYS = "vertices", "edges", "max_degree", "max_weight", "heaviest"


class Graph(CommandTest):
    def facts(self, content, *flags):
        report = self.report("graph", self.write("g", content), *flags)
        return [report[key] for key in KEYS]

    def test_every_way_of_saving_reads_the_same(self):
        variants = as_people_save(EDGES)
        rows = EDGES.split("\n", 1)[1]
        variants["csv"] = "source,target,weight\n" + rows.replace(" ", ",").replace("7,7", "7,7,")
        variants["quoted"] = "From Node;To Node;Load\n" + "".join('"' + '";"'.join(row.split()) + '"\n' for row in rows.splitlines())
        variants["named columns"] = "Weight,Type,Target,Source\n" + "".join(
            f"{(row.split() + [1])[2]},Directed,{row.split()[1]},{row.split()[0]}\n" for row in rows.splitlines())
        variants["empty rows"] = ",,\n".join(row.replace(" ", ",") + "\n" for row in rows.splitlines())
        variants["percent comments"] = "% a note\n" + rows
        for name, content in variants.items():
            with self.subTest(name):
                self.assertEqual(self.facts(content, "-o", "h.tsv"), [3, 5, 3, 4, 2])
                self.assertEqual(self.read("h.tsv"), "7\t18446744073709551615\t4\n30\t7\t4\n")

    def test_tabs_may_align_a_list_without_weights(self):
        self.assertEqual(self.facts("\t1\t\t2\n\t10000\t2\n"), [3, 2, 1, 1, 2])

    def test_matrix_market_keeps_real_weights_and_mirrors_a_symmetric_matrix(self):
        matrix = "%%MatrixMarket matrix coordinate real symmetric\n% note\n5 5 3\n2 1 0.25\n3 3 1e10\n4 2 0.1\n"
        self.assertEqual(self.facts(matrix, "-o", "a.mtx"), [5, 5, 2, 10**10, 1])
        self.assertEqual(self.read("a.mtx").splitlines()[1:4], ["5 5 5", "1 2 0.25", "2 1 0.25"])
        self.privtm("graph", "a.mtx", "-o", "b.mtx")
        self.assertEqual(self.read("a.mtx"), self.read("b.mtx"))

    def test_policies_and_threads_give_the_same_bytes(self):
        outputs = set()
        for policy in self.report("info")["policies"]:
            for threads in 1, 2, 8:
                self.privtm("graph", "--rmat", 14, "--seed", 3, "--policy", policy, "-t", threads, "-o", "a.mtx", "-o", "a.tsv")
                outputs.add(self.read("a.mtx") + self.read("a.tsv"))
        self.assertEqual(len(outputs), 1)

    def test_a_malformed_line_is_named(self):
        banner = "%%MatrixMarket matrix coordinate pattern general\n"
        for content, line, cause in [
            ("1 2\n3\n", 2, "ends early"), ("1 x\n2 3\n", 1, "'x'"), ("1 2\n-1 2\n", 2, "'-1'"), ("1 2 0,5\n", 1, "comma"),
            ("1,2,0,5\n", 1, "to end"), ("1 2\n1 99999999999999999999\n", 2, "id"), ("", 1, "no edges"),
            (banner + "2 2 1\n3 1\n", 3, "row is 3"), (banner + "2 2 9999999999\n1 1\n", 4, "ends after 1"),
            ("1\t2\t5\n\t3\t4\n", 2, "empty"), ("1\t\t5\n2\t3\t4\n", 1, "empty"), ("1 2 3\n#N/A 2 3\n", 2, "'#N/A'"),
            ("1 2 #REF!\n", 1, "'#REF!'"), ("x" + banner + "2 2 1\n1 1\n", 1, "MatrixMarket"),
            (banner.replace("coordinate", "array"), 1, "'coordinate'"),
        ]:
            with self.subTest(content):
                self.assert_refused(f"g:{line}", cause, "graph", self.write("g", content), "-o", "a.tsv")


class Tune(CommandTest):
    @not_under_wine("it runs a program of Linux's")
    def test_it_runs_the_program_with_each_count(self):
        log = "import os; print(os.environ['PRIVTM_POLICY'], os.environ['PRIVTM_HARDWARE_TRIES'], file=open('log', 'a'))"
        done = self.privtm("tune", "--rounds", 1, "--", sys.executable, "-c", log)
        self.assertIn("hybrid-tuned " + done.stdout.split("TRIES=")[1], self.read("log"))
        self.assertEqual(len(set(self.read("log").splitlines())), 8)
        self.assertIn("false: it failed", self.privtm("tune", "--", "false", status=1).stderr)


unittest.main()
