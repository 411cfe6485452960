"""Cut the cells of a mesh one after another, so that each can reuse what its neighbours left."""

from typing import NamedTuple

import numpy as np

from ..tools.arrays import Array
from ..tools.compiled import program, routine
from .planes import candidates, cheapest
from .polyhedron import CAP, Loop, Pieces, Polyhedron, cut, no_indices
from .shape import shape_of, spread
from .vectors import Vector

OUTSIDE = -1
NEVER = -1  # the cuts of a cell that stays whole even if it is crowded
THINNEST = 1000  # times the slack: a thinner cell is left whole
MOST_WARP = 0.01  # of a cell's thickness: how far from plane a cut may be, whatever the rounding


class Growing(NamedTuple):
    """A mesh in lists. A cell's or a face's first piece keeps its number."""

    x: list[Vector]
    around: list[list[int]]  # of each vertex: the faces that have it, or had it
    crossed: list[tuple[int, int, float]]  # of each new vertex, as in `Pieces`
    loops: list[Loop]
    owners: list[tuple[int, int]]  # of each face: the cell that it leaves, and the other
    face_parents: list[int]
    sides: list[list[int]]  # of each cell: its faces
    cell_parents: list[int]
    warps: Array  # of each parent cell: how far from plane a cut may be
    slack: float  # and how much further, for the rounding of arithmetic


@program
def cut_cells(
    x: Array,
    loops: Array,
    offsets: Array,
    owners: Array,
    cuts: Array,
    warps: Array,
    slack: float,
    most_faces: int,
) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """Cut each cell, and its pieces in turn, `cuts` (c,) times. Then relieve the crowded cells.

    Returns the vertices, the new ones' `crossed` (n, 3), the loops' values and sizes, the faces'
    owners, and the parents of the faces and of the cells.
    """
    mesh = _growing(x, loops, offsets, owners, warps, slack)
    queue = [(cell, cuts[cell]) for cell in range(len(cuts)) if cuts[cell] > 0]
    touched = no_indices()  # the cells that have gained faces or vertices
    done = 0
    while done < len(queue):
        cell, times = queue[done]
        first_new = len(mesh.sides)
        if _divide(mesh, cell, touched) and times > 1:
            queue.append((cell, times - 1))
            for piece in range(first_new, len(mesh.sides)):
                queue.append((piece, times - 1))
        done += 1
    done = 0
    while done < len(touched):
        cell = touched[done]
        if cuts[mesh.cell_parents[cell]] != NEVER and _is_crowded(mesh, cell, most_faces):
            _divide(mesh, cell, touched)
        done += 1
    return (
        np.array(mesh.x),
        np.array([entry for a, b, t in mesh.crossed for entry in (float(a), float(b), t)]),
        np.array([v for loop in mesh.loops for v in loop]),
        np.array([len(loop) for loop in mesh.loops]),
        np.array(mesh.owners),
        np.array(mesh.face_parents),
        np.array(mesh.cell_parents),
    )


@routine
def _growing(
    x: Array, loops: Array, offsets: Array, owners: Array, warps: Array, slack: float
) -> Growing:
    faces = len(owners)
    cells = len(warps)
    mesh = Growing(
        [(x[v, 0], x[v, 1], x[v, 2]) for v in range(len(x))],
        [no_indices() for _ in range(len(x))],
        [(0, 0, 0.0)][:0],
        [[loops[i] for i in range(offsets[f], offsets[f + 1])] for f in range(faces)],
        [(owners[f, 0], owners[f, 1]) for f in range(faces)],
        list(range(faces)),
        [no_indices() for _ in range(cells)],
        list(range(cells)),
        warps,
        slack,
    )
    for face in range(faces):
        for v in mesh.loops[face]:
            mesh.around[v].append(face)
        for cell in mesh.owners[face]:
            if cell != OUTSIDE:
                mesh.sides[cell].append(face)
    return mesh


@routine
def _is_crowded(mesh: Growing, cell: int, most_faces: int) -> bool:
    """A polygon's sides on the boundary do not count, since many of them may follow a curve."""
    faces = 0
    corners = 0
    for face in mesh.sides[cell]:
        if len(mesh.loops[face]) > 2 or OUTSIDE not in mesh.owners[face]:
            faces += 1
            corners += len(mesh.loops[face])
    return faces > most_faces or corners > 6 * most_faces


