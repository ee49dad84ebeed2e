"""Prints abidiff's exemption for the structs that the public headers declare to be growable.

Those are the ones whose first member is their size, and those under a comment which says that a
later release may add members. So a new one needs no entry anywhere.
"""
import re
from pathlib import Path

# Programs see these only through pointers, though inline code reads their first members.
HANDLES = ["ptm_tx", "ptm_prep", "ptm_section", "ptm_task"]
STRUCT = re.compile(r"(/\*(?:(?!\*/).)*\*/\s*)?typedef struct (\w+) \{\s*(size_t size;)?", re.DOTALL)
PROMISE = re.compile(r"later release may add (kinds, and )?members")


def growable(header: str) -> list[str]:
    return [name for comment, name, size in STRUCT.findall(header)
            if size or PROMISE.search(re.sub(r"\s+(\*\s+)?", " ", comment))]


def main() -> None:
    headers = sorted((Path(__file__).resolve().parents[2] / "include").rglob("*.h"))
    names = HANDLES + [name for path in headers for name in growable(path.read_text(encoding="utf-8"))]
    print("[suppress_type]\n  type_kind = struct\n  has_data_member_inserted_at = end")
    print(f"  name_regexp = ^({'|'.join(names)})$")


if __name__ == "__main__":
    main()
