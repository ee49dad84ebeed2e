"""Small KiCad boards for finishing, planes, power and signals.

tests/command/pcb_finish_test.py checks their copper, and .ci/kicad.py has KiCad itself judge them.
"""

from kicad_boards import Board, box, two_pads
from kicad_cases import needing_vias

FOUR_LAYERS = ("F.Cu", "In1.Cu", "In2.Cu", "B.Cu")


def wall(board, top, bottom, layers="F.Cu B.Cu"):
    board.rule_area(box(9.5, top, 10.5, bottom), "tracks", "vias", layers=layers)


def through_a_slit(width, y=5.0371):
    board = two_pads()
    wall(board, 0, y - width / 2)
    wall(board, y + width / 2, 10)
    return board


def via_in_a_pen(room, x=0):
    """The only place for a via is between a pad and the drawing that encloses it."""
    board = Board()
    board.pad("A", 9.2 + x, 5.013, size="0.3 0.3")
    board.pad("A", 18, 5, layers="B.Cu")
    half = room / 2 + 0.7
    corners = f"(start {8.3 + x} {5.013 - half:.4f}) (end {12 + x} {5.013 + half:.4f})"
    board.items.append(f'(gr_rect {corners} (width 1) (fill no) (layer "F.Cu"))')
    board.minimums |= {"min_via_diameter": 0.4, "min_through_hole_diameter": 0.2, "min_hole_clearance": 0.2}
    return board


def over_a_large_pad(**switches):
    """A pad that can only be left by a via, with another net's pad behind all the room that it has."""
    board = Board(layers=FOUR_LAYERS)
    board.pad("A", 5, 5, size="0.5 0.5")
    board.through_pad("A", 17, 5)
    board.items.append('(gr_circle (center 5 5) (end 7 5) (width 0.3) (fill no) (layer "F.Cu"))')
    board.pad(None, 5, 5, size="6 6", layers="B.Cu")
    board.minimums |= switches
    board.classes[0] |= {"microvia_diameter": 0.3, "microvia_drill": 0.1}
    return board


def capacitors(layers=FOUR_LAYERS, zone="In1.Cu"):
    board = Board(layers=layers)
    for x in range(3, 18, 3):
        board.part(
            f"{x} 5", board.pad_text("GND", "0 -0.8", size="0.9 0.9"), board.pad_text(None, "0 0.8", size="0.9 0.9")
        )
    board.through_pad("GND", 2, 8)
    board.zone("GND", zone)
    return board


def exposed_pad():
    board = Board(layers=FOUR_LAYERS)
    board.part("10 5", board.pad_text("GND", size="3.4 3.4"), board.pad_text(None, "-2.6 0", size="1 0.3", number="2"))
    board.through_pad("GND", 2, 8)
    board.zone("GND", "In1.Cu")
    return board


def under_a_wall(layers, zones):
    """The net A must leave the front to pass a wall."""
    board = needing_vias(layers=layers)
    board.through_pad("GND", 3, 8)
    board.through_pad("GND", 17, 2)
    for layer in zones:
        board.zone("GND", layer)
    return board


def poured_on_both_sides():
    """A track across the front cuts off the part of the pour that has a pad."""
    board = Board()
    board.outline = ['(gr_rect (start 0 0) (end 50 40) (layer "Edge.Cuts") (width 0.1))']
    board.track("B", "10 0", "10 40", more="(tstamp 0000AAAA)")
    board.pad("GND", 15, 5)
    board.through_pad("GND", 3, 5)
    board.zone("GND", "F.Cu", box(0, 0, 50, 40))
    board.zone("GND", "B.Cu", box(0, 0, 50, 40))
    return board


def wide_on_both_sides():
    board = Board()
    board.pad("A", 3, 5, size="3 3")
    board.pad("A", 17, 5, size="3 3", layers="B.Cu")
    board.net_class("Wide", "A", track_width=2)
    return board


def supply(name="+3V3"):
    board = two_pads(net=name)
    for y in 4.14, 5.86:
        board.pad(None, 10, y)
    return board


