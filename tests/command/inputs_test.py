"""What every command does about its inputs: packed ones are named, and none is overwritten."""
import bz2
import gzip
import io
import lzma
import os
import tarfile
import unittest
import zipfile

from support import WINDOWS, CommandTest

SQUARE = "4 2 0 0\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n"
FILES = {
    "board.json": "d 9 9 2\np 0 0 0 8 8 1\n",
    "a.node": SQUARE,
    "a.ele": "2 3 0\n1 1 2 3\n2 1 3 4\n",
    "a.area": "2\n1 0.1\n2 0.1\n",
    "b.poly": SQUARE + "4 0\n1 1 2\n2 2 3\n3 3 4\n4 4 1\n0\n",
    "g.tsv": "1\t2\n",
}


def packings(data):
    tar, zipped = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as archive:
        member = tarfile.TarInfo("a")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("a", data)
    zstd = b"\x28\xb5\x2f\xfd\x20" + bytes([len(data)]) + (len(data) << 3 | 1).to_bytes(3, "little") + data
    return [("xz", lzma.compress(data, preset=0)), ("bz2", bz2.compress(data)), ("zstd", zstd), ("zip", zipped.getvalue()),
            ("tar", tar.getvalue()), ("tar", gzip.compress(tar.getvalue()))]


class Inputs(CommandTest):
    def setUp(self):
        super().setUp()
        for name, content in FILES.items():
            self.write(name, content)

    def test_a_packed_input_is_refused_by_name(self):
        for kind, content in packings(SQUARE.encode()):
            with self.subTest(kind):
                for command in "graph", "mesh", "route", "place", "replay", "triangle":
                    self.assert_refused("x.packed", kind, command, self.write("x.packed", content))
                self.assert_refused(self.write("a.node", content) + ":1", kind, "mesh", "a.ele")

    def test_no_input_is_overwritten(self):
        self.privtm("gen", "design", "--count", 9, "-o", "d.aux")
        self.privtm("place", "d.aux", "--effort", 0.01, "-o", "d.pl")
        self.write("d.aux", self.read("d.aux").rstrip() + " d.pl\n")
        os.symlink("g.tsv", self.folder / "soft.mtx")
        os.link(self.folder / "a.node", self.folder / "hard.svg")
        os.symlink("a.area", self.folder / "area.vtk")
        os.symlink("a.node", self.folder / "a.1.node")
        before = {name: self.read(name) for name in self.files()}
        for command in ["graph g.tsv -o g.tsv", "graph g.tsv -o a.tsv -o ./g.tsv", "graph g.tsv -o soft.mtx", "graph - -o g.tsv",
                        "route board.json -o board.json", "mesh a.ele -o a.ele", "mesh a.node -o a.ele", "mesh b.poly -o b.ele",
                        "mesh a.ele -o hard.svg", "mesh a.ele --areas a.area -o area.vtk", "triangle a", "place d.aux -o d.pl"]:
            if WINDOWS and " - " in command:
                continue  # Wine cannot tell which file a descriptor from Linux is.
            with self.subTest(command), open(self.folder / "g.tsv") as edges:
                self.assertIn("is the input", self.privtm(*command.split(), status=2, stdin=edges).stderr)
                self.assertEqual({name: self.read(name) for name in self.files()}, before)

    def test_triangle_still_writes_beside_its_input(self):
        self.privtm("triangle", "-I", "a.node")
        self.privtm("triangle", "-pI", "b.poly")
        self.privtm("triangle", "-pI", "b.poly")
        self.assertEqual((self.read("a.node"), self.read("b.poly")), (FILES["a.node"], FILES["b.poly"]))
        self.assertIn("b.node", self.files())


unittest.main()
