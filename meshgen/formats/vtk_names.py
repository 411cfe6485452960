"""A mesh's names as VTK point and cell data, which ParaView's filters carry along.

`region:NAME` is 1 in a region's cells. A set of faces is a pair of arrays, `boundary:NAME` on
vertices and `boundary-cells:NAME` on cells, or the same with `interface`. A cell's face is in
the set if, in one column of both, all the face's vertices have a 1 and the cell has more than 0:
the face's place in the set.
"""

from collections.abc import Iterator

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged

Arrays = dict[str, Array]

PREFIXES = "region:", "boundary:", "boundary-cells:", "interface:", "interface-cells:"


def arrays(mesh: Mesh) -> Iterator[tuple[str, str, Array]]:
    """`PointData` or `CellData`, the array's name, and its values."""
    for name, cells in mesh.regions.items():
        yield "CellData", f"region:{name}", np.bincount(cells, minlength=len(mesh.cells)) > 0
    for kind, sets in ("boundary", mesh.boundaries), ("interface", mesh.interfaces):
        for name, faces in sets.items():
            row, side = np.nonzero(mesh.face_cells[faces] >= 0)
            cells = mesh.face_cells[faces[row], side]
            loops = mesh.faces.take(faces[row])
            column = np.zeros(len(loops), np.int64)
            if mesh.dimension == 3 or _encloses_more(mesh, faces, cells):
                column = _columns(loops, mesh.cell_vertices.take(cells))
            # Floats, so that a point that a clip puts on an edge gets 1 only between two 1s.
            on_vertices = np.zeros((len(mesh.vertices), column.max() + 1), np.float32)
            in_cells = np.zeros((len(mesh.cells), column.max() + 1), np.uint32)
            on_vertices[loops.values, column[loops.rows]] = 1
            in_cells[cells, column] = 1 + row
            yield "PointData", f"{kind}:{name}", on_vertices
            yield "CellData", f"{kind}-cells:{name}", in_cells


def split(key: str) -> tuple[str, str]:
    """`region`, `boundary` or `interface`, and the name, from the name of an array."""
    prefix, _, name = key.partition(":")
    return prefix.removesuffix("-cells"), name


def marked(faces: Ragged, owners: Array, on_vertices: Array, in_cells: Array) -> Array:
    """The `faces`, of the cells `owners`, that the arrays (v, k) and (c, k) mark, in order."""
    near = np.flatnonzero(np.count_nonzero(in_cells, axis=1)[owners])
    row, column = np.nonzero(in_cells[owners[near]])
    loops = faces.take(near[row])
    off = ~(on_vertices[loops.values, column[loops.rows]] > 1 - 1e-5)
    whole = np.bincount(loops.rows, off, len(loops)) == 0
    found = near[row[whole]]
    column = column[whole]
    return found[np.argsort(in_cells[owners[found], column], kind="stable")]


def _encloses_more(mesh: Mesh, faces: Array, cells: Array) -> bool:
    """Whether the `cells` have another face whose vertices are all among those of the `faces`.

    If not, one column does, though a cell on a circle has many of them.
    """
    others = mesh.faces.take(np.setdiff1d(mesh.cells.take(cells).values, faces))
    is_apart = ~np.isin(others.values, mesh.faces.take(faces).values)
    return bool((np.bincount(others.rows, is_apart) == 0).any())


def _columns(loops: Ragged, cells: Ragged) -> Array:
    """A column for each face, in which no other vertex of its cell is marked.

    `loops` and `cells` hold the vertices of each face and of its cell. On a plane one column does.
    """
    base = cells.values.max() + 1
    others = cells.keep(
        ~np.isin(cells.rows * base + cells.values, loops.rows * base + loops.values)
    )
    column = np.full(len(loops), -1)
    # In a scattered order, since neighbours would wait for one another in long chains.
    left = np.argsort(np.arange(len(loops)) * 2654435761 % 2**32)
    while len(left):
        current = column.max() + 1
        candidates = left
        while len(candidates):
            own = loops.take(candidates)
            rest = others.take(candidates)
            turn = np.arange(len(candidates))
            chosen = _earliest_clash(own, rest, turn, base) > turn
            column[candidates[chosen]] = current
            clear = np.isinf(_earliest_clash(own, rest, np.where(chosen, 0, np.inf), base))
            candidates = candidates[clear & ~chosen]
        left = left[column[left] < 0]
    return column


def _earliest_clash(own: Ragged, rest: Ragged, turn: Array, vertices: int) -> Array:
    """Each face's least `turn` among those whose `own` vertices meet its `rest`, or conversely."""
    earliest = np.full(len(turn), np.inf)
    for mine, theirs in (own, rest), (rest, own):
        at_vertex = np.full(vertices, np.inf)
        np.minimum.at(at_vertex, theirs.values, turn[theirs.rows].astype(float))
        np.minimum.at(earliest, mine.rows, at_vertex[mine.values])
    return earliest
