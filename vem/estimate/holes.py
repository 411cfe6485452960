"""The cells of a plane mesh that are too wide for the hole or the fillet beside them.

There u varies on the scale of the curve's radius, which no order follows in a wide cell.
"""

import numpy as np

from meshgen import Mesh
from meshgen.sheets import boundary_loops, boundary_turns
from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

WIDE = 0.6  # a cell's diameter over the length around a hole: about twice that hole's diameter
BENT = np.radians(17)  # a slighter turn within a cell is hardly singular even as a sharp corner


def too_wide(mesh: Mesh, feature_angle: float) -> Array:
    """(c,): whether each cell is. Corners beyond the `feature_angle` belong to no fillet."""
    diameters = mesh.geometry.cell_diameters
    around, areas = boundary_loops(mesh)
    cells = mesh.face_cells[mesh.boundary_faces, 0]
    at_hole = (areas < 0) & (diameters[cells] > (WIDE + TIE) * around)

    # A fillet is judged as a part of the round hole that has its curvature.
    faces, angles = boundary_turns(mesh)
    turns = np.where((angles < 0) & (-angles < feature_angle - TIE), -angles, 0)[:, None]
    arcs = mesh.geometry.face_areas[faces].mean(axis=1, keepdims=True)
    beside = mesh.face_cells[faces, 0]  # (m, 2)
    is_tight = diameters[beside] * turns > (WIDE + TIE) * 2 * np.pi * arcs
    bends = np.bincount(beside.ravel(), (is_tight * turns / 2).ravel(), len(diameters))
    return (np.bincount(cells, at_hole, len(diameters)) > 0) | (bends > BENT)
