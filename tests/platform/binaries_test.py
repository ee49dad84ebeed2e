"""What the built libraries hold that would abort a hardware transaction. traced_test.c shows what runs in one."""
import os
import platform
import re
import subprocess
import unittest
from pathlib import Path

BUILD = Path(os.environ["PRIVTM"]).parent
LIBRARIES = "privtm", "privtm-itm", "privtm-kernels", "privtm-triangle"

# The map and the router choose these only outside hardware transactions.
WITH_VECTORS = {"direct", "expand", "straighten", "cost_expand", "cost_straighten"}


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@unittest.skipIf(platform.machine() != "x86_64" or os.environ.get("PRIVTM_SANITIZE"), "for plain x86 builds")
class Binaries(unittest.TestCase):
    def test_only_the_vector_code_has_vzeroupper(self):
        for name in LIBRARIES:
            listing = output("objdump", "-d", BUILD / f"lib{name}.a")
            parts = re.split(r"(?m)^(\w+)\.\w\.o: +file format", listing)
            self.assertGreater(len(parts), 2)
            holders = {member for member, code in zip(parts[1::2], parts[2::2], strict=True) if "vzeroupper" in code}
            self.assertLessEqual(holders, WITH_VECTORS, name)

    def test_shared_libraries_are_bound_as_they_load(self):
        for name in LIBRARIES:
            self.assertIn("BIND_NOW", output("readelf", "-d", BUILD / f"lib{name}.so"), name)

    def test_static_libraries_call_libc_past_the_programs_plt(self):
        for name in LIBRARIES:
            relocations = output("readelf", "-rW", BUILD / f"lib{name}.a")
            kinds = re.findall(r"R_X86_64_(\w+) +\w+ (?:mem\w+|str\w+|malloc|free) ", relocations)
            self.assertTrue(kinds)
            self.assertNotIn("PLT32", kinds, name)

    def test_programs_that_use_the_packages_are_bound_as_they_load(self):
        self.assertIn("BIND_NOW", output("readelf", "-d", BUILD / "tests" / "callbacks.exceptions.shared"))
        for name in LIBRARIES:
            self.assertRegex((BUILD / "packaging" / f"{name}.pc").read_text(), r"(?m)^Libs:.* -Wl,-z,now")


if __name__ == "__main__":
    unittest.main()
