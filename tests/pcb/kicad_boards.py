"""Writes small KiCad boards with their projects, and reads the copper that routing adds. Lengths are in mm."""

import itertools
import json
import re
from collections import namedtuple

from shapely.geometry import LineString, Point

KICAD = {5: 20171130, 6: 20211014, 7: 20221018, 8: 20240108, 9: 20241229, 10: 20260206}
OTHER_LAYERS = {
    "F.Mask": (39, 1),
    "B.Mask": (38, 3),
    "Edge.Cuts": (44, 25),
    "Margin": (45, 27),
    "F.CrtYd": (47, 31),
    "B.CrtYd": (46, 29),
    "F.SilkS": (37, 5),
}

Copper = namedtuple("Copper", "kind net layer core width drill")


def points(*numbers):
    return "(pts " + " ".join(f"(xy {x} {y})" for x, y in zip(numbers[::2], numbers[1::2], strict=True)) + ")"


def box(left, top, right, bottom):
    return points(left, top, right, top, right, bottom, left, bottom)


def quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def with_identities(text):
    """KiCad gives an item without one a new UUID each time, and a judge would take it for another item."""
    numbers = itertools.count(1)
    return re.sub(
        r"(?m)^( *\((?:footprint|module|pad|[gf][rp]_\w+|zone|arc) (?:(?!\(uuid).)*?\(layers? [^()]*\))(?!.*\(uuid)",
        lambda found: f"{found[1]} (tstamp {next(numbers):08X})",
        text,
    )


