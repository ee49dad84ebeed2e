"""What the button does. The router works on a copy, and the board changes only once it has succeeded."""

from __future__ import annotations

import tempfile
from pathlib import Path

from . import dialogs, router
from .kicad_api import OpenBoard


def _route_copy(board: OpenBoard) -> router.Result | None:
    program, nets = router.find_program(), board.selected_nets()
    progress = dialogs.Progress(len(nets))
    try:
        with tempfile.TemporaryDirectory(prefix="privtm-") as folder:
            board.save_copy(Path(folder, router.BOARD))
            return router.route(program, Path(folder), nets, progress.goes_on)
    finally:
        progress.close()


def route_board(board: OpenBoard) -> None:
    dialogs.close_result()
    try:
        result = _route_copy(board)
        if result is None:
            return
        board.add(result.copper)
    except (router.RouterError, OSError, ValueError) as failure:
        # The router has named the copy.
        dialogs.show_failure(str(failure).replace("board.kicad_", f"{board.name()}.kicad_"))
        return
    is_filled = not (result.copper["tracks"] or result.copper["vias"]) or board.refill_zones()
    dialogs.show_result(result, [] if is_filled else ["KiCad could not refill the zones. Press B to fill them."])
