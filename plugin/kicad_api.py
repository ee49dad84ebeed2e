"""All that the plugin asks of KiCad, by the SWIG interface that KiCad 11 drops. No other file imports pcbnew."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import pcbnew

# KiCad 10 tells a buried via from a blind one.
_VIA_TYPES = {
    "through": pcbnew.VIATYPE_THROUGH,
    "micro": pcbnew.VIATYPE_MICROVIA,
    "blind": getattr(pcbnew, "VIATYPE_BLIND", None) or pcbnew.VIATYPE_BLIND_BURIED,
    "buried": getattr(pcbnew, "VIATYPE_BURIED", None) or pcbnew.VIATYPE_BLIND_BURIED,
}


def _is_selected(item: Any) -> bool:
    group = item.GetParentGroup()
    return bool(item.IsSelected() or (group and _is_selected(getattr(group, "AsEdaItem", lambda: group)())))


class OpenBoard:
    """The board in the editor, with its unsaved changes."""

    def __init__(self) -> None:
        self.board = pcbnew.GetBoard()

    def name(self) -> str:
        return Path(self.board.GetFileName() or "untitled").stem

    def _selected_copper(self) -> Iterator[Any]:
        yield from filter(_is_selected, [*self.board.GetTracks(), *self.board.Zones()])
        for part in self.board.GetFootprints():
            yield from part.Pads() if _is_selected(part) else filter(_is_selected, part.Pads())

    def selected_nets(self) -> list[str]:
        """Those of the selected pads, footprints, tracks, vias and zones, as the board's file spells them."""
        return sorted({str(item.GetNetname()) for item in self._selected_copper()} - {""})

    def save_copy(self, path: Path) -> None:
        """With its rules beside it. Left to itself, SaveBoard would move the open project there."""
        if not pcbnew.SaveBoard(str(path), self.board, True):
            raise OSError(f"KiCad could not save a copy of the board as {path}")
        pcbnew.GetSettingsManager().SaveProjectCopy(str(path.with_suffix(".kicad_pro")))
        name = self.board.GetFileName()
        if name and (rules := Path(name).with_suffix(".kicad_dru")).exists():
            shutil.copyfile(rules, path.with_suffix(".kicad_dru"))

    def _layer(self, name: str) -> Any:
        if not pcbnew.IsCopperLayer(layer := self.board.GetLayerID(name)):
            raise ValueError(f"the board has no copper layer {name!r}")
        return layer

    def _on_net(self, item: Any, name: str) -> Any:
        if (net := self.board.FindNet(name)) is None:
            raise ValueError(f"the board has no net {name!r}")
        item.SetNet(net)
        return item

    def _track(self, made: dict[str, Any]) -> Any:
        track = pcbnew.PCB_TRACK(self.board)
        track.SetStart(pcbnew.VECTOR2I(*made["start"]))
        track.SetEnd(pcbnew.VECTOR2I(*made["end"]))
        track.SetWidth(made["width"])
        track.SetLayer(self._layer(made["layer"]))
        return self._on_net(track, made["net"])

    def _via(self, made: dict[str, Any]) -> Any:
        via = pcbnew.PCB_VIA(self.board)
        via.SetViaType(_VIA_TYPES[made["type"]])
        via.SetLayerPair(*map(self._layer, made["layers"]))
        via.SetPosition(pcbnew.VECTOR2I(*made["at"]))
        via.SetWidth(made["diameter"])
        via.SetDrill(made["drill"])
        return self._on_net(via, made["net"])

    def add(self, copper: dict[str, Any]) -> None:
        """Everything is made before anything is added, so a failure adds nothing."""
        items = [*map(self._track, copper["tracks"]), *map(self._via, copper["vias"])]
        for item in items:
            self.board.Add(item)

    def refill_zones(self) -> bool:
        self.board.BuildConnectivity()
        is_filled = not self.board.Zones() or pcbnew.ZONE_FILLER(self.board).Fill(self.board.Zones())
        self.board.BuildConnectivity()
        return bool(is_filled)


def register(action: Callable[[OpenBoard], None]) -> None:
    """KiCad makes one step of undo out of all that an action changes."""

    class Button(pcbnew.ActionPlugin):  # type: ignore[misc]
        def defaults(self) -> None:
            self.name = "Route with privtm"
            self.category = "Routing"
            self.description = "Route the open connections of the board, or of the selected nets"
            self.show_toolbar_button = True
            self.icon_file_name = self.dark_icon_file_name = str(Path(__file__).with_name("button.png"))

        def Run(self) -> None:
            action(OpenBoard())

    Button().register()
