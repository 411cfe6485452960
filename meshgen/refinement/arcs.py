"""Keep the pieces of a plane mesh's cells to its circles."""

import numpy as np

from ..circles import SIDES_A_CELL
from ..geometry import diameters
from ..mesh import Mesh
from ..tools.arrays import Ragged, norm
from ..tools.ties import TIE
from .inheritance import Closed, Cut


def on_circles(cut: Cut, coarse: Mesh, closed: Closed) -> Cut:
    """With the new vertices moved onto the circles, and the sides there short enough again."""
    parents = np.where(cut.face_parents < 0, -1, closed.sides[cut.face_parents, 0])
    ends = cut.faces.values.reshape(-1, 2)
    face, side = np.nonzero(cut.owners >= 0)
    corners = Ragged.from_pairs(cut.owners[face, side].repeat(2), ends[face].ravel(), 0)
    own = {name: np.isin(parents, coarse.boundaries[name]) for name in coarse.circles}

    # Each side there falls into equal parts, and each but the first begins at a new vertex.
    on_any = np.flatnonzero(np.any([*own.values()], axis=0))
    cells = cut.owners[on_any].max(axis=1)
    lengths = norm(cut.x[ends[on_any, 1]] - cut.x[ends[on_any, 0]])
    parts = np.ones(len(ends), np.int64)
    ratios = SIDES_A_CELL * lengths / diameters(cut.x, corners.take(cells))
    parts[on_any] = np.ceil(ratios * (1 - TIE))
    steps = Ragged.ranges(0 * parts, parts)
    face = steps.rows
    is_new = steps.values > 0
    starts = np.where(is_new, len(cut.x) + np.cumsum(is_new) - 1, ends[face, 0])
    stops = np.where(steps.values + 1 < parts[face], np.roll(starts, -1), ends[face, 1])
    a, b = ends[face[is_new]].T
    t = (steps.values / parts[face])[is_new]

    x = np.vstack([cut.x, cut.x[a] + t[:, None] * (cut.x[b] - cut.x[a])])
    for name, circle in coarse.circles.items():
        vertices = np.append(starts[own[name][face]], stops[own[name][face]])
        added = vertices[vertices >= len(coarse.vertices)]
        x[added] = circle.nearest(x[added])
    return Cut(
        x,
        np.vstack([cut.crossed, np.column_stack([a, b, t])]),
        Ragged.of(np.column_stack([starts, stops])),
        cut.owners[face],
        cut.face_parents[face],
        cut.cell_parents,
    )
