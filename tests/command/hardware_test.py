"""The flags for the papers' set-ups. What they do to hardware transactions is tested on the model."""
import os
import sys
import unittest

from support import CommandTest, not_under_wine


class Hardware(CommandTest):
    def setUp(self):
        super().setUp()
        self.privtm("gen", "board", "--size", "64x64x2", "--span", 2, "--nets", 20, "-o", "board")

    def setup_of(self, *flags, **variables):
        report = self.report("info", *flags, env={**os.environ, **variables})
        setup = report["hardware_setup"]
        return report["policy"], setup["fewest_tries"], setup["most_tries"], setup["subscription"], setup["retry_bit"]

    def test_flags_and_variables_reach_the_domain(self):
        self.assertEqual(self.setup_of(), ("auto", 20, 20, "eager", "heed"))
        self.assertEqual(self.setup_of("--policy", "hybrid-random")[1:3], (1, 50))
        self.assertEqual(self.setup_of("--tries", "20-50")[:3], ("hybrid-random", 20, 50))
        self.assertEqual(self.setup_of("--policy", "hybrid-random", PRIVTM_HARDWARE_TRIES="50-100")[1:3], (50, 100))
        self.assertEqual(self.setup_of("--policy=htm", "--tries=7", "--subscription=lazy", "--retry-bit=ignore"),
                         ("htm", 7, 7, "lazy", "ignore"))
        self.assertEqual(self.setup_of(PRIVTM_SUBSCRIPTION="lazy")[3], "lazy")
        self.assertEqual(self.setup_of("--subscription", "eager", PRIVTM_SUBSCRIPTION="lazy")[3], "eager")

    def test_bad_values_say_what_was_expected(self):
        for flags, expected in [
            *((["--tries", bad], "range such as 20-50") for bad in ("0", "50-20", "20-", "-5", "x", "1-9999999", "")),
            (["--tries", "20-50", "--policy", "htm"], "hybrid-random"), (["--subscription", "late"], "eager|lazy"),
            (["--retry-bit", "1"], "heed|ignore"), (["--footprints", "yes"], "none|shared|all"),
            (["--footprints", "all"], "privtm-model"),
        ]:
            with self.subTest(flags):
                self.assertIn(expected, self.privtm("route", "board", *flags, status=2).stderr)
        for name in "PRIVTM_HARDWARE_TRIES", "PRIVTM_SUBSCRIPTION", "PRIVTM_RETRY_BIT", "PRIVTM_FOOTPRINTS":
            error = self.privtm("info", status=2, env={**os.environ, name: "maybe"}).stderr
            self.assertIn(f"{name} is 'maybe', expected", error)
        self.assertIn("--tries", self.privtm("tune", "--tries", 3, "--", "true", status=2).stderr)

    def test_it_says_when_there_is_no_hardware_to_set_up(self):
        done = self.privtm("route", "board", "--subscription", "lazy", env={**os.environ, "PRIVTM_HARDWARE": "none"})
        self.assertIn("no hardware transactions", done.stderr)

    @not_under_wine("it runs a program of Linux's")
    def test_a_tuned_program_inherits_the_set_up(self):
        self.privtm("tune", "--rounds", 1, "--subscription", "lazy", "--", sys.executable, "-Sc",
                    "import os; open('seen', 'w').write(os.environ['PRIVTM_SUBSCRIPTION'])")
        self.assertEqual(self.read("seen"), "lazy")

    def test_the_classes_of_aborts_add_up(self):
        report = self.report("route", "board", "--policy", "htm")
        classes = report["tx"]["hardware_aborts"]
        self.assertEqual(set(classes), {"validation", "retry", "capacity", "other"})
        self.assertEqual(sum(classes.values()), report["tx"]["aborts_by_path"]["hardware"])
        self.assertEqual((report["modelled"], report["footprints"]), (False, None))

    def test_privatizing_takes_the_grid_out_of_the_transaction(self):
        flags = "route", "board", "--search", "flood", "--passes", 1, "-t1", "--footprints", "shared"
        steps = self.report(*flags)["footprints"]
        whole = self.report(*flags, "--mode", "whole")["footprints"]["whole"]
        self.assertEqual([steps[step]["runs"] for step in ("prepare", "validate", "update", "whole")], [20, 20, 20, 0])
        self.assertGreaterEqual(steps["prepare"]["lines_read"], 64 * 64 * 2 / 512)
        self.assertLess(steps["validate"]["lines_read"], 4)
        self.assertEqual(whole["lines_read"], steps["prepare"]["lines_read"])
        self.assertEqual(whole["lines_written"], steps["update"]["lines_written"])
        lanes = self.report(*flags, "--deterministic")["footprints"]
        self.assertEqual((lanes["prepare"]["lines_read"], lanes["update"]["runs"]), (whole["lines_read"], 0))
        self.assertRegex(self.privtm(*flags).stdout, r"footprints of shared accesses.*\n.*\n  prepare +20 ")


if __name__ == "__main__":
    unittest.main()
