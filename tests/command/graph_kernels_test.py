"""privtm graph's subgraphs and betweenness, judged by NetworkX, and --insert each."""
import csv
import io
import random
import subprocess
import unittest
from collections import Counter

import networkx

from support import PRIVTM, CommandTest


def random_edges(seed, vertices, count):
    """With loops, parallel edges, several heaviest edges, one hub, and ids that are far apart."""
    draw = random.Random(seed)
    ids = [str(number) for number in draw.sample(range(10**12), vertices)]
    edges = [(draw.choice(ids), draw.choice(ids), draw.randint(-3, 20) / 2) for _ in range(count)]
    return edges + edges[:9] + [(ids[0], draw.choice(ids[:vertices // 2]), 1) for _ in range(200)]


def graph_of(edges, kind=networkx.MultiDiGraph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


class Kernels(CommandTest):
    def save(self, edges):
        text = io.StringIO()
        csv.writer(text).writerows([("source", "target", "weight"), *edges])
        return self.write("g.csv", text.getvalue())

    def rows(self, name):
        return list(csv.DictReader(io.StringIO(self.read(name))))

    def scores(self):
        return {row["vertex"]: float(row["betweenness"]) for row in self.rows("b.csv")}

    def assert_scores(self, expected):
        found = self.scores()
        self.assertEqual(found.keys(), expected.keys())
        for vertex, score in expected.items():
            self.assertAlmostEqual(found[vertex], score, delta=1e-11 * score, msg=vertex)

    def test_exact_betweenness(self):
        for seed, vertices, count in (1, 12, 30), (2, 150, 250), (3, 90, 500):
            edges = random_edges(seed, vertices, count)
            for kind, flags in (networkx.DiGraph, []), (networkx.Graph, ["--undirected", "--betweenness", "all"]):
                with self.subTest(seed=seed, flags=flags):
                    report = self.report("graph", self.save(edges), *flags, "-o", "b.csv")
                    expected = networkx.betweenness_centrality(graph_of(edges, kind), normalized=False)
                    self.assert_scores(expected)
                    self.assertTrue(report["betweenness"]["exact"])
                    self.assertAlmostEqual(report["betweenness"]["max"], max(expected.values()))

    def test_weighted_betweenness(self):
        """Few distinct lengths make many ties, and tenths make sums that are nearly equal."""
        for seed, vertices, count, unit in (1, 12, 30, 1), (2, 150, 250, 0.1), (3, 90, 500, 1), (4, 60, 300, 0.25):
            edges = [(a, b, unit * (1 + int(2 * w) % 4) * (a != b)) for a, b, w in random_edges(seed, vertices, count)]
            # NetworkX would count a loop of length 0 as a second path.
            longest_first = sorted(((a, b, w or 1) for a, b, w in edges), key=lambda edge: -edge[2])
            for kind, flags in (networkx.DiGraph, []), (networkx.Graph, ["--undirected", "--insert", "each"]):
                with self.subTest(seed=seed, flags=flags):
                    report = self.report("graph", self.save(edges), "--weighted", *flags, "-o", "b.csv")
                    self.assertTrue(report["betweenness"]["weighted"])
                    self.assert_scores(networkx.betweenness_centrality(graph_of(longest_first, kind), normalized=False,
                                                                       weight="weight"))

    def test_weights_are_used_or_else_named(self):
        self.write("g.csv", "source,target,length\na,b,1\nb,c,1\na,c,10\n")
        for flags, score, warns in ([], 0, True), (["--weighted"], 1, False), (["--weight", "none"], 0, False):
            said = self.privtm("graph", "g.csv", "--undirected", *flags, "-o", "b.csv").stderr
            self.assertEqual((self.scores()["b"], "--weighted" in said), (score, warns))
        for text, line in (("1 2 3\n2 2 0\n2 3 0\n", 3), ("a b 1\nb c -0.5\n", 2), ("p sp 2 1\na 1 2 -1\n", 2)):
            self.assert_refused(f"g:{line}", "positive length", "graph", self.write("g", text), "--weighted", "-o", "c.csv")
        self.assertIn("too long", self.privtm("graph", self.write("g", "1 2 1e308\n2 3 1e308\n"), "--weighted",
                                              "--betweenness", "all", status=1).stderr)

    def test_a_log_of_both_streams_has_whole_lines(self):
        self.write("g.csv", "source,target\na,b\nb,c\n")
        log = subprocess.check_output([PRIVTM, "graph", "g.csv", "--betweenness", "all"], cwd=self.folder, text=True,
                                      stderr=subprocess.STDOUT)
        self.assertIn("Exact betweenness: the greatest is 1, at vertex b", log.splitlines())
        self.assertRegex(log, r"(?m)^g.csv:1: note: the source")

    def test_a_length_that_vanishes_in_a_sum_makes_no_circle(self):
        self.privtm("graph", self.write("g", "1 2 1e30\n2 3 1\n3 2 1\n3 4 1\n"), "--weighted", "-o", "b.csv")
        self.assert_scores({"1": 0, "2": 2, "3": 2, "4": 0})

    def test_no_estimate_passes_the_greatest_possible_score(self):
        self.write("star", "".join(f"0 {leaf}\n" for leaf in range(1, 6)))
        found = {self.report("graph", "star", "--undirected", "--betweenness", 1, "--seed", seed)["betweenness"]["max"]
                 for seed in range(8)}
        self.assertEqual(found - {0}, {10})

    def test_a_symmetric_matrix_is_undirected_once(self):
        self.write("path.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n")
        for flags in [], ["--undirected"]:
            self.assertTrue(self.report("graph", "path.mtx", *flags, "-o", "b.csv")["betweenness"]["undirected"])
            self.assert_scores({"1": 0, "2": 1, "3": 0, "4": 0})

    def test_a_sample_is_some_sources_scaled_up(self):
        edges = random_edges(4, 20, 50)
        graph = graph_of(edges, networkx.DiGraph)
        sources = [vertex for vertex in graph if set(graph[vertex]) - {vertex}]
        shares = {source: networkx.betweenness_centrality_subset(graph, [source], graph) for source in sources}
        drawn = set()
        for seed in range(4):
            report = self.report("graph", self.save(edges), "--betweenness", 1, "--seed", seed, "-o", "b.csv")
            self.assertEqual((report["betweenness"]["sources"], report["betweenness"]["exact"]), (1, False))
            found = self.scores()
            source = min(sources, key=lambda one: sum(abs(found[v] - len(sources) * shares[one][v]) for v in graph))
            self.assert_scores({vertex: len(sources) * share for vertex, share in shares[source].items()})
            drawn.add(source)
        self.assertGreater(len(drawn), 1)
        report = self.report("graph", "g.csv", "--betweenness", 10**15)
        self.assertEqual((report["betweenness"]["sources"], report["betweenness"]["exact"]), (len(sources), True))

    def test_subgraphs(self):
        edges = random_edges(5, 120, 220)
        graph = graph_of(edges)
        greatest = max(weight for _, _, weight in edges)
        for distance in 0, 1, 3, 1000:
            report = self.report("graph", self.save(edges), "--subgraphs", distance, "--insert", "each", "-o", "s.csv")
            found = {}
            for row in self.rows("s.csv"):
                found.setdefault(int(row["subgraph"]), []).append(
                    (int(row["distance"]), row["source"], row["target"], float(row["weight"])))
            self.assertEqual(list(found), list(range(1, report["heaviest"] + 1)))
            self.assertCountEqual([rows[0][1:] for rows in found.values()], [edge for edge in edges if edge[2] == greatest])
            for rows in found.values():
                start = rows[0][1:]
                steps = networkx.single_source_shortest_path_length(graph, start[1])
                expected = Counter((steps[edge[0]] + 1, *edge) for edge in edges if steps.get(edge[0], distance) < distance)
                expected -= Counter([(steps.get(start[0], distance) + 1, *start)])
                self.assertEqual(Counter(rows), expected + Counter([(0, *start)]))
            self.assertEqual(report["subgraphs"], {
                "distance": distance, "count": len(found), "edges": sum(map(len, found.values())),
                "vertices": sum(len({end for row in rows for end in row[1:3]}) for rows in found.values())})

    def test_more_subgraphs_than_a_batch_holds(self):
        ring = "".join(f"{i} {(i + 1) % 3000}\n" for i in range(3000))
        self.privtm("graph", self.write("ring", ring), "--subgraphs", 1, "-o", "s.csv")
        self.assertEqual(self.read("s.csv").splitlines()[1:], [
            f"{i + 1},{step},{(i + step) % 3000},{(i + step + 1) % 3000},1" for i in range(3000) for step in (0, 1)])

    def test_names_stay_text_in_a_spreadsheet(self):
        edges = [("=1+1", 'Lee, "C"', 2), ('Lee, "C"', "@home", 1), ("@home", "-x", 1), ("-x", "+y", 1)]
        done = self.privtm("graph", self.save(edges), "--subgraphs", 1, "--betweenness", "all",
                           "-o", "b.csv", "-o", "g.subgraphs.csv")
        self.assertEqual(self.scores(), {"'=1+1": 0, 'Lee, "C"': 3, "'@home": 4, "'-x": 3, "'+y": 0})
        self.assertEqual([(row["source"], row["target"]) for row in self.rows("g.subgraphs.csv")],
                         [("'=1+1", 'Lee, "C"'), ('Lee, "C"', "'@home")])
        self.assertRegex(done.stdout, "Exact betweenness: the greatest is 4, at vertex '?@home\n")

    def test_every_way_of_running_gives_the_same_bytes(self):
        names = "a.mtx", "a.tsv", "a.csv", "subgraphs.csv"
        outputs = set()
        for insert, policy, threads in ("bulk", "auto", 1), ("each", "auto", 2), ("each", "stm", 7), ("each", "lock", 3):
            self.privtm("graph", "--rmat", 11, "--insert", insert, "--policy", policy, "-t", threads, "--betweenness", 20,
                        "--subgraphs", 2, *(word for name in names for word in ("-o", name)))
            outputs.add(tuple(map(self.read, names)))
        self.assertEqual(len(outputs), 1)

    def test_weighted_scores_do_not_depend_on_the_threads(self):
        outputs = set()
        for insert, threads in ("bulk", 1), ("each", 5):
            self.privtm("graph", "--rmat", 9, "--insert", insert, "-t", threads, "--weighted", "-o", "a.csv")
            outputs.add(self.read("a.csv"))
        self.assertEqual(len(outputs), 1)

    def test_each_edge_is_a_commit_under_every_policy(self):
        for policy in self.report("info")["policies"]:
            report = self.report("graph", "--rmat", 9, "--insert", "each", "--policy", policy, "-t2")
            # The one more finds the heaviest edges.
            self.assertEqual((report["insert"], report["edges"], report["tx"]["commits"]), ("each", 4096, 4097))

    def test_bad_usage_is_named(self):
        for flags, cause in [(["--betweenness", 0], "'all' or a positive"), (["--betweenness", "1.5"], "'1.5'"),
                             (["--subgraphs", -1], "'-1'"), (["-o", "subgraphs.csv"], "--subgraphs DISTANCE"),
                             (["--insert", "all"], "bulk"), (["--weighted"], "--betweenness")]:
            self.assertIn(cause, self.privtm("graph", "--rmat", 3, *flags, status=2).stderr)

    def test_an_output_that_cannot_be_written_leaves_no_other(self):
        self.assert_refused("no/b.csv", "cannot write", "graph", "--rmat", 3, "-o", "a.mtx", "-o", "no/b.csv")

    def test_scores_do_not_replace_the_input(self):
        before = self.read(self.save([(1, 2, 3)]))
        self.assertIn("is the input", self.privtm("graph", "g.csv", "-o", "g.csv", status=2).stderr)
        self.assertEqual(self.read("g.csv"), before)


unittest.main()
