"""The plugin's windows. They show the user's text as it is: in lists and text fields, never in labels."""

from __future__ import annotations

from typing import Any

import wx

from .router import Result

TITLE = "privtm"
RESULT_NAME = "privtm result"


def _editor() -> Any:
    return wx.FindWindowByName("PcbFrame")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def close_result() -> None:
    if earlier := wx.FindWindowByName(RESULT_NAME):
        earlier.Hide()
        earlier.Destroy()


class Progress:
    """While it is open, the board cannot be edited."""

    STEPS = 1000

    def __init__(self, selected_nets: int) -> None:
        self.subject = f"Routing {_counted(selected_nets, 'selected net')}" if selected_nets else "Routing the board"
        style = wx.PD_APP_MODAL | wx.PD_CAN_ABORT | wx.PD_ELAPSED_TIME
        self.dialog = wx.GenericProgressDialog(TITLE, self.subject.ljust(80), self.STEPS, _editor(), style)

    def goes_on(self, done: int, total: int) -> bool:
        if total == 0:
            return bool(self.dialog.Pulse()[0])
        # At its last step the dialog would wait to be closed, and finishing comes after the last connection.
        step = (self.STEPS - 1) * min(done, total) // total
        return bool(self.dialog.Update(step, f"{self.subject}: {done:,} of {_counted(total, 'connection')} made")[0])

    def close(self) -> None:
        self.dialog.Destroy()


def show_failure(cause: str) -> None:
    with wx.MessageDialog(_editor(), "The board was not changed.", TITLE, wx.OK | wx.ICON_ERROR) as dialog:
        dialog.SetExtendedMessage(cause)
        dialog.ShowModal()


def summary(report: dict[str, Any]) -> str:
    total, left = report["connections"], report["unconnected"]
    if total == 0:
        return "There was no open connection to route."
    return (
        f"Made {total - left:,} of {_counted(total, 'connection')}, with {report['length_mm']:,.1f} mm of track and "
        f"{_counted(report['vias'], 'via')}. Undo takes them all back."
    )


def _list_opens(parent: Any, opens: list[dict[str, Any]]) -> Any:
    table = wx.ListCtrl(parent, size=parent.FromDIP(wx.Size(900, 220)), style=wx.LC_REPORT | wx.LC_SINGLE_SEL)
    headings = "Net", "From", "To", "Why it is open"
    for heading in headings:
        table.AppendColumn(heading)
    for one in opens:
        table.Append([one["net"], one["from"], one["to"], one["message"]])
    for column in range(len(headings)):
        table.SetColumnWidth(column, wx.LIST_AUTOSIZE)
        table.SetColumnWidth(column, max(table.GetColumnWidth(column), parent.FromDIP(70)))
    return table


def show_result(result: Result, more_warnings: list[str]) -> None:
    """The window stays beside the editor, so that the user can work through its list."""
    dialog = wx.Dialog(_editor(), title=TITLE, name=RESULT_NAME, style=wx.DEFAULT_DIALOG_STYLE | wx.RESIZE_BORDER)
    column, gap = wx.BoxSizer(wx.VERTICAL), dialog.FromDIP(10)

    def add(part: Any, share: int = 0) -> None:
        column.Add(part, share, wx.EXPAND | wx.LEFT | wx.RIGHT | wx.TOP, gap)

    add(wx.StaticText(dialog, label=summary(result.report)))
    if opens := result.report["open"]:
        add(wx.StaticText(dialog, label=f"{_counted(len(opens), 'connection')} still open:"))
        add(_list_opens(dialog, opens), 2)
    if warnings := more_warnings + result.warnings:
        add(wx.StaticText(dialog, label=f"{_counted(len(warnings), 'warning')}:"))
        size, style = dialog.FromDIP(wx.Size(600, 25 + 20 * min(len(warnings), 6))), wx.TE_MULTILINE | wx.TE_READONLY
        add(wx.TextCtrl(dialog, value="\n".join(warnings), size=size, style=style), 1)
    add(dialog.CreateButtonSizer(wx.CLOSE))
    column.AddSpacer(gap)
    dialog.SetEscapeId(wx.ID_CLOSE)
    dialog.Bind(wx.EVT_BUTTON, lambda _: dialog.Destroy(), id=wx.ID_CLOSE)
    dialog.Bind(wx.EVT_CLOSE, lambda _: dialog.Destroy())
    dialog.SetSizerAndFit(column)
    dialog.CentreOnParent()
    dialog.Show()
