"""The Python package as the engine of other people's programs: trimesh, scikit-fem, meshio and Shapely."""

import math
import sys
import tempfile
import unittest
from pathlib import Path

import meshio
import numpy as np
import shapely.geometry
import skfem
from skfem.models.poisson import laplace, unit_load

import privtm
import privtm.triangle

# For a library that imports the other package by its name.
sys.modules["triangle"] = privtm.triangle
import trimesh  # noqa: E402

DISC = shapely.geometry.Point(0, 0).buffer(1, 128)
WASHER = DISC.difference(shapely.geometry.box(-0.3, -0.3, 0.3, 0.3))


class Callers(unittest.TestCase):
    def test_trimesh_extrudes_a_polygon_into_a_closed_solid(self):
        for switches in None, "pq30a0.01":
            solid = trimesh.creation.extrude_polygon(WASHER, 2, engine="triangle", triangle_args=switches)
            self.assertTrue(solid.is_watertight)
            self.assertAlmostEqual(solid.volume, 2 * WASHER.area)

    def test_scikit_fem_solves_poissons_equation_on_a_disc(self):
        made = privtm.mesh(DISC, min_angle=30, size=lambda x, y: 0.03 + 0.05 * math.hypot(x, y))
        basis = skfem.Basis(skfem.MeshTri(made.points.T.copy(), made.triangles.T.copy()), skfem.ElementTriP1())
        solution = skfem.solve(*skfem.condense(laplace.assemble(basis), unit_load.assemble(basis), D=basis.get_dofs()))
        np.testing.assert_allclose(solution, (1 - (made.points**2).sum(axis=1)) / 4, atol=3e-4)

    def test_meshio_stores_a_mesh_with_its_regions(self):
        made = privtm.mesh([WASHER, shapely.geometry.box(2, 0, 3, 1)], max_area=0.01)
        points = np.pad(made.points, [(0, 0), (0, 1)])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "two.vtu")
            meshio.write_points_cells(path, points, {"triangle": made.triangles}, cell_data={"region": [made.regions]})
            stored = meshio.read(path)
        is_right = stored.points[stored.cells_dict["triangle"]][:, 0, 0] >= 2
        np.testing.assert_array_equal(stored.cell_data["region"][0], is_right)


unittest.main()
