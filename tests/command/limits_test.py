"""Every command at its limits: huge claims, scarce memory, a full disk, a closed pipe, a locale."""
import os
import resource
import subprocess
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import PRIVTM, WINDOWS, CommandTest, file_name, not_under_wine

SANITIZED = bool(os.environ.get("PRIVTM_SANITIZE"))
SQUARE = "4 2 0 0\n1 0 0\n2 1.5 0\n3 1.5 1.5\n4 0 1.5\n"
FILES = {
    "board": "d 9 9 2\np 0 0 0 8 8 1\np 0 8 0 8 0 0\n",
    "e.dsn": "(pcb (unit mm) (structure (layer f) (layer b) (boundary (path pcb 0 0 0 4 0 4 2 0 2 0 0)) (via v)\n"
             "(rule (width 0.5) (clear 0.2))) (placement (component i (place 7 1.5 1 front 0)))\n"
             "(library (image i (pin v 1 -0.5 0) (pin v 2 1.5 0)) (padstack v (shape (circle signal 0.5))))\n"
             "(network (net 9 (pins 7-1 7-2))))\n",
    "f.kicad_pcb": '(kicad_pcb (version 20260206) (layers (0 "F.Cu" signal) (2 "B.Cu" signal))\n'
                   '(gr_rect (start 0 0) (end 4 2.5) (layer "Edge.Cuts")) (footprint "f" (at 1 1.25)\n'
                   '(pad "1" smd rect (at 0 0) (size 0.5 0.5) (layers "F.Cu") (net "A"))\n'
                   '(pad "2" smd rect (at 1.5 0) (size 0.5 0.5) (layers "F.Cu") (net "A"))))\n',
    "f.kicad_pro": '{"net_settings": {"classes": [{"name": "Default", "track_width": 0.3}]}}',
    "a.node": SQUARE,
    "a.ele": "2 3 0\n1 1 2 3\n2 1 3 4\n",
    "b.poly": SQUARE + "4 0\n1 1 2\n2 2 3\n3 3 4\n4 4 1\n0\n",
    "c.geojson": '{"type": "Polygon", "coordinates": [[[0, 0], [1.5, 0], [0, 1.5], [0, 0]]]}',
    "edges": "1 2 0.5\n2 3 1.5\n",
    "m.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n",
    "d.aux": "RowBasedPlacement : d.nodes d.nets d.scl\n",
    "d.nodes": "NumNodes : 2\na 1.5 1\nb 1.5 1\n",
    "d.nets": "NumNets : 1\nNetDegree : 2\na\nb\n",
    "d.scl": "NumRows : 1\nCoreRow Horizontal\nCoordinate : 0\nHeight : 1\nSitewidth : 0.5\nSubrowOrigin : 0 NumSites : 9\nEnd\n",
    "trace": "privtm-trace 1\ni\ns 1 x\nw 8 8 1\ni\nr 8 8 1\n",
}
COMMANDS = ["route board -o out.svg", "route e.dsn -o out.ses", "route f.kicad_pcb -o out.kicad_pcb",
            "mesh a.ele --max-area 0.5 -o out.vtk", "mesh b.poly -o out.msh",
            "mesh c.geojson -o out.svg", "graph edges -o out.tsv", "graph m.mtx -o out.mtx",
            "graph edges --insert each --subgraphs 2 --betweenness 1 -o out.csv",
            "place d.aux --effort 0.01 -o out.pl"]


def one_gigabyte():
    """A sanitizer needs terabytes of address space for itself, and wine gigabytes."""
    if not SANITIZED and not WINDOWS:
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


