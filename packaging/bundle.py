"""What the wheel and the KiCad plugin share: the version, the licences of what is linked in, and the zip."""

from __future__ import annotations

import re
import stat
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION: str = re.findall(r'define PTM_VERSION "(.*)"', (ROOT / "include/privtm/version.h").read_text())[0]
DOCS = Path("/usr/share/doc")


def licenses(build: Path) -> dict[str, bytes]:
    """By file name. A system without Debian's notices has to add its own before it passes a build on."""
    if (build / "privtm.exe").exists():
        notices = {name: build / f"libraries/licenses/{name}.txt" for name in ("jansson", "pcre2")}
        notices |= {"zlib": DOCS / "libz-mingw-w64-dev/copyright", "mingw-w64": DOCS / "mingw-w64-common/copyright"}
    else:
        packages = {"jansson": "libjansson-dev", "pcre2": "libpcre2-dev", "zlib": "zlib1g-dev"}
        notices = {name: DOCS / package / "copyright" for name, package in packages.items()}
    notices["privtm"] = ROOT / "LICENSE"
    return {f"{name}.txt": path.read_bytes() for name, path in notices.items() if path.exists()}


def write_zip(path: Path, files: dict[str, bytes], programs: set[str]) -> None:
    """The same files give the same bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.part")
    with zipfile.ZipFile(unfinished, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name in programs else 0o644)) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    unfinished.replace(path)