class Board:
    """A rectangle of 20 by 10 mm. Tracks are 0.25 mm wide and 0.2 mm apart, and vias 0.6 mm with a drill of 0.3."""

    def __init__(self, release=9, layers=("F.Cu", "B.Cu")):
        self.release, self.layers, self.power = release, layers, ()
        self.nets, self.items, self.setup, self.rules = [], [], ["(pad_to_mask_clearance 0)"], []
        self.outline = [
            f'(gr_line (start {a}) (end {b}) (layer "Edge.Cuts") (width 0.1))'
            for a, b in (("0 0", "20 0"), ("20 10", "20 0"), ("20 10", "0 10"), ("0 10", "0 0"))
        ]
        self.minimums, self.severities, self.variables = {"min_track_width": 0.1}, {}, {}
        self.classes = [
            {"name": "Default", "clearance": 0.2, "track_width": 0.25, "via_diameter": 0.6, "via_drill": 0.3}
        ]
        self.settings, self.net_settings, self.parts = {}, {}, 0

    def net(self, name, named=False):
        """The list by which an item refers to the net."""
        if name is None:
            return ""
        if name not in self.nets:
            self.nets.append(name)
        if self.release >= 10:
            return f"(net {quoted(name)})"
        return f"(net {self.nets.index(name) + 1}{' ' + quoted(name) if named else ''})"

    def pad_text(self, net, at="0 0", kind="smd rect", size="1 1", layers=None, more="", number="1"):
        layers = layers or ("F.Cu F.Mask" if kind.startswith("smd") else "*.Cu *.Mask")
        return f"(pad {quoted(number)} {kind} (at {at}) (size {size}) (layers {layers}) {self.net(net, True)} {more})"

    def part(self, at, *members, side="F.Cu", reference=None):
        """Parts are U1, U2 and so on."""
        self.parts += 1
        name = quoted(reference or f"U{self.parts}")
        label = f'property "Reference" {name}' if self.release >= 8 else f"fp_text reference {name}"
        self.items.append(
            f'({"module" if self.release == 5 else "footprint"} "test:part" (layer "{side}") (at {at})\n'
            f'    ({label} (at 0 0) (layer "F.SilkS") (effects (font (size 1 1) (thickness 0.15))))\n    '
            + "\n    ".join(members)
            + "\n  )"
        )

    def pad(self, net, x, y, **options):
        self.part(f"{x} {y}", self.pad_text(net, **options))

    def through_pad(self, net, x, y, more=""):
        self.pad(net, x, y, kind="thru_hole circle", size="1.6 1.6", more=f"(drill 0.8) {more}")

    def track(self, net, start, end, layer="F.Cu", more=""):
        self.items.append(
            f'(segment (start {start}) (end {end}) (width 0.25) (layer "{layer}") {self.net(net)} {more})'
        )

    def zone(self, net, layer="F.Cu", outline=None, pads="", clearance=0.3, width=0.2, fill="", more=""):
        name = "" if self.release >= 10 else f"(net_name {quoted(net)})"
        self.items.append(
            f'(zone {self.net(net)} {name} (layer "{layer}") {more} (connect_pads {pads} (clearance '
            f"{clearance})) (min_thickness {width})\n    (fill yes {fill} (thermal_gap 0.3) "
            f"(thermal_bridge_width 0.4))\n    (polygon {outline or box(0, 0, 20, 10)})\n  )"
        )

    def rule_area(self, outline, *forbidden, layers="F.Cu B.Cu", more=""):
        flags = " ".join(
            f"({what} {'not_allowed' if what in forbidden else 'allowed'})"
            for what in ("tracks", "vias", "pads", "copperpour", "footprints")
        )
        self.items.append(
            f'(zone (net 0) (net_name "") (layers {layers}) {more} (keepout {flags}) (polygon {outline}))'
        )

    def net_class(self, name, *patterns, **sizes):
        self.classes.append({"name": name, "priority": len(self.classes), **sizes})
        self.net_settings.setdefault("netclass_patterns", []).extend(
            {"netclass": name, "pattern": pattern} for pattern in patterns
        )

    def rule(self, constraint, condition=None, more=""):
        condition = f'\n  (condition "{condition}")' if condition else ""
        self.rules.append(f'(rule "rule {len(self.rules) + 1}" {more}\n  (constraint {constraint}){condition})')

    def text(self):
        new, last = self.release >= 9, len(self.layers) - 1
        numbers = [
            0 if i == 0 else (2 if new else 31) if i == last else 2 * i + 2 if new else i for i in range(last + 1)
        ]
        layers = [
            f"({number} {quoted(name)} {'power' if name in self.power else 'signal'})"
            for number, name in zip(numbers, self.layers, strict=True)
        ]
        layers += [f'({codes[new]} "{name}" user)' for name, codes in OTHER_LAYERS.items()]
        nets = [f"(net {i} {quoted(name)})" for i, name in enumerate(["", *self.nets]) if self.release < 10]
        maker = "(host pcbnew 5.1.9)" if self.release == 5 else "(generator pcbnew)"
        text = (
            "\n  ".join(
                [
                    f"(kicad_pcb (version {KICAD[self.release]}) {maker}",
                    f"(layers {' '.join(layers)})",
                    f"(setup {' '.join(self.setup)})",
                    *nets,
                    *self.outline,
                    *self.items,
                ]
            )
            + "\n)\n"
        )
        return with_identities(text)

    def files(self, stem="b"):
        settings = {"meta": {"version": 2}, "rules": self.minimums, "rule_severities": self.severities, **self.settings}
        project = {
            "meta": {"version": 3},
            "board": {"design_settings": settings},
            "text_variables": self.variables,
            "net_settings": {"meta": {"version": 4}, "classes": self.classes, **self.net_settings},
        }
        files = {f"{stem}.kicad_pcb": self.text(), f"{stem}.kicad_pro": json.dumps(project, indent=2)}
        if self.rules:
            files[f"{stem}.kicad_dru"] = "\n".join(["(version 1)", *self.rules, ""])
        return files


def two_pads(release=9, net="A", **options):
    """U1-1 and U2-1, on the front and 16 mm apart on y = 5."""
    board = Board(release, **options)
    board.pad(net, 2, 5)
    board.pad(net, 18, 5)
    return board


def new_copper(before, after):
    """The tracks and vias on the lines that are new, with their nets by name. A through via has no layer."""
    names = dict(re.findall(r'^\s*\(net (\d+) "(.*)"\)\r?$', before, re.M))
    old, found = set(before.splitlines()), []
    for line in after.splitlines():
        if line in old or not re.match(r"\s*\((segment|via) ", line):
            continue
        lists = dict(re.findall(r'\((\w+) ((?:"(?:[^"\\]|\\.)*"|[^()"])*)\)', line))
        net = names.get(lists["net"], lists["net"][1:-1])
        where = [tuple(map(float, lists[key].split())) for key in ("start", "end", "at") if key in lists]
        kind = re.match(r"\s*\(via (\w+)", line)
        span = kind and " ".join([kind[1], *lists["layers"].replace('"', "").split()])
        found.append(
            Copper("via", net, span, Point(where[0]), float(lists["size"]), float(lists["drill"]))
            if "at" in lists
            else Copper("track", net, lists["layer"][1:-1], LineString(where), float(lists["width"]), 0)
        )
    return found
