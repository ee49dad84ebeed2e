"""samples.py PAGE...: runs each page's samples, in a scratch home of its own.

A C or C++ block starts with its file's name in a comment, and is saved there. The shell blocks run
in order, as one script, with `make` pointed at the checkout. `make test` is a stage of its own. A page
that does not install privtm by itself gets the tutorial's install.
"""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INSTALL = """make install PREFIX="$HOME/.local"
export PKG_CONFIG_PATH="$HOME/.local/lib/pkgconfig" LD_LIBRARY_PATH="$HOME/.local/lib" PATH="$HOME/.local/bin:$PATH"
"""

for page in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as home:
        script = 'make() { [ "$*" = test ] || command make -C "$CHECKOUT" "$@"; }\n'
        blocks = re.findall(r"^```(\w*)\n(.*?)^```", Path(page).read_text(), re.M | re.S)
        if not any("make install" in text for _, text in blocks):
            script += INSTALL
        for language, text in blocks:
            if language == "python":  # .ci/wheel runs these.
                continue
            if language == "sh":
                script += text
                continue
            name = re.match(r"/\* ([\w.]+) \*/", text)
            if language not in ("c", "cpp") or not name:
                sys.exit(f"{page}: a block is neither shell nor a named C or C++ file:\n{text}")
            Path(home, name[1]).write_text(text)
        unused = [path.name for path in Path(home).glob("*.c*") if path.name not in script]
        if unused or not blocks:
            sys.exit(f"{page}: no command compiles {unused}")
        done = subprocess.run(["bash", "-euxc", script], cwd=home, env={**os.environ, "HOME": home, "CHECKOUT": str(ROOT)},
                              text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if done.returncode != 0:
            sys.exit(f"{done.stdout}\n{page}: a sample failed")
        print(f"{page}: {len(blocks)} samples ran")