@routine
def _divide(mesh: Growing, cell: int, touched: list[int]) -> bool:
    """By the cheapest plane that is possible, if there is one."""
    vertices, loops = _apart(mesh, cell)
    x = [mesh.x[v] for v in vertices]
    shape = shape_of(x, loops)
    if shape.thickness < THINNEST * mesh.slack:
        return False
    warp = min(mesh.warps[mesh.cell_parents[cell]], MOST_WARP * shape.thickness)
    polyhedron = Polyhedron(x, loops, mesh.slack + warp)

    planes = candidates(polyhedron, shape)
    widest = spread(shape, planes[0][1])
    for _ in range(len(planes)):
        best = cheapest(polyhedron, shape, planes, widest)
        if best < 0:
            break
        pieces = cut(polyhedron, planes.pop(best))
        if pieces.piece:
            for a, b, t in pieces.crossed:
                _insert(mesh, vertices[a], vertices[b], t, pieces.x[len(vertices)], touched)
                vertices.append(len(mesh.x) - 1)
            _replace(mesh, cell, pieces, vertices, touched)
            return True
    return False


@routine
def _apart(mesh: Growing, cell: int) -> tuple[list[int], list[Loop]]:
    """The cell's vertices, and its outward loops as places among those."""
    vertices = no_indices()
    loops = mesh.loops[:0]
    for face in mesh.sides[cell]:
        loop = no_indices()
        for v in mesh.loops[face]:
            if v not in vertices:
                vertices.append(v)
            loop.append(vertices.index(v))
        loops.append(loop if mesh.owners[face][0] == cell else loop[::-1])
    return vertices, loops


@routine
def _insert(mesh: Growing, a: int, b: int, t: float, point: Vector, touched: list[int]) -> None:
    """A new vertex, into all the faces around the edge from a to b."""
    new = len(mesh.x)
    faces = no_indices()
    for face in mesh.around[a]:
        loop = mesh.loops[face]
        for i in range(len(loop)):
            if (loop[i - 1] == a and loop[i] == b) or (loop[i - 1] == b and loop[i] == a):
                loop.insert(i, new)
                faces.append(face)
                _touch(mesh, face, touched)
                break
    mesh.x.append(point)
    mesh.around.append(faces)
    mesh.crossed.append((a, b, t))


@routine
def _touch(mesh: Growing, face: int, touched: list[int]) -> None:
    for cell in mesh.owners[face]:
        if cell != OUTSIDE:
            touched.append(cell)


@routine
def _replace(
    mesh: Growing, cell: int, pieces: Pieces, vertices: list[int], touched: list[int]
) -> None:
    """Put the pieces in the cell's place. `vertices` are the mesh's numbers for theirs."""
    old = mesh.sides[cell]
    cells = [cell]
    mesh.sides[cell] = no_indices()
    for _ in range(max(pieces.piece)):
        cells.append(len(mesh.sides))
        mesh.sides.append(no_indices())
        mesh.cell_parents.append(mesh.cell_parents[cell])
    outside = [mesh.owners[f][0] + mesh.owners[f][1] - cell for f in old]  # the other owner

    i = 0
    while i < len(pieces.loops):
        source = pieces.source[i]
        own = cells[pieces.piece[i]]
        loop = [vertices[v] for v in pieces.loops[i]]
        if source == CAP:
            i += 1  # to the same cap, as the other piece has it
            _add_face(mesh, loop, (own, cells[pieces.piece[i]]), CAP, touched)
        elif i and pieces.source[i - 1] == source:
            _add_face(mesh, loop, (own, outside[source]), mesh.face_parents[old[source]], touched)
        else:
            mesh.loops[old[source]] = loop
            mesh.owners[old[source]] = (own, outside[source])
            mesh.sides[own].append(old[source])
        i += 1


@routine
def _add_face(
    mesh: Growing, loop: Loop, owners: tuple[int, int], parent: int, touched: list[int]
) -> None:
    face = len(mesh.loops)
    mesh.loops.append(loop)
    mesh.owners.append(owners)
    mesh.face_parents.append(parent)
    for v in loop:
        mesh.around[v].append(face)
    for cell in owners:
        if cell != OUTSIDE:
            mesh.sides[cell].append(face)
    _touch(mesh, face, touched)
