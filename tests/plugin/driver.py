"""Runs inside KiCad's board editor, as a second plugin. It uses the menus as a user would, and notes what it sees."""

import json
import os
import shutil
import traceback
from pathlib import Path

import pcbnew
import wx

FOLDER = Path(os.environ["PRIVTM_PLUGIN_TEST"])
seen = {}


class Failures(wx.ModalDialogHook):
    def Enter(self, dialog):
        seen.setdefault("messages", []).append(dialog.GetExtendedMessage())
        return wx.ID_OK


def menu_items(menu):
    for item in menu.GetMenuItems():
        yield from menu_items(item.GetSubMenu()) if item.GetSubMenu() else [item]


def choose(label):
    editor = wx.FindWindowByName("PcbFrame")
    items = [item for menu, _ in editor.GetMenuBar().GetMenus() for item in menu_items(menu)]
    item = next(item for item in items if item.GetItemLabelText() == label)
    editor.ProcessCommand(item.GetId())


def saved(name):
    pcbnew.SaveBoard(str(FOLDER / f"{name}.kicad_pcb"), pcbnew.GetBoard(), True)


def photograph(name):
    shutil.copy(FOLDER / "Xvfb_screen0", FOLDER / f"{name}.xwd")


def shown():
    """The result window's labels, and the rows of its list."""
    parts = list(wx.FindWindowByName("privtm result").GetChildren())
    rows = [
        [table.GetItemText(row, column) for column in range(4)]
        for table in parts
        if isinstance(table, wx.ListCtrl)
        for row in range(table.GetItemCount())
    ]
    return {"labels": [part.GetLabel() for part in parts if isinstance(part, wx.StaticText)], "rows": rows}


def cancel_after_progress():
    for window in wx.GetTopLevelWindows():
        if isinstance(window, wx.GenericProgressDialog) and " of " in window.GetMessage():
            seen["progress"] = window.GetMessage()
            window.FindWindow(wx.ID_CANCEL).Command(wx.CommandEvent(wx.wxEVT_BUTTON, wx.ID_CANCEL))
            return
    wx.CallLater(10, cancel_after_progress)


def steps():
    """Between its steps the editor handles its events."""
    while not (wx.FindWindowByName("PcbFrame") and pcbnew.GetBoard() and pcbnew.GetBoard().GetFootprints()):
        yield
    board, hook = pcbnew.GetBoard(), Failures()
    hook.Register()
    saved("start")
    choose("Route with privtm")
    yield
    seen["whole"] = shown()
    photograph("whole")
    saved("whole")
    for step in "Undo", "Redo", "Undo":
        choose(step)
        yield
        saved(step.lower())

    pads = [pad for pad in board.GetPads() if pad.GetNetname() == os.environ["PRIVTM_PLUGIN_NET"]]
    pads[0].SetSelected()
    choose("Route with privtm")
    yield
    seen["selected"] = sorted({track.GetNetname() for track in board.GetTracks()})
    choose("Undo")
    yield
    for pad in board.GetPads():
        pad.ClearSelected()

    # Only the editor knows this rule: it is in no file yet.
    board.GetDesignSettings().m_TrackMinWidth = pcbnew.FromMM(0.6)
    choose("Route with privtm")
    yield
    seen["open"] = shown()
    seen["narrowest"] = min(track.GetWidth() for track in board.GetTracks() if track.Type() == pcbnew.PCB_TRACE_T)
    photograph("open")
    choose("Undo")
    yield

    saved("before")
    rules = Path(board.GetFileName()).with_suffix(".kicad_dru")
    rules.write_text("(version 1)\n(rule broken")
    choose("Route with privtm")
    yield
    saved("failed")

    # A stand-in for the router, which never ends by itself.
    program = next(FOLDER.glob("**/bin/linux/privtm"))
    program.write_text(
        "#!/bin/sh\necho --nets-file\n[ $2 = --help ] && exit\necho 3 of 9 connections made >&2\nexec sleep 999\n"
    )
    cancel_after_progress()
    choose("Route with privtm")
    yield
    saved("cancelled")
    seen["file"] = board.GetFileName()


def go_on(rest):
    try:
        next(rest)
        wx.CallLater(300, go_on, rest)
    except Exception as ending:
        seen["error"] = None if isinstance(ending, StopIteration) else traceback.format_exc()
        (FOLDER / "seen.json").write_text(json.dumps(seen))
        os._exit(0)


wx.CallLater(300, go_on, steps())
