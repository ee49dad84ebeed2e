"""What every command shares: flags, the JSON object, and safe outputs."""
import os
import resource
import signal
import subprocess
import unittest

from support import INTERRUPTED, PRIVTM, CommandTest, not_under_wine


class Common(CommandTest):
    def setUp(self):
        super().setUp()
        self.privtm("gen", "board", "-o", "board")

    def test_the_json_object_has_the_common_keys(self):
        report = self.report("route", "board", "--threads=3", "--policy", "stm", "--passes", 1)
        self.assertEqual((report["threads"], report["policy"]), (3, "stm"))
        self.assertIn(report["hardware"], ("rtm", "power", "none"))
        self.assertLessEqual({"read", "compute", "write"}, set(report["seconds"]))
        tx = report["tx"]
        self.assertEqual(tx["commits"], report["nets"])
        self.assertEqual(sum(tx["commits_by_path"].values()), tx["commits"])
        self.assertEqual(sum(tx["aborts_by_cause"].values()), tx["aborts"])
        self.assertEqual(sum(one["commits"] for one in tx["by_thread"]), tx["commits"])

    def test_a_policy_that_falls_back_says_so(self):
        for policy, effective in self.report("info")["policies"].items():
            done = self.privtm("route", "board", "--policy", policy)
            self.assertEqual(f"runs as {effective}" in done.stderr, effective != policy)

    def test_bad_usage_is_status_two_and_names_the_fault(self):
        for arguments, named in [
            ([], "Usage"), (["rout"], "'rout'"), (["route"], "BOARD"),
            (["route", "board", "--fast"], "--fast"), (["route", "board", "-t", "0"], "threads"),
            (["route", "board", "--mode", "x"], "privatizing"),
            (["route", "board", "--policy", "x"], "hybrid-fixed"),
            (["route", "board", "-o", "out.png"], ".svg"),
        ]:
            with self.subTest(arguments):
                self.assertIn(named, self.privtm(*arguments, status=2).stderr)

    @not_under_wine("Windows has no limit on the size of a file")
    def test_a_failed_write_keeps_the_earlier_file(self):
        self.write("out.json", "earlier")
        small = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        done = self.privtm("route", "board", "-o", "out.json", status=1, preexec_fn=small)
        self.assertIn("out.json: cannot write", done.stderr)
        self.assert_refused("no/out.svg", "cannot write", "route", "board", "-o", "out.json", "-o", "no/out.svg")
        self.assertEqual((self.files(), self.read("out.json")), (["board", "out.json"], "earlier"))

    def test_names_may_be_in_any_script_and_outputs_are_replaced(self):
        folder = self.folder / "папка 基板 é 😀"
        folder.mkdir()
        (self.folder / "board").rename(folder / "πλακέτα")
        (folder / "結果 %s.svg").write_text("earlier")
        done = self.privtm("route", f"{folder.name}/πλακέτα", "-o", f"{folder.name}/結果 %s.svg")
        self.assertIn(f"Wrote {folder.name}/結果 %s.svg", done.stdout)
        self.assertEqual(sorted(os.listdir(folder)), ["πλακέτα", "結果 %s.svg"])
        picture = (folder / "結果 %s.svg").read_bytes()
        self.assertIn("πλακέτα".encode(), picture)
        self.assertNotIn(b"\r", picture)
        self.assert_refused("нет.txt", "cannot open", "route", "нет.txt")

    def test_ctrl_c_leaves_no_file(self):
        self.privtm("gen", "board", "--size", "2000x2000x4", "--nets", 20000, "-o", "board")
        running = subprocess.Popen([PRIVTM, "route", "board", "--search", "flood", "-o", "out.json"],
                                   cwd=self.folder,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        while len(self.files()) == 1 and running.poll() is None:
            os.sched_yield()
        running.send_signal(signal.SIGINT)
        self.assertEqual(running.wait(), INTERRUPTED)
        self.assertEqual(self.files(), ["board"])


if __name__ == "__main__":
    unittest.main()
