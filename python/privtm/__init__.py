"""A parallel quality mesher. `privtm.mesh` is the plain call, and `privtm.triangle` serves programs for Triangle."""

from ._arrays import MeshError
from ._mesh import Mesh, MeshWarning, mesh
from ._native import VERSION

__version__ = VERSION
__all__ = ["Mesh", "MeshError", "MeshWarning", "mesh"]
