"""The files that privtm graph reads: each gives exactly its edges, or an error that names the cause."""
import gzip
import random
import unittest

from support import CommandTest

BANNER = "%%MatrixMarket matrix coordinate "
PATH = "1 2 1, 2 3 1"
WEIGHTED = "1 2 5, 2 3 9"
NAMED = "ann bob 1, bob cy 1"


class Files(CommandTest):
    def graph(self, content, *flags, name="g"):
        """The edges, with the vertices' names or else their ranks from 1; and what was said."""
        said = self.privtm("graph", self.write(name, content), *flags, "-o", "out.mtx").stderr
        lines = self.read("out.mtx").split("\n")[1:-1]
        names = dict(line[2:].split(" ", 1) for line in lines if line[0] == "%")
        entries = [line.split() for line in lines if line[0] != "%"][1:]
        return ", ".join(sorted(f"{names.get(s, s)} {names.get(t, t)} {w}" for s, t, w in entries)), said

    def check(self, *cases, name="g"):
        for content, flags, edges, *remarks in cases:
            with self.subTest(content=content, flags=flags):
                found, said = self.graph(content, *flags.split(), name=name)
                self.assertEqual(found, edges)
                for remark in remarks:
                    self.assertIn(remark, said)
                if not remarks:
                    self.assertNotIn("warning", said)

    def refuse(self, *cases, name="g"):
        for content, flags, line, cause in cases:
            with self.subTest(content=content, flags=flags):
                self.assert_refused(f"{name}:{line}" if line else name, cause, "graph", self.write(name, content), *flags.split())

    def test_cells(self):
        self.check(
            ("Source\tTarget\tLabel\tWeight\n1\t2\t\t5\n2\t3\tx y\t9\n", "", WEIGHTED, "3 'Label'"),
            ("source,target,color,weight\n1,2,#ff0000,5\n2,3,12 # x,9\n", "", WEIGHTED, "3 'color'"),
            ("color,source,target\n#ff0000,1,2\n# a, b, c\n#00ff00,2,3\n", "", PATH, "1 'color'"),
            ('\ufeffsource,note,target,weight\r\n1,"a, ""b""\r\n7,8",2,5\r\n2,,3,"9"\r\n', "", WEIGHTED, "2 'note'"),
            ('source\tnote\ttarget\n1\t"5 inch\t2\n2\t"Al" Y\t3\n', "", PATH, "2 'note'"),
            ("von;nach;weight\n1;2;0,5\n2;3;9\n", "", "1 2 0.5, 2 3 9"),
            ("ann;bob;1,5\nbob;cy;2\n", "", "ann bob 1.5, bob cy 2"), ("ann\tbob\t-2,5E-1\nbob\tcy\t2\n", "", "ann bob -0.25, bob cy 2"),
            ("1|2\n2|3\n", "", PATH), ("1, 2, 5 # x\n2,\t3 ,9\n", "", WEIGHTED), ("1 2\t5\n2\t3 9\n", "", WEIGHTED),
            ("Exported today\n\nsource,target\n1,2\n2,3\n", "", PATH, "title"),
            ("Roads from here to there\n1 2\n2 3\n", "", PATH, "title"),
            ("from,to,cost # in km, rounded\n1,2,5\n2,3,9\n", "", WEIGHTED),
            ("a,b;c\n", "--separator comma", "a b;c 1"))
        self.refuse(
            ('source,target\n1,2\n2,"3\n', "", 3, "not closed"), ('source,target\na,"b"c\n', "", 2, "closing quote"),
            ('source,note,target\n1,"x\ny",2\n2,z,\n', "", 4, "empty"), ("source,target\n1,2\n2,3,4\n", "", 3, "to end"),
            ("1,2\n2,3\n3;4\n", "", 3, "'3;4'"), ("1;2;1,234\n", "", 1, "comma"), ("ann;bob;1,234\nbob;cy;2\n", "", 1, "comma"),
            ("source,target\na,b\nsource,target\n", "", 3, "header is repeated"))

    def test_columns(self):
        self.check(
            (",u,v\n0,1,2\n1,2,3\n", "", PATH), (",0,1,2\n0,1,2,5\n1,2,3,9\n", "", WEIGHTED),
            ('"","from","to"\n"1",1,2\n"2",2,3\n', "", PATH), ('"a" "b"\n"7" 1 2\n"5" 2 3\n', "", PATH),
            ("Unnamed: 0,left,right\n7,1,2\n3,2,3\n", "", PATH), ("id,parent,weight\n1,2,5\n2,3,9\n", "", WEIGHTED),
            ("edge_id,source_id,target_id\n7,1,2\n8,2,3\n", "", PATH, "source is column 2 'source_id'", "index: 1 'edge_id'"),
            ("Source,Target,Edge Weight\n1,2,5\n2,3,9\n", "", WEIGHTED), ("From Node To Node Edge Weight\n1 2 5\n2 3 9\n", "", WEIGHTED),
            ("V1,V2,V3\n1,2,5\n2,3,9\n", "", WEIGHTED), ("source,target,distance\n1,2,5\n2,3,9\n", "", WEIGHTED),
            ("# weight dst src\n5 2 1\n9 3 2\n", "", WEIGHTED), ("# edges from to\n1 2 5\n2 3 9\n", "", WEIGHTED),
            ("source,target,timestamp\n1,2,5\n2,3,9\n", "", PATH, "not used: 3 'timestamp'; --weight"),
            ("Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n", "", PATH, "--undirected"),
            ("source,target,rating,time\n1,2,5,0\n2,3,9,0\n", "", PATH, "3 'rating', 4 'time'"),
            ("source,target,rating,time\n1,2,5,0\n2,3,9,0\n", "--weight Rating", WEIGHTED),
            ("5,2,1,x\n9,3,2,y\n", "--source 3 --target 2 --weight 1", WEIGHTED),
            ("1 2 5 1400\n2 3 9 1300\n", "", WEIGHTED, "not used: 4"), ("1 2 x\n2 3 y\n", "--weight none", PATH))
        self.refuse(
            ("ann,bob,n/a\nbob,cy,2\n", "", 1, "--header"), ("ann,bob,NaN\nbob,cy,2\n", "--header no", 1, "'NaN'"),
            ("source,source,target\n1,2,3\n", "", 1, "source is ambiguous"), ("from,to,cost,value\n1,2,3,4\n", "", 1, "--weight"),
            ("p,q,r,s\n1,2,3,4\n", "", 1, "--source and --target"), ("1,2,3,4\n", "", 1, "no header"),
            ("u,v\n1,2\n", "--weight w", 1, "no column 'w'"), ("u,v\n1,2\n", "--source 3", 1, "1 'u', 2 'v'"),
            ("u,v\n1,2\n", "--source v", 1, "both"), ("source,target\n", "", 1, "no edges"))
        self.privtm("graph", "--rmat", 3, "--undirected", status=2)

    def test_names(self):
        self.check(
            ("source,target\nann,bob\nbob,cy\n", "", NAMED), ("ann bob\nbob cy\n", "", NAMED, "--header yes"),
            ("ann,bob\nbob,cy\n", "", NAMED), ("who,whom\nann,bob\nbob,cy\n", "--header yes", NAMED),
            ("node1,node2\nann,bob\nbob,cy\n", "", NAMED), ("n1,n2\nn3,n4\n", "", "n1 n2 1, n3 n4 1"),
            ("from\tto\nLe, A\tNew York\n", "", "Le, A New York 1"), ("from,to\n#a,#b\n", "", "#a #b 1", "starts with #"),
            ("007 7\n", "--names", "007 7 1"), ("007 7\n", "", "1 1 1", "leading zeros"), ("c d\np q\n", "", "c d 1, p q 1"),
            ("a,a,2\n", "--bipartite", "left:a right:a 2"))
        self.refuse(("who,whom\nann,bob\n", "", 1, "--header"), ("1 2\n2 3\n3 x\n", "", 3, "--names"),
                    ("from,to\na,b\nb,#N/A\n", "", 3, "#N/A"))

    def test_rows_may_start_with_a_comment_mark(self):
        tagged = "#go bob 1, ann bob 1, bob cy 1"
        self.check(
            *((text.replace(" ", gap), flags, tagged, "starts with #") for gap in " \t," for flags in ("", "--names")
              for text in ("ann bob\n#go bob\nbob cy\n", "#go bob\nann bob\nbob cy\n")),
            ("ann #go\n%p ann # why\n", "", "%p ann 1, ann #go 1", "starts with #"),
            ("#a #b 2\n#b #c 3\n", "--names", "#a #b 2, #b #c 3", "starts with #"),
            ("ann bob 5\n#a long remark\n# x 3\n## y 4\n#go ann 2\n", "", "#go ann 2, ann bob 5", "g:5: warning"),
            ("#my graph\nann bob\nbob cy\n", "", NAMED, "g:1: warning: the line is skipped as a comment"),
            ("1 2\n#7 8\n2 3\n", "", PATH))
        self.refuse(("#a #b\n", "", 2, "--names"))

    def test_unknown_labels_are_taken_in_order_only_if_nothing_speaks_against_it(self):
        self.check(("von,nach,gewicht\n2,3,9\n1,2,5\n", "", WEIGHTED, "in order"),
                   ("load_bus,gen_bus,mw\n2,3,9\n1,2,5\n", "", WEIGHTED, "in order"),
                   ("duration,a,b\n5,1,2\n9,2,3\n", "--source a --target b", WEIGHTED))
        self.refuse(*((text, "", 1, "--source and --target") for text in (
            "duration,start_station,end_station\n300,31,32\n400,32,33\n", "tip,pickup_zone,dropoff_zone\n3,31,32\n9,7,8\n",
            "dauer,von,nach\n300,31,32\n400,32,33\n", "user,rating,item\n7,5,32\n3,4,33\n", "km,station,time\n7,5,32\n3,4,33\n")))

    def test_an_adjacency_matrix_is_refused(self):
        self.refuse(*((text, "", 1, "adjacency matrix") for text in (
            ";ann;bob;cy;dee;eve\nann;0;1;0;0;0\nbob;0;0;1;0;0\ncy;0;0;0;1;0\ndee;0;0;0;0;1\neve;0;0;0;0;0\n",
            ",a,b\na,1,1\nb,0,1\n", '"al" "bo" "cy"\n"al" 0 1 0\n"bo" 0 0 1\n"cy" 1 0 0\n', ",0,1,2\n0,0,1,0\n1,0,0,1\n2,1,0,0\n",
            "ann,bob,cy\n0,1,0\n0,0,1\n1,0,0\n", "0 2 1\n2 0 1\n1 1 0\n")))
        self.check((",0,1,2\n0,1,2,5\n1,2,3,9\n2,3,1,1\n", "", WEIGHTED + ", 3 1 1"), ("0 1\n1 0\n", "", "1 2 1, 2 1 1"))

    def test_names_are_kept_and_stay_text(self):
        names = ["=1+1", "+a", "-b", "@c", 'say "x"', "two\nlines", "tab\there", "back\\n", "#tag", "Zoë, A"]
        self.write("g", "source,target\n" + "".join('"' + name.replace('"', '""') + '",z\n' for name in names))
        self.privtm("graph", "g", "-o", "a.tsv", "-o", "a.mtx")
        cells = ["'=1+1", "'+a", "'-b", "'@c", '"say ""x"""', '"two\nlines"', '"tab\there"', "back\\n", '"#tag"', "Zoë, A"]
        self.assertEqual(self.read("a.tsv"), "".join(cell + "\tz\t1\n" for cell in cells))
        self.privtm("graph", "a.mtx", "-o", "b.tsv")
        self.privtm("graph", "a.tsv", "-o", "c.tsv")
        self.assertEqual({self.read("b.tsv"), self.read("c.tsv")}, {self.read("a.tsv")})

    def test_konect_networkx_and_numpy(self):
        self.check(
            ("% bip unweighted\n% 2 1 2\n1 1\n1 2\n", "", "left:1 right:1 1, left:1 right:2 1"),
            ("% asym positive\n1 2\t5\t1400\n2 3\t9\t1300\n", "", WEIGHTED, "not used: 4"),
            ("% sym unweighted\n1 2\n2 3\n", "", PATH, "--undirected"),
            ("1 2 5\n2 2 9\n", "--undirected", "1 2 5, 2 1 5, 2 2 9"),
            ("1 2 {'c': \"a', 'weight': 0}\", 'weight': 5}\n2 3 {'weight': np.float64(9.0)}\n", "", WEIGHTED, "'c'"),
            ("1,2,{'a': [1, 2], 'b': 5}\n2,3,{'b': 9}\n", "--weight b", WEIGHTED),
            ("(0, 0) (0, 1) {}\n", "", "(0, 0) (0, 1) 1"),
            ("1.000000000000000000e+00 2.000000000000000000e+00 5.000000000000000000e-01\n", "", "1 2 0.5"),
            ("1.000,2.000,5.000\n2.000,3.000,9.000\n", "", WEIGHTED))
        self.refuse(("1 2 {'weight': 'x'}\n", "", 1, "'x'"), ("1 2 {'weight'\n", "", 1, "attributes"),
                    ("1 2 {}\n", "--weight b", 0, "'b'"), ("1.5e+00 2e+00\n", "", 1, "whole number"),
                    ("0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", "", 1, "4 fields"))

    def test_weights_keep_every_digit(self):
        for weight in 0.12345678901234568, -1e-300, 1.7976931348623157e308, 5e-324, 2**53 - 1:
            self.write("g", f"1 2 {weight!r}\n2 3 -1.5e308\n")
            self.assertEqual(self.report("graph", "g", "-o", "a.tsv")["max_weight"], weight)
            self.assertEqual(float(self.read("a.tsv").split()[2]), weight)
        self.assertIn("rounded", self.graph(f"1 2 {2**53 + 1}\n")[1])

    def test_dimacs(self):
        self.check(("c x\np sp 3 2\nc\na 1 2 5\na 2 3 9\n", "", WEIGHTED), ("p edge 3 2\ne 1 2\ne 2 3\n", "", PATH, "--undirected"),
                   ("p min 3 2\nn 1 4\na 1 2 0 7 5\na 2 3 0 7 9\n", "", WEIGHTED), ("p tw 2 1\n1 2\n", "--undirected", "1 2 1, 2 1 1"))
        self.refuse(("p sp 3 2\na 1 2 5\n", "", 1, "expected 2"), ("p sp 3 1\na 1 4 5\n", "", 2, "target is 4"),
                    ("p sp 3 1\na 1 2 5\n", "--names", 0, "DIMACS"))

    def test_metis(self):
        square = "4 4\n2 4\n1 3\n2 4\n1 3\n"
        edges = "1 2 1, 1 4 1, 2 1 1, 2 3 1, 3 2 1, 3 4 1, 4 1 1, 4 3 1"
        self.check((square, "", edges), (square, "--undirected", edges), ("% x\n4 1\n3\n\n% y\n1\n", "", "1 3 1, 3 1 1"),
                   ("2 1 011 2\n7 7 2 5\n8 8 1 5\n", "", "1 2 5, 2 1 5"), ("1 2\n2 3\n3 1\n", "", PATH + ", 3 1 1", "edge list"), name="a.graph")
        self.check((square, "--format metis", edges), ("3 2\n2\n1 3\n2\n", "", "1 2 1, 2 1 1, 2 3 1, 3 2 1"))
        self.refuse((square, "", 1, "--format metis"), ("3 1 1\n3 7\n\n1 7\n", "", 1, "--format metis"))
        self.refuse((square.replace("4 4", "4 5"), "", 1, "expected 10"), ("2 1\n2\n3\n", "", 3, "is 3"), name="a.graph")

    def test_matrix_market(self):
        both = "1 2 1, 2 1 1"
        self.check(
            (BANNER[1:] + "pattern symmetric\n2 2 1\n2 1\n", "", both, "each way"),
            ("% x\n%% MatrixMarket matrix coordinate pattern symmetric \n2 2 1\n2 1\n", "--undirected", both, "each way"),
            (BANNER.replace(" ", "\xa0") + "pattern symmetric\n2 2 1\n2 1\n", "", both, "each way"),
            (BANNER + "pattern general\n%3 3 2\n1 2\n2 3\n", "", PATH, "from the comment"),
            (BANNER + "integer skew-symmetric\n2 2 1\n2 1 3\n", "", "1 2 -3, 2 1 3", "each way"),
            (BANNER + "pattern general\n2 2 1\n2 1 3\n", "", "2 1 3", "'pattern'"),
            (BANNER + "real general\n1 2 1\n1 1 3\n", "", "1 1 3", "--bipartite"),
            (BANNER + "real general\n1 2 1\n1 1 3\n", "--bipartite --weight none", "left:1 right:1 1"),
            ("3 3 2\n1 2\n2 3\n", "", PATH, "banner is missing"), ("1 2 5\n2 3 9\n", "", WEIGHTED), name="a.mtx")
        self.refuse(("3 3 2\n1 2\n2 3\n", "", 1, "banner is missing"), (BANNER + "complex general\n", "", 1, "'complex'"))

    def test_other_formats_are_named(self):
        self.refuse(('<?xml version="1.0"?>\n', "", 1, "GraphML"), ("graph [\n node [\n", "", 1, "GML"), ("*Vertices 2\n", "", 1, "Pajek"),
                    ("digraph G {\na -> b\n}\n", "", 1, "DOT"), ('{"nodes": []}\n', "", 1, "JSON"))

    def test_a_file_of_many_blocks(self):
        """Long lines make few edges span blocks. The ids are dense, sparse, and names in quotes."""
        chance = random.Random(1)
        padding = " " * 300
        for pool, head, row in [
                (range(5000), "", "{} {} {}" + padding + "\n"),
                ([chance.getrandbits(30) for _ in range(5000)], "", "{},{},{}\r"),
                ([chance.getrandbits(chance.choice([20, 63, 64])) for _ in range(5000)], "", "{}\t{}\t{}" + padding + "\r\n"),
                ([f"v{i}" for i in range(5000)], "from,to,weight,note\n", '"{}",{},{},"' + "1,2\n" * 75 + '"\n')]:
            edges = [(chance.choice(pool), chance.choice(pool), chance.randrange(900) / 4) for _ in range(9000)]
            rows = [row.format(*edge) for edge in edges]
            ranks = {} if head else {id: rank + 1 for rank, id in enumerate(sorted({id for edge in edges for id in edge[:2]}))}
            expected = ", ".join(sorted(f"{ranks.get(s, s)} {ranks.get(t, t)} {w:g}" for s, t, w in edges))
            text = head + "".join(rows)
            self.assertEqual(self.graph(text, "-t1")[0], expected)
            self.assertEqual(self.graph(gzip.compress(text.encode(), 1), "-t4")[0], expected)
            for broken in 8000, 5000:
                rows[broken] = row.format(1, 2, "x")
            line = (head + "".join(rows[:5000])).replace("\r\n", "\n").replace("\r", "\n").count("\n") + 1
            self.assert_refused(f"g:{line}", "'x'", "graph", self.write("g", head + "".join(rows)), "-t4")


unittest.main()
