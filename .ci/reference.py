"""Checks that docs/reference.md names all that the public headers declare, and nothing else.

A C name must stand in backquotes. So must a C++ name of the namespace privtm, and a member function
in a row that also names its class. Members of structs are left to the headers.
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/reference.md"
# These macros would hide the declarations around them from ctags.
IGNORED = (
    "PTM_API,PTM_NORETURN,PTM_PRINTF+,PTM_INLINE,PTM_ACCESS,PTM_CXX_INLINE,PTM_BEGIN_DECLS,PTM_END_DECLS,__attribute__+"
)


def tags(headers: list[Path]) -> Iterator[dict[str, str]]:
    command = ["ctags-universal", "--output-format=json", "--language-force=C++", "--kinds-C++=+p"]
    command += ["--fields=+a", "-I", IGNORED, *map(str, headers)]
    for line in subprocess.run(command, text=True, capture_output=True, check=True).stdout.splitlines():
        yield json.loads(line)


def c_names(headers: list[Path]) -> set[str]:
    return {tag["name"] for tag in tags(headers) if re.match("ptm_|PTM_", tag["name"])}


def cxx_names(headers: list[Path]) -> set[tuple[str, str]]:
    """Each with its class, which is empty for a name of the namespace itself."""
    names = set()
    for tag in tags(headers):
        namespace, *classes = tag.get("scope", "").split("::")
        name = tag["name"]
        if namespace != "privtm" or "detail" in [*classes, name] or len(classes) > 1:
            continue
        is_call = tag["kind"] in ("function", "prototype") and tag.get("access") == "public"
        if not classes or (is_call and name != classes[0] and not re.match("~|operator", name)):
            names.add(("".join(classes), name))
    return names


def quoted_words(text: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(re.findall("`([^`]+)`", text))))


def faults() -> Iterator[str]:
    everything = sorted((ROOT / "include/privtm").rglob("*.h*"))
    public = [path for path in everything if path.parent.name not in ("detail", "stamp", "triangle")]
    c_page, cxx_page = PAGE.read_text().split("\n## C++\n")
    named = quoted_words(c_page)
    declared = c_names([path for path in public if path.suffix == ".h"])
    yield from (f"lacks {name}" for name in sorted(declared - named))
    unknown = {name for name in named if re.match("ptm_|PTM_", name)} - c_names(everything)
    yield from (f"has {name}, which no header declares" for name in sorted(unknown))

    rows = [quoted_words(row) for row in cxx_page.splitlines()]
    for owner, name in sorted(cxx_names([path for path in public if path.suffix == ".hpp"])):
        if not any({owner or name, name} <= row for row in rows):
            yield f"lacks privtm::{owner}{'::' if owner else ''}{name}"


if __name__ == "__main__":
    found = [f"{PAGE.relative_to(ROOT)} {fault}" for fault in faults()]
    if found:
        sys.exit("\n".join(found))
    print("The reference has every public name.")
