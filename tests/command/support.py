"""Runs the privtm command, which $PRIVTM names, in a folder of the test's own."""
import gzip
import json
import os
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

PRIVTM = os.environ["PRIVTM"]
ROOT = Path(__file__).resolve().parents[2]
WINDOWS = os.environ.get("PRIVTM_BACK_END") == "windows"
# On Windows it is STATUS_CONTROL_C_EXIT, of which wine passes on the last byte.
INTERRUPTED = 0x3A if WINDOWS else -signal.SIGINT


def not_under_wine(reason):
    return unittest.skipIf(WINDOWS, reason)


def file_name(name):
    """Without the characters that Windows allows in no name."""
    return "".join(one for one in name if not WINDOWS or (one >= " " and one not in '<>"'))


def scratch_place(folder):
    """Where temporary files go, and the environment for that: `folder`, unless wine decides."""
    if WINDOWS:
        return next(Path(os.environ["WINEPREFIX"]).glob("drive_c/users/*/Temp")), os.environ
    return folder, {**os.environ, "TMPDIR": str(folder)}


def as_people_save(text):
    """The same text in each form that a reader must take, by name."""
    return {
        "crlf": text.replace("\n", "\r\n").encode(),
        "cr": text.replace("\n", "\r").encode(),
        "bom": text.encode("utf-8-sig"),
        "utf-16": text.replace("\n", "\r\n").encode("utf-16"),
        "utf-16-be without a mark": text.encode("utf-16-be"),
        "tabs": text.replace(" ", "\t").encode(),
        "blank lines and trailing spaces": ("\n" + text.replace("\n", "  \n\n")).encode(),
        "no final newline": text.rstrip("\n").encode(),
        "gzip": gzip.compress(text.encode()),
        "gzip of utf-16": gzip.compress(text.encode("utf-16")),
    }


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read(self, name):
        return (self.folder / name).read_text()

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def privtm(self, *arguments, status=0, program=PRIVTM, **options):
        done = subprocess.run([program, *map(str, arguments)], cwd=self.folder, text=True,
                              capture_output=True, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def report(self, *arguments, **options):
        return json.loads(self.privtm(*arguments, "--json", **options).stdout)

    def assert_refused(self, place, cause, *arguments):
        """The command fails with `place: ...cause...`, and leaves the folder as it was."""
        before = self.files()
        error = self.privtm(*arguments, status=1).stderr
        self.assertTrue(error.startswith(place + ": "), error)
        self.assertIn(cause, error)
        self.assertEqual(self.files(), before)
