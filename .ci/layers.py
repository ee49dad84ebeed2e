"""Checks that the product's parts depend on each other in one direction only.

Usage: layers.py BUILD, from the top of the source tree, after BUILD has built the product.

Calls are read from the object files, because a header that several files share hides who calls
whom. Naming a function or a variable counts as a call. Layers are read from the #include lines.
"""
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

SOURCE = Path("src")

# Lowest first. A folder may use itself and the layers before its own, but no folder beside it.
LAYERS = [
    ["platform/libc"],
    ["support"],
    ["platform"],
    ["runtime/state"],
    ["runtime/engines"],
    ["runtime/transactions"],
    ["loops"],
    ["geometry"],
    ["map", "kernels"],
    ["compat/triangle", "compat"],
    ["formats"],
    ["cli"],
]
LEVEL = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}

# If these needed more than the public headers and the helpers, so would a user's code.
ON_PUBLIC_API = {"geometry", "map", "kernels", "compat/triangle"}

# Other folders reach these through the public headers alone.
PRIVATE = {"map", "kernels"}

INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)')


def folder_of(path):
    """The entry of LAYERS that holds the file, or None."""
    return next((folder for folder in LEVEL if SOURCE / folder in path.parents), None)


def may_use(user, used):
    if user in ON_PUBLIC_API:
        return used in (user, "geometry", "support", "platform/libc")
    return used == user or (LEVEL[used] < LEVEL[user] and used not in PRIVATE)


def includes_of(path):
    """Yields (line number, file) for each file of the source tree that `path` includes."""
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        match = INCLUDE.match(line)
        if not match:
            continue
        bracket, name = match.groups()
        for base in [path.parent] * (bracket == '"') + [SOURCE]:
            if (base / name).is_file():
                yield number, (base / name).resolve().relative_to(Path.cwd())
                break


def layer_faults(includes):
    for path, included in includes.items():
        user = folder_of(path)
        if not user:
            yield f"{path} is in no layer. Move it, or add its folder to LAYERS."
            continue
        for number, target in included:
            used = folder_of(target)
            if used and not may_use(user, used):
                yield f"{path}:{number}: {user} may not use {used}, but includes {target}"


def objects_of(build):
    """Yields (source, object) for the product as it is shipped, not as the tests rebuild it."""
    product = (build / SOURCE).resolve()
    for entry in json.loads((build / "compile_commands.json").read_text(encoding="utf-8")):
        words = shlex.split(entry["command"])
        output = Path(entry["directory"], words[words.index("-o") + 1]).resolve()
        if product in output.parents:
            yield Path(entry["file"]).resolve().relative_to(Path.cwd()), output


def call_graph(build):
    """For each source file, the other files that it names, and by which symbols."""
    definers, needs = {}, {}
    for source, output in objects_of(build):
        if not output.exists() or output.stat().st_mtime < source.stat().st_mtime:
            sys.exit(f"{build} has no current object for {source}. Build it first.")
        table = subprocess.run(["nm", "-gP", output], check=True, stdout=subprocess.PIPE, text=True)
        needed = needs.setdefault(source, set())
        for symbol, kind, *_ in map(str.split, table.stdout.splitlines()):
            if kind in "Uvw":
                needed.add(symbol)
            else:
                definers.setdefault(symbol, set()).add(source)
    graph = {source: {} for source in needs}
    for source, needed in needs.items():
        for symbol in sorted(needed):
            for definer in definers.get(symbol, set()) - {source}:
                graph[source].setdefault(definer, []).append(symbol)
    if not any(graph.values()):
        sys.exit(f"The objects in {build} show no calls, so nothing could be checked.")
    return graph


def reachable(graph, start):
    seen, stack = set(), [start]
    while stack:
        fresh = graph.get(stack.pop(), {}).keys() - seen
        seen |= fresh
        stack += fresh
    return seen


def cycle_faults(graph, verb):
    """Describes each set of files that can all reach each other."""
    reach = {path: reachable(graph, path) for path in graph}
    cycles = {
        tuple(sorted(other for other in reach[path] if path in reach.get(other, ())))
        for path in graph
    }
    for cycle in sorted(cycles - {()}):
        edges = [
            f"\n    {user} -> {used}: {', '.join(graph[user][used])}"
            for user in cycle
            for used in cycle
            if used in graph[user]
        ]
        yield f"These {len(cycle)} files {verb} each other in a circle:{''.join(edges)}"


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    includes = {path: list(includes_of(path)) for path in sorted(SOURCE.rglob("*.[chS]"))}
    include_graph = {
        path: {target: [f"line {number}"] for number, target in included}
        for path, included in includes.items()
    }
    calls = call_graph(Path(sys.argv[1]))
    faults = [
        *layer_faults(includes),
        *cycle_faults(include_graph, "include"),
        *cycle_faults(calls, "call"),
    ]
    if faults:
        sys.exit("\n".join(faults))
    print(f"{len(includes)} files keep to their layers, and none is in a circle.")


if __name__ == "__main__":
    main()
