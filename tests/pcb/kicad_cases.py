"""A small board for each kind of item and of rule, and what its routing must show.

tests/command/pcb_kicad_test.py checks that, and .ci/kicad.py has KiCad itself judge the same boards.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from kicad_boards import Board, box, points, two_pads
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry import box as rectangle


@dataclass
class Case:
    name: str
    board: Board
    obstacle: object = None  # The track of the net A passes it,
    gap: float = 0.2  # at no less than this,
    slack: float = 0.19  # and at most so much more.
    expected: dict = field(default_factory=dict)  # Figures that pcb_kicad_test.py takes of the result.


def disc(x, y, diameter):
    return Point(x, y).buffer(diameter / 2, 256)


def stroke(width, *corners):
    return LineString(corners).buffer(width / 2, 256)


SQUARE = rectangle(9, 4, 11, 6)


def past_square(more="", net="B", **options):
    """U3-1 is a square pad in the middle, which the track of A must go round."""
    board = two_pads(**options)
    board.pad(net, 10, 5, size="2 2", more=more)
    return board


def with_item(text, release=9):
    board = two_pads(release)
    board.items.append(text)
    return board


def needing_vias(**options):
    """The net A must cross under a wall on the front."""
    board = two_pads(**options)
    board.rule_area(box(9, 0, 11, 10), "tracks", layers="F.Cu")
    return board


def pad_shapes():
    """Each lies across the lower edge, so that the track must pass its top."""
    triangle = f"(options (anchor circle)) (primitives (gr_poly {points(-1, 4, 1, 4, 0.5, -4)} (width 0.2) (fill yes)))"
    stack = (
        '(drill 0.5) (padstack (mode front_inner_back) (layer "Inner" (shape circle) (size 1 1)) '
        '(layer "B.Cu" (shape circle) (size 1 1)))'
    )
    for name, options, shape in [
        ("circle", {"kind": "smd circle", "size": "8 8"}, disc(10, 8, 8)),
        ("oval", {"kind": "smd oval", "size": "2 8"}, stroke(2, (10, 5), (10, 11))),
        ("turned", {"size": "8 2", "at": "0 0 70"}, affinity.rotate(rectangle(6, 7, 14, 9), -70)),
        (
            "rounded",
            {"kind": "smd roundrect", "size": "4 8", "at": "0 0 20", "more": "(roundrect_rratio 0.25)"},
            affinity.rotate(rectangle(9, 5, 11, 11).buffer(1, 256), -20),
        ),
        (
            "chamfered",
            {
                "kind": "smd roundrect",
                "size": "4 8",
                "at": "0 0 20",
                "more": "(roundrect_rratio 0) (chamfer_ratio 0.3) (chamfer top_right)",
            },
            affinity.rotate(Polygon([(8, 4), (10.8, 4), (12, 5.2), (12, 12), (8, 12)]), -20, (10, 8)),
        ),
        (
            "trapezoid",
            {"kind": "smd trapezoid", "size": "4 7", "at": "0 0 10", "more": "(rect_delta 2 0)"},
            affinity.rotate(Polygon([(8, 3.5), (12, 5.5), (12, 10.5), (8, 12.5)]), -10, (10, 8)),
        ),
        ("custom", {"kind": "smd custom", "more": triangle}, Polygon([(9, 12), (11, 12), (10.5, 4)]).buffer(0.1)),
        (
            "offset",
            {"kind": "thru_hole rect", "size": "2 6", "more": "(drill 1 (offset 0 -1))"},
            rectangle(9, 4, 11, 10),
        ),
        ("padstack", {"kind": "thru_hole rect", "size": "2 8", "more": stack}, rectangle(9, 4, 11, 12)),
    ]:
        board = two_pads()
        board.pad("B", 10, 8, **options)
        yield Case(f"pad {name}", board, shape)
    board = two_pads()
    board.part("7 8 90", board.pad_text("B", at="0 3 90", size="8 2"), side="B.Cu")
    yield Case("pad in a turned part", board, rectangle(9, 4, 11, 12))


def clearances():
    for release in 5, 6, 7, 8, 9, 10:
        yield Case(f"KiCad {release}", past_square(release=release), SQUARE)
    yield Case("a pad's own clearance", past_square("(clearance 0.9)"), SQUARE, 0.9)
    board = two_pads()
    board.part("10 5", "(clearance 0.7)", board.pad_text("B", size="2 2"))
    yield Case("a footprint's own clearance", board, SQUARE, 0.7)
    board = past_square("(clearance 0.1)")
    board.classes[0]["clearance"] = 0.6
    yield Case("a pad's clearance below its class's", board, SQUARE, 0.1, 0.3)
    board = past_square("(clearance 0.1)")
    board.minimums.update(min_clearance=0.5, min_track_width=0.4)
    yield Case("minimums outrank a class and a pad", board, SQUARE, 0.5, 0.25, {"widths": {0.4}})
    board = needing_vias()
    board.minimums.update(min_through_hole_diameter=0.5, min_via_annular_width=0.2)
    yield Case("minimums outrank a class's via", board, expected={"vias": [(0.9, 0.5)] * 2})
    for pattern in "/HV_1", "*HV*", "/HV_?", r".*_\d+", "/HV_[0..3]":
        board = past_square(net="/HV_1")
        board.net_class("High", pattern, clearance=0.8)
        yield Case(f"class by {pattern}", board, SQUARE, 0.8)
    board = past_square(net="/HV_1")
    board.net_class("High", "HV_1", "/hv_1", "/HV", "(", clearance=0.8)
    yield Case("patterns that do not match", board, SQUARE)
    board = past_square()
    board.net_class("Wide", "A", track_width=0.5)
    board.net_class("Apart", clearance=0.6, track_width=0.3)
    board.net_settings["netclass_assignments"] = {"A": ["Apart"]}
    yield Case("two classes by priority", board, SQUARE, 0.6, 0.3, {"widths": {0.5}})


def holes_and_edges():
    for name, size, drill, shape, gap in [
        ("hole", "3 3", "3", disc(10, 5, 3), 0.4),
        ("slot", "1 4", "oval 1 4", stroke(1, (10, 3.5), (10, 6.5)), 0.7),
    ]:
        board = two_pads()
        board.minimums.update(min_hole_clearance=0.4, min_copper_edge_clearance=0.7)
        board.pad(None, 10, 5, kind="np_thru_hole oval", size=size, more=f"(drill {drill})")
        yield Case(f"unplated {name}", board, shape, gap)
    board = two_pads()
    board.minimums["min_hole_clearance"] = 0.6
    board.pad("B", 10, 5, kind="thru_hole oval", size="1.4 3.4", more="(drill oval 1 3)")
    yield Case("plated slot", board, stroke(1, (10, 4), (10, 6)), 0.6)
    board = Board()
    board.minimums["min_hole_to_hole"] = 2
    board.pad("A", 9, 5)
    board.pad("A", 10.5, 5, layers="B.Cu B.Mask")
    board.through_pad("B", 10, 3.4)
    board.through_pad("B2", 10, 6.6)
    yield Case(
        "hole to hole", board, expected={"vias": [(0.6, 0.3)], "via_gap": (Point(10, 3.4).union(Point(10, 6.6)), 2.25)}
    )
    edge = '(layer "Edge.Cuts") (width 0.1))'
    yield Case("round cut-out", with_item(f"(gr_circle (center 10 5) (end 11.5 5) {edge}"), disc(10, 5, 3), 0.5)
    yield Case(
        "margin",
        with_item('(gr_line (start 10 4) (end 10 10) (layer "Margin") (width 0.2))'),
        stroke(0.2, (10, 4), (10, 10)),
        0.5,
    )
    board = two_pads()
    corners = "-1 -1", "1 -1", "1 1", "-1 1", "-1 -1"
    board.part("10 5 45", " ".join(f"(fp_line (start {a}) (end {b}) {edge}" for a, b in pairwise(corners)))
    yield Case("cut-out in a footprint", board, affinity.rotate(SQUARE, 45), 0.5)
    for release, arc in (5, "(start 10 6) (end 8 6) (angle 180)"), (9, "(start 8 6) (mid 10 4) (end 12 6)"):
        board = two_pads(release)
        board.outline[2:3] = [
            f"(gr_arc {arc} {edge}",
            *(
                f"(gr_line (start {a}) (end {b}) {edge}"
                for a, b in (("20 10", "12 10"), ("12 6", "12 10"), ("8 6", "8 10"), ("8 10", "0 10"), ("8 10", "8 6"))
            ),
        ]
        yield Case(f"outline with an arc of KiCad {release}", board, disc(10, 6, 4), 0.5)


def drawings():
    font = "(effects (font (size 2 2) (thickness 0.3))"
    for name, text, ink in [
        ("centred", f'"HI" (at 10 5) (layer "F.Cu") {font})', rectangle(8.8, 3.8, 11.2, 6.1)),
        ("turned", f'"${{NAME}}" (at 10 10 90) (layer "F.Cu") {font} (justify left))', rectangle(8.8, 4.1, 11.1, 9.5)),
        (
            "mirrored",
            f'"H\\nH" (at 11 4 0) (layer "F.Cu") {font} (justify left top mirror))',
            rectangle(9.1, 4, 10.5, 9.4),
        ),
    ]:
        board = with_item(f"(gr_text {text})")
        board.variables["NAME"] = "HHH"
        yield Case(f"text {name}", board, ink, 0.2, 1)
    board = two_pads()
    board.part("10 5", f'(property "Value" "HI" (at 0 0) (layer "F.Cu") (hide yes) {font}))')
    yield Case("hidden text", board, expected={"length": 16})
    for name, text, shape in [
        ("line", "gr_line (start 10 3) (end 10 10) (stroke (width 0.4) (type solid))", stroke(0.4, (10, 3), (10, 10))),
        (
            "polygon",
            f"gr_poly {points(9, 10, 11, 10, 10, 3)} (width 0) (fill yes)",
            Polygon([(9, 10), (11, 10), (10, 3)]),
        ),
        ("curve", f"gr_curve {points(8, 10, 8, 2, 12, 2, 12, 10)} (width 0.2)", disc(10, 4, 0.2)),
    ]:
        yield Case(f"copper {name}", with_item(f'({text} (layer "F.Cu"))'), shape, 0.2, 0.3)
    board = two_pads()
    board.items.append(f'(arc (start 8 10) (mid 10 4) (end 12 10) (width 0.4) (layer "F.Cu") {board.net("B")})')
    yield Case("arc of track", board, disc(10, 4 + 10 / 3, 20 / 3 + 0.4))


def solder_mask():
    yield Case("a pad's mask margin", past_square("(solder_mask_margin 0.6)"), SQUARE, 0.6)
    board = past_square()
    board.setup = ["(pad_to_mask_clearance 0.3)"]
    board.minimums["solder_mask_to_copper_clearance"] = 0.25
    yield Case("the board's mask margin", board, SQUARE, 0.55)
    board = past_square("(solder_mask_margin 0.6)")
    board.severities["solder_mask_bridge"] = "ignore"
    yield Case("a mask that is not checked", board, SQUARE)
    for name, left, right, shape in ("bare", 9, 11, SQUARE), ("over a pad of the net", 1, 4, None):
        yield Case(
            f"opening {name}",
            with_item(f'(gr_poly {box(left, 4, right, 6)} (width 0) (fill yes) (layer "F.Mask"))'),
            shape,
            0,
            expected={} if shape else {"length": 16},
        )
    board = two_pads()
    board.setup = ["(pad_to_mask_clearance 0.4) (solder_mask_min_width 0.3) (tenting none)"]
    board.pad("B", 10, 1.2, size="14 1")
    board.pad("B2", 10, 8.8, size="14 1")
    board.rule_area(box(9, 0, 11, 10), "tracks", layers="F.Cu")
    board.rule_area(box(0, 3.6, 20, 6.4), "vias")
    yield Case(
        "vias that are not tented",
        board,
        expected={"via_gap": (rectangle(3, 0.7, 17, 1.7) | rectangle(3, 8.3, 17, 9.3), 1.1)},
    )


def net_ties():
    for release, mark in (6, '(tags "net tie")'), (9, '(net_tie_pad_groups "1, 2")'):
        board = Board(release)
        board.pad("A", 2, 2)
        board.pad("B", 18, 8)
        board.part(
            "10 5",
            mark,
            f'(fp_poly {box(-0.5, -0.25, 0.5, 0.25)} (width 0) (fill solid) (layer "F.Cu"))',
            *(
                board.pad_text(net, f"{x} 0", "smd circle", "0.5 0.5", "F.Cu", number=number)
                for net, x, number in (("A", -0.5, "1"), ("B", 0.5, "2"))
            ),
        )
        yield Case(f"net tie of KiCad {release}", board)


def rule_areas():
    for what in "tracks", "vias", "copperpour", "footprints":
        board = two_pads()
        board.rule_area(box(9, 4, 11, 6), what)
        yield Case(
            f"keepout of {what}",
            board,
            SQUARE if what == "tracks" else None,
            0,
            expected={} if what == "tracks" else {"length": 16},
        )
    board = two_pads()
    uuid = '(uuid "00000000-0000-0000-0000-000000000000")'
    board.rule_area(box(9, 4, 11, 6), "copperpour", more=uuid)
    board.rule_area(box(0, 0, 1, 1), "tracks", more=uuid)
    yield Case("keepouts with one UUID", board, SQUARE, 0, expected={"warning": "Repair Board"})
    board = Board()
    board.through_pad("A", 3, 5)
    board.through_pad("A", 17, 5)
    board.rule_area(box(0, 0, 1, 1), "tracks", more=uuid)
    board.zone("A", "F.Cu", more=uuid)
    yield Case("a zone with a keepout's UUID", board, expected={"length": 0, "warning": "UUID of the keepout"})


def poured(**options):
    """Through pads of A in a zone on the back."""
    board = Board()
    board.through_pad("A", 3, 5, options.pop("pad", ""))
    board.through_pad("A", 17, 5)
    board.zone("A", "B.Cu", **options)
    return board


def zones():
    yield Case("zone joins its pads", poured(), expected={"length": 0})
    yield Case("solid zone", poured(pads="yes"), expected={"length": 0})
    yield Case("hatched zone", poured(fill="(mode hatch) (hatch_thickness 0.5) (hatch_gap 1)"), expected={"length": 0})
    yield Case("zone apart from its pads", poured(pads="no"), expected={"length": 14})
    yield Case("pad apart from its zone", poured(pad="(zone_connect 0)"), expected={"length": 14})
    yield Case("spokes narrower than the zone", poured(width=0.5), expected={"length": 14})
    for name, clearance, width, length in (
        ("open", 0.2, 0.2, 0),
        ("too narrow", 0.2, 0.39, 14),
        ("too near", 0.4, 0.2, 14),
    ):
        board = poured(clearance=clearance, width=width)
        for y in 2, 8:
            board.pad(None, 10, y, size="1 5.24", layers="B.Cu")
        yield Case(f"neck {name}", board, expected={"length": length})
    for priority, length in (2, 14), (0, 0):
        board = poured(more="(priority 1)")
        board.pad("B", 10, 8.5, layers="B.Cu")
        board.zone("B", "B.Cu", box(8, 0, 12, 10), more=f"(priority {priority})")
        yield Case(f"zone across, of priority {priority}", board, expected={"length": length})
    board = poured()
    board.rule_area(box(9, 0, 11, 10), "copperpour")
    yield Case("keepout across a zone", board, expected={"length": 14})
    for spokes in 1, 2:
        board = Board()
        board.minimums["min_resolved_spokes"] = spokes
        board.through_pad("A", 3, 5)
        board.pad("A", 10, 5)
        board.zone("A")
        board.part(
            "10 5",
            *(
                board.pad_text(None, at, size=size, number=at)
                for at, size in (("0 -1.1", "1 0.6"), ("0 1.1", "1 0.6"), ("1.1 0", "0.6 3"))
            ),
        )
        yield Case(f"one spoke, of {spokes} that are asked for", board, expected={"tracks": spokes - 1})


def custom_rules():
    def ruled(name, constraint, condition, gap, more="", prepare=lambda board: None):
        board = past_square()
        board.net_class("High", "B")
        prepare(board)
        board.rule(constraint, condition, more)
        return Case(f"rule {name}", board, SQUARE, gap)

    wide = "clearance (min 0.8mm)"
    for condition, holds in [
        ("A.NetClass == 'High'", True),
        ("B.hasNetclass('High') && A.NetName == 'a'", True),
        ("A.NetClass == 'High' && B.NetClass == 'High'", False),
        ("A.Type == 'Pad' && B.Type == 'track' && A.Net != B.Net", True),
        ("A.Type == 'Via'", False),
        ("A.Pad_Type == 'SMD' && B.Type != 'Pad'", True),
        ("A.Pad_Type != 'SMD'", False),
        ("A.isPlated()", False),
        ("A.memberOfFootprint('U3')", True),
        ("A.memberOfFootprint('R*')", False),
        ("A.Layer == 'F.Cu' && B.existsOnLayer('F.*')", True),
        ("A.Layer == 'B.Cu'", False),
        ("!(A.NetName == 'A' || B.NetName == 'A')", False),
        ("AB.isCoupledDiffPair() || A.inDiffPair('*')", False),
        ("A.Type == 'Via' && A.Type == 'Zone' || A.NetName == 'B'", False),
    ]:
        yield ruled(condition, wide, condition, 0.8 if holds else 0.2)
    yield ruled("in mils", "clearance (min 20mil + 0.1 mm)", None, 0.608)
    for layer, gap in ("outer", 0.8), ("inner", 0.2), ('"B.Cu"', 0.2):
        yield ruled(f"on layer {layer}", wide, None, gap, f"(layer {layer})")
    yield ruled(
        "that is later", "clearance (min 0.4mm)", "A.NetName == 'B'", 0.4, prepare=lambda board: board.rule(wide)
    )
    yield ruled("physical", "physical_clearance (min 0.8mm)", "A.NetName == 'B'", 0.8)
    for function in "intersectsArea", "enclosedByArea":
        yield ruled(
            function,
            wide,
            f"A.{function}('hot*')",
            0.8,
            prepare=lambda board: board.rule_area(box(8, 3.5, 12, 6.5), more='(name "hot spot")'),
        )
    yield ruled(
        "of an area that only the track is in",
        wide,
        "A.Type == 'Track' && A.intersectsArea('top')",
        0.8,
        prepare=lambda board: (
            board.rule_area(box(0, 0, 20, 3.9), more='(name "top")'),
            board.rule_area(box(9, 6, 11, 10), "tracks"),
        ),
    )
    board = past_square()
    board.part("10 5", '(fp_rect (start -2 -2) (end 2 2) (layer "F.CrtYd") (width 0.05))', reference="J1")
    board.rule(wide, "A.intersectsCourtyard('J1')")
    yield Case("rule of a courtyard", board, SQUARE, 0.8)
    for name, length in ("A", None), ("B", 16):
        board = two_pads()
        board.rule_area(box(9, 4, 11, 6), more='(name "quiet")')
        board.rule("disallow track via", f"A.NetName == '{name}' && A.intersectsArea('quiet')")
        yield Case(
            f"rule keeps {name} from an area",
            board,
            None if length else SQUARE,
            0,
            0.35,
            {"length": length} if length else {},
        )
    board = two_pads()
    for name in "abcd":
        board.rule_area(box(0, 0, 1, 1) if name == "d" else box(9, 4, 11, 6), more=f'(name "{name}")')
    board.rule("disallow track", " && ".join(f"{'!' * (name == 'd')}A.intersectsArea('{name}')" for name in "abcd"))
    yield Case("rule of several areas", board, SQUARE, 0, 0.35)
    board = with_item('(gr_circle (center 10 5) (end 11.5 5) (layer "Edge.Cuts") (width 0.1))')
    board.rule("edge_clearance (min 1mm)", "A.Type == 'Track'")
    yield Case("rule of the edge", board, disc(10, 5, 3), 1)
    board = two_pads()
    board.pad(None, 10, 5, kind="np_thru_hole circle", size="3 3", more="(drill 3)")
    board.rule("hole_clearance (min 0.9mm)", "A.Type == 'Pad' && !A.isPlated()")
    yield Case("rule of holes", board, disc(10, 5, 3), 0.9)


def custom_sizes():
    board = needing_vias()
    board.rule("track_width (min 0.4mm)", more='(layer "B.Cu")')
    board.rule("track_width (max 0.15mm)", more='(layer "F.Cu")')
    board.rule("via_diameter (min 0.9mm)) (constraint hole_size (min 0.4mm) (opt 0.45mm)", "A.NetName == 'A'")
    yield Case("rules of sizes", board, expected={"widths": {0.15, 0.4}, "vias": [(0.9, 0.45)] * 2})
    for limit, widths in ("min 0.6mm", {0.6}), ("max 0.12mm", {0.12, 0.25}):
        board = two_pads()
        board.rule_area(box(0, 0, 5, 10), more='(name "end")')
        board.rule(f"track_width ({limit})", "A.intersectsArea('end')")
        yield Case(f"rule of {limit} in an area", board, expected={"widths": widths})
    board = poured()
    board.rule("zone_connection none", "A.memberOfFootprint('U1')")
    yield Case("rule of a zone's connection", board, expected={"length": 14})
    board = Board()
    board.through_pad("A", 3, 5)
    board.through_pad("A", 17, 5)
    board.rule("disallow track", more='(layer "F.Cu")')
    yield Case("rule keeps tracks off a layer", board, expected={"layers": {"B.Cu"}})


def cases():
    for group in (
        pad_shapes,
        clearances,
        holes_and_edges,
        drawings,
        solder_mask,
        net_ties,
        rule_areas,
        zones,
        custom_rules,
        custom_sizes,
    ):
        yield from group()
