"""Usage: plugin_zip.py LINUX_BUILD WINDOWS_BUILD ZIP. Packs the plugin for KiCad's Plugin and Content Manager."""

from __future__ import annotations

import json
import sys
from pathlib import Path

from bundle import ROOT, VERSION, licenses, write_zip


def pack(linux: Path, windows: Path, path: Path) -> None:
    source = ROOT / "plugin"
    metadata = json.loads((source / "metadata.json").read_bytes())
    metadata["versions"][0]["version"] = VERSION
    programs = {
        "plugins/bin/linux/privtm": (linux / "privtm").read_bytes(),
        "plugins/bin/windows/privtm.exe": (windows / "privtm.exe").read_bytes(),
    }
    files = {
        "metadata.json": json.dumps(metadata, indent=4).encode() + b"\n",
        "resources/icon.png": (source / "icon.png").read_bytes(),
        **{f"plugins/{one.name}": one.read_bytes() for one in [*sorted(source.glob("*.py")), source / "button.png"]},
        **{f"plugins/licenses/{name}": text for name, text in (licenses(linux) | licenses(windows)).items()},
        **programs,
    }
    write_zip(path, files, set(programs))
    print("Wrote", path)


if __name__ == "__main__":
    pack(*map(Path, sys.argv[1:]))