class Limits(CommandTest):
    def setUp(self):
        super().setUp()
        for name, content in FILES.items():
            self.write(name, content)

    def test_a_claim_of_billions_is_refused_on_its_line(self):
        for command, name, old, new, line in [
            ("route board", "board", "9 9 2", "60000 60000 2", 1),
            ("route e.dsn", "e.dsn", "4 2", "4000000000 2", 1),
            ("mesh a.node", "a.node", "4 2", "4000000000 2", 1),
            ("mesh a.node", "a.node", "4 2 0", "4 2 4000000000", 1),
            ("mesh a.ele", "a.ele", "2 3 0", "4000000000 3 0", 1),
            ("mesh b.poly", "b.poly", "4 0\n", "4000000000 0\n", 6),
            ("mesh b.poly", "b.poly", "1\n0\n", "1\n4000000000\n", 11),
            ("graph m.mtx", "m.mtx", "2 2 1", "2000000000 2 1", 2),
            ("graph m.mtx", "m.mtx", "2 2 1", "2 2 4000000000", 4),
            ("place d.aux", "d.nodes", ": 2", ": 4000000000", 1),
            ("place d.aux", "d.nets", "Degree : 2", "Degree : 4000000000", 2),
            ("place d.aux", "d.scl", ": 9", ": 4000000000", 6),
            ("replay trace", "trace", "w 8 8", "w 8 4000000000", 4),
        ]:
            with self.subTest(name + new):
                self.write(name, new.join(FILES[name].rsplit(old, 1)))
                error = self.privtm(*command.split(), status=1, preexec_fn=one_gigabyte).stderr
                self.assertRegex(error, rf"^{name}:{line}: .*expected")
                self.write(name, FILES[name])

    def test_a_claim_within_the_limits_is_an_error_too(self):
        self.write("a.node", SQUARE.replace("4 2 0", "130000000 2 0"))
        self.assertRegex(self.privtm("mesh", "a.node", status=1, preexec_fn=one_gigabyte).stderr, r"^a.node:\d: .* 130000000")

    @not_under_wine("the starved command is built for Linux alone")
    def test_each_failed_allocation_is_an_error_or_harmless(self):
        starved = Path(PRIVTM).parent / "tests/privtm-starved"
        project = self.folder / "out.kicad_pro"
        # The report's own allocations are the same for every command, and are many.
        for command in [*COMMANDS, "replay trace", "info --json"]:
            arguments = [starved, *command.split(), "-t1"]
            output = self.folder / (command.split()[-1] if " -o " in command else "none")
            expected = self.privtm(*arguments[1:]).stdout.count('"'), output.exists() and output.read_bytes()
            # A sanitized process is slow to start.
            for granted in range(0, 100000, 7 if SANITIZED else 1):
                output.unlink(missing_ok=True)
                project.unlink(missing_ok=True)
                done = subprocess.run(arguments, cwd=self.folder, capture_output=True, text=True,
                                      env={**os.environ, "PRIVTM_GRANTED": str(granted)})
                with self.subTest(command=command, granted=granted):
                    if done.returncode == 0:
                        self.assertEqual((done.stdout.count('"'), output.exists() and output.read_bytes()), expected)
                    else:
                        self.assertRegex(done.stderr, r"^[^\n]*memory[^\n]*\n$")
                        self.assertEqual((done.returncode, self.files()), (1, sorted(FILES)))
                if "nothing was refused" in done.stderr:
                    break
            self.assertGreater(granted, 5)
            output.unlink(missing_ok=True)
            project.unlink(missing_ok=True)

    def test_a_full_disk_keeps_the_earlier_output(self):
        for command in COMMANDS:
            with self.subTest(command):
                *arguments, name = command.split()
                full = self.folder / ("full" + Path(name).suffix)
                full.unlink(missing_ok=True)
                full.symlink_to("/dev/full")
                self.write(name, "earlier")
                self.assert_refused(full.name, "No space", *arguments, name, "-o", full.name)
                self.assertEqual(self.read(name), "earlier")

    def test_a_closed_pipe_is_an_error(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.write("out.node", "earlier")
        for command in "gen points -o out.node -o -", "info --json":
            done = subprocess.run([PRIVTM, *command.split()], cwd=self.folder, stdout=writer, stderr=subprocess.PIPE, text=True)
            self.assertEqual((done.returncode, "Broken pipe" in done.stderr, self.read("out.node")), (1, True, "earlier"))
        os.close(writer)

    def test_a_decimal_comma_locale_changes_nothing(self):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", self.folder / "xx_XX"], check=True)
        german = {**os.environ, "LOCPATH": str(self.folder), "LC_ALL": "xx_XX"}
        self.assertEqual(subprocess.check_output(["locale", "decimal_point"], env=german), b",\n")
        for command in COMMANDS:
            results = []
            for environment in os.environ, german:
                self.report(*command.split(), "-t1", env=environment)
                results.append(self.read(command.split()[-1]))
            self.assertEqual(*results)

    def test_letter_case_and_fortran_exponents_change_nothing(self):
        def results():
            return [(self.privtm(*command.split(), "-t1"), self.read(command.split()[-1]))[1] for command in COMMANDS]

        clean = results()
        for name in FILES.keys() - {"d.aux", "c.geojson", "e.dsn", "f.kicad_pcb", "f.kicad_pro"}:
            text = FILES[name].replace("1.5", "15D-1").replace("0.5", "5.0d-01")
            self.write(name, text.swapcase().replace("\nA", "\na").replace("\nB", "\nb"))
        self.assertEqual(results(), clean)

    def test_a_zero_byte_is_refused_on_its_line(self):
        self.write("d.nodes", FILES["d.nodes"].replace("b ", "b\0c "))
        self.assert_refused("d.nodes:3", "zero byte", "place", "d.aux")

    def test_a_file_name_stays_text_in_a_picture(self):
        for command, name in ("route", "board"), ("route", "e.dsn"), ("mesh", "a.node"), ("place", "d.aux"):
            hostile = self.write(file_name("<script>&'\"" + name), FILES[name])
            self.privtm(command, hostile, "-o", "out.svg")
            picture = ElementTree.parse(self.folder / "out.svg")
            self.assertIn(hostile, "".join(picture.getroot().itertext()))
            self.assertIsNone(picture.find(".//{*}script"))


unittest.main()