def pair(names=("D+", "D-"), crossed=False, end="18 5", layers=None):
    board = Board()
    board.classes[0] |= {"diff_pair_width": 0.22, "diff_pair_gap": 0.16, "priority": 2**31 - 1}
    for at, order, side in ("2 5", names, None), (end, names[::-1] if crossed else names, layers):
        pads = (
            board.pad_text(net, f"0 {y}", size="1 0.3", layers=side) for net, y in zip(order, (-0.3, 0.3), strict=True)
        )
        board.part(at, *pads)
    return board


def pair_round_a_post(**options):
    board = pair(**options)
    board.pad(None, 10, 5, kind="thru_hole circle", size="4 4", more="(drill 2)")
    return board


def pair_over_a_track():
    """The net A is as near to the pair's way as it can be, and has to give way."""
    board = pair_round_a_post()
    board.rule_area(box(7, 5, 13, 10), "tracks", "vias")
    board.pad("A", 5, 2.6, size="0.6 0.6")
    board.pad("A", 15, 2.6, size="0.6 0.6")
    return board


def pair_through_two_slits():
    board = pair()
    for top, bottom in (0, 1.8), (2.2, 7.8), (8.2, 10):
        wall(board, top, bottom)
    for net in "D+", "D-":
        board.rule("disallow via", f"A.NetName == '{net}'")
    return board


def with_length(limits, through_vias=False):
    board = needing_vias() if through_vias else two_pads()
    layers = (("F.Cu", "copper", 0.035), ("dielectric 1", "core", 1.2), ("B.Cu", "copper", 0.035))
    stackup = " ".join(f'(layer "{name}" (type "{kind}") (thickness {size}))' for name, kind, size in layers)
    board.setup.insert(0, f"(stackup {stackup})")
    board.rule(f"length {limits}", "A.NetName == 'A'")
    return board


def bus():
    board = Board()
    for i, length in enumerate((16, 13, 10)):
        board.pad(f"D{i}", 2, 2 + 3 * i)
        board.pad(f"D{i}", 2 + length, 2 + 3 * i)
    board.rule("skew (max 0.4mm)", "A.NetName == 'D*'")
    return board


def past_a_crystal(reference):
    board = two_pads()
    board.part("10 5", board.pad_text("X1", "0 -1.2"), board.pad_text("X2", "0 1.2", number="2"), reference=reference)
    return board


def with_every_stage():
    """It needs a window, a spare width, a coupled pair that moves a track, a meander and a plane."""
    board = pair_over_a_track()
    board.layers = FOUR_LAYERS
    board.pad("L", 2, 8.5)
    board.pad("L", 6, 8.5)
    board.rule("length (min 5mm) (max 6mm)", "A.NetName == 'L'")
    for x in 15, 18:
        board.pad("GND", x, 8.5)
    board.zone("GND", "In1.Cu")
    for x in 2, 18:
        board.pad("W", x, 1.1, size="0.5 0.5", layers="B.Cu")
    board.rule("disallow via", "A.NetName == 'W'")
    wall(board, 0, 1.03, "B.Cu")
    wall(board, 1.17, 5, "B.Cu")
    return board


def boards():
    """Those that can be routed completely and within their rules."""
    return {
        "slit below the class's width": through_a_slit(0.14),
        "spare via": via_in_a_pen(0.45),
        "micro via": over_a_large_pad(allow_microvias=True),
        "blind via": over_a_large_pad(allow_blind_buried_vias=True),
        "capacitors on a plane": capacitors(),
        "exposed pad": exposed_pad(),
        "hop over a pour": under_a_wall(("F.Cu", "B.Cu"), ["B.Cu"]),
        "stitched pours": poured_on_both_sides(),
        "array of vias": wide_on_both_sides(),
        "widened supply": supply(),
        "pair that dives": pair(layers="B.Cu"),
        "pair that crosses": pair(crossed=True),
        "length with vias": with_length("(min 24mm) (max 24.1mm)", through_vias=True),
        "skew of a bus": bus(),
        "every stage": with_every_stage(),
    }
