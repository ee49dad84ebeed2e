"""Builds the wheel, for pip (PEP 517) and for `make wheel`.

Usage: wheel_backend.py BUILD FOLDER packs what BUILD has built, for this system or for Windows, into FOLDER.

The package calls its library through ctypes, so one wheel serves every Python 3. A backend of our own, since it is
short, lets pip build from a checkout with no other package.
"""

from __future__ import annotations

import base64
import hashlib
import os
import platform
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from pathlib import Path

from bundle import ROOT, VERSION, licenses, write_zip

NAME = f"privtm-{VERSION}"
SOURCES = ["CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "docs/python.md"]
SOURCE_FOLDERS = ["include", "packaging", "python", "scripts", "src"]


def metadata() -> bytes:
    return (
        f"Metadata-Version: 2.1\nName: privtm\nVersion: {VERSION}\n"
        "Summary: A parallel quality mesher with Triangle's interface, and a circuit board router\n"
        "License: MIT\nRequires-Python: >=3.9\nRequires-Dist: numpy>=1.21\nClassifier: Typing :: Typed\n"
        "Description-Content-Type: text/markdown\n\n"
    ).encode() + (ROOT / "docs/python.md").read_bytes()


def platform_tag(command: Path, binaries: bytes) -> str:
    """A manylinux wheel may need no library but the system's own, and names the oldest glibc that serves."""
    if command.suffix == ".exe":
        return "win_amd64"
    needed = [int(minor) for minor in re.findall(rb"GLIBC_2\.(\d+)\0", binaries)]
    if needed and not re.search(rb"lib(jansson|pcre2-8)\.so", binaries):
        return f"manylinux_2_{max(needed)}_{platform.machine()}"
    return re.sub(r"[-.]", "_", sysconfig.get_platform())


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def pack(build: Path, folder: Path) -> str:
    command = next(path for path in (build / "privtm.exe", build / "privtm") if path.is_file())
    library = next(path for path in build.glob("libprivtm-python.*") if path.suffix in (".so", ".dll", ".dylib"))
    programs = {
        f"privtm/{library.name}": library.read_bytes(),
        f"{NAME}.data/scripts/{command.name}": command.read_bytes(),
    }
    tag = "py3-none-" + platform_tag(command, b"".join(programs.values()))
    info = f"{NAME}.dist-info"
    files = {
        **{f"privtm/{path.name}": path.read_bytes() for path in sorted((ROOT / "python/privtm").glob("*.*"))},
        **programs,
        **{f"{info}/licenses/{name}": text for name, text in licenses(build).items()},
        f"{info}/METADATA": metadata(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: privtm\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(),
    }
    files[f"{info}/RECORD"] = ("".join(record_line(*item) for item in files.items()) + f"{info}/RECORD,,\n").encode()
    write_zip(folder / f"{NAME}-{tag}.whl", files, set(programs))
    return f"{NAME}-{tag}.whl"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    subprocess.run(["sh", ROOT / "scripts/packages", "--check", "build"], check=True)
    with tempfile.TemporaryDirectory() as build:
        options = ["-DPRIVTM_SELF_CONTAINED=ON", "--log-level=WARNING"]
        subprocess.run(["cmake", "-S", ROOT, "-B", build, *options], check=True)
        targets = ["--target", "privtm_command", "privtm_python"]
        subprocess.run(["cmake", "--build", build, "--parallel", str(os.cpu_count() or 1), *targets], check=True)
        return pack(Path(build), Path(wheel_directory))


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as tar:
        Path(scratch, "PKG-INFO").write_bytes(metadata())
        tar.add(Path(scratch, "PKG-INFO"), f"{NAME}/PKG-INFO")
        for name in SOURCES + SOURCE_FOLDERS:
            tar.add(ROOT / name, f"{NAME}/{name}", filter=lambda one: None if "__pycache__" in one.name else one)
    return f"{NAME}.tar.gz"


if __name__ == "__main__":
    print("Wrote", Path(sys.argv[2], pack(Path(sys.argv[1]), Path(sys.argv[2]))))
