"""KiCad imports this folder as a package, and so finds the button."""

from .kicad_api import register
from .workflow import route_board

register(route_board)
