"""One cell, apart from its mesh, and the pieces into which a plane cuts it.

A polygon is a cell whose faces have two vertices. It lies at z = 0, and the plane stands upright.
"""

from typing import NamedTuple

from ..tools.compiled import routine
from .vectors import Vector, cross, dot, minus, moved

Loop = list[int]
Plane = tuple[Vector, Vector]  # a point and the unit normal

CAP = -1  # the source of a face in the plane of the cut


class Polyhedron(NamedTuple):
    x: list[Vector]
    loops: list[Loop]  # counter-clockwise from outside
    slack: float  # a vertex this near to a plane is on it


class Pieces(NamedTuple):
    """Each cap stands twice in a row, once for each of its pieces."""

    x: list[Vector]  # the polyhedron's vertices, and then the new ones
    crossed: list[tuple[int, int, float]]  # (a, b, t): a new vertex is at a + t (b − a)
    loops: list[Loop]
    source: list[int]  # of each loop: the face of which it is a part, or CAP
    piece: list[int]  # of each loop, from 0. Empty if the cut is not possible


@routine
def no_indices() -> list[int]:
    """An empty list. Numba has to see its type, which is also why others start as `like[:0]`."""
    return [0][:0]


@routine
def area_vector(x: list[Vector], loop: Loop) -> Vector:
    total = (0.0, 0.0, 0.0)
    origin = x[loop[0]]
    if len(loop) == 2:
        return cross(minus(x[loop[1]], origin), (0.0, 0.0, 1.0))
    for i in range(2, len(loop)):
        total = moved(total, 0.5, cross(minus(x[loop[i - 1]], origin), minus(x[loop[i]], origin)))
    return total


@routine
def height(x: Vector, plane: Plane, slack: float) -> float:
    above = dot(minus(x, plane[0]), plane[1])
    return above if abs(above) > slack else 0.0


@routine
def cut(cell: Polyhedron, plane: Plane) -> Pieces:
    """A cell that is not convex may fall into more than two pieces."""
    x = cell.x.copy()
    h = [height(point, plane, cell.slack) for point in cell.x]
    crossed = [(0, 0, 0.0)][:0]
    loops = cell.loops[:0]
    source = no_indices()
    is_polygon = len(cell.loops[0]) == 2
    for face in range(len(cell.loops)):
        marked = _with_crossings(cell.loops[face], x, h, crossed)
        for loop in _halves(marked) if is_polygon else _parts(marked, x, h):
            loops.append(loop)
            source.append(face)

    # A face in the plane belongs to the side on which the cell is.
    below = [_is_below(loop, x, h, plane[1]) for loop in loops]
    caps = _chords(loops, below, x, h, plane[1]) if is_polygon else _caps(loops, below, h)
    for cap in caps:
        if dot(area_vector(x, cap), plane[1]) <= 0:  # the rim of a hole, which no face can have
            return Pieces(x, crossed, loops, source, no_indices())
        for side in True, False:
            loops.append(cap if side else cap[::-1])
            source.append(CAP)
            below.append(side)
    return Pieces(
        x, crossed, loops, source, _connected(loops, below, len(x)) if caps else no_indices()
    )


@routine
def _with_crossings(
    loop: Loop, x: list[Vector], h: list[float], crossed: list[tuple[int, int, float]]
) -> Loop:
    """With a vertex on each edge that the plane crosses. New ones are added to the other lists."""
    result = no_indices()
    for i in range(len(loop)):
        a = min(loop[i - 1], loop[i])
        b = max(loop[i - 1], loop[i])
        if h[a] * h[b] < 0:
            j = 0
            while j < len(crossed) and (crossed[j][0] != a or crossed[j][1] != b):
                j += 1
            if j == len(crossed):
                t = h[a] / (h[a] - h[b])
                crossed.append((a, b, t))
                x.append(moved(x[a], t, minus(x[b], x[a])))
                h.append(0.0)
            result.append(len(x) - len(crossed) + j)
        result.append(loop[i])
    return result


@routine
def _halves(side: Loop) -> list[Loop]:
    """A polygon's side, or its parts. As a loop it has met its crossing there and back."""
    return [side] if len(side) == 2 else [side[1:3], side[2:]]


@routine
def _chords(
    sides: list[Loop], below: list[bool], x: list[Vector], h: list[float], normal: Vector
) -> list[Loop]:
    """`_caps` of a polygon. Along the line, the sides below it arrive and leave in turn."""
    arrivals = [0 for _ in h]  # less the departures
    touches = [0 for _ in h]  # by sides that are not in the line
    for i in range(len(sides)):
        a, b = sides[i]
        for v, sign in (a, -1), (b, 1):
            arrivals[v] += sign * (below[i] and h[v] == 0)
            touches[v] += h[v] == 0 and h[a + b - v] != 0
    caps = sides[:0]
    for v in range(len(h)):
        if touches[v] == 2 and not arrivals[v]:  # a corner only touches the line
            return caps

    along = cross((0.0, 0.0, 1.0), normal)
    left = [v for v in range(len(h)) if arrivals[v]]
    while left:
        cap = no_indices()
        for sign in 1, -1:
            first = 0
            for k in range(len(left)):
                if dot(minus(x[left[k]], x[left[first]]), along) < 0:
                    first = k
            if arrivals[left[first]] != sign:
                return caps[:0]
            cap.append(left.pop(first))
        caps.append(cap)
    return caps


@routine
def _parts(loop: Loop, x: list[Vector], h: list[float]) -> list[Loop]:
    """The polygons into which the plane divides a face."""
    parts = [loop]
    done = 0
    while done < len(parts):
        part = parts[done]
        i, j = _chord(part, x, h)
        if i == j:
            done += 1
        else:
            parts[done] = part[i : j + 1]
            parts.append(part[j:] + part[: i + 1])
    return parts


@routine
def _chord(loop: Loop, x: list[Vector], h: list[float]) -> tuple[int, int]:
    """The places in the loop of two vertices between which the plane runs through the face.

    Walk along the line in which they meet. Each edge that leaves it upwards begins or ends a
    stretch that has the face above it, and likewise downwards. A chord has it on both sides.
    """
    left = [i for i in range(len(loop)) if h[loop[i]] == 0]
    above = False
    below = False
    previous = 0
    if len(left) > 1:
        line = minus(x[loop[left[-1]]], x[loop[left[0]]])
        while left:
            first = 0
            for k in range(len(left)):
                if dot(minus(x[loop[left[k]]], x[loop[left[first]]]), line) < 0:
                    first = k
            i = left.pop(first)
            if above and below:
                return min(previous, i), max(previous, i)
            before = h[loop[i - 1]]
            after = h[loop[(i + 1) % len(loop)]]
            above ^= (before > 0) != (after > 0)
            below ^= (before < 0) != (after < 0)
            previous = i
    return 0, 0


@routine
def _is_below(loop: Loop, x: list[Vector], h: list[float], normal: Vector) -> bool:
    for v in loop:
        if h[v]:
            return h[v] < 0
    return dot(area_vector(x, loop), normal) > 0


@routine
def _caps(loops: list[Loop], below: list[bool], h: list[float]) -> list[Loop]:
    """The loops that close the faces below the plane. None if the pieces would be pinched."""
    edges = [(0, 0, False)][:0]  # in the plane, with the side of their face
    explained = [height != 0 for height in h]  # off the plane, on a face in it, or on a cap
    for f in range(len(loops)):
        loop = loops[f]
        is_flat = True
        for i in range(len(loop)):
            if h[loop[i - 1]] == 0 and h[loop[i]] == 0:
                edges.append((loop[i - 1], loop[i], below[f]))
            else:
                is_flat = False
        for v in loop:
            explained[v] |= is_flat

    following = [-1 for _ in h]
    caps = loops[:0]
    for a, b, is_below in edges:
        if (b, a, is_below) in edges:
            if not (explained[a] and explained[b]):  # the edge only touches the plane
                return caps
        elif is_below:
            if following[b] >= 0:
                return caps
            following[b] = a
    for start in range(len(h)):
        cap = no_indices()
        v = start
        while following[v] >= 0:
            cap.append(v)
            explained[v] = True
            following[v], v = -1, following[v]
        if cap:
            caps.append(cap)
    return caps[:0] if False in explained else caps


@routine
def _connected(loops: list[Loop], below: list[bool], vertices: int) -> list[int]:
    """The piece of each loop. Those on one side of the plane are joined by their vertices."""
    piece = [-1 for _ in loops]
    count = 0
    reached = [-1 for _ in range(vertices)]  # by which piece
    for seed in range(len(loops)):
        if piece[seed] < 0:
            reached[loops[seed][0]] = count
            growing = True
            while growing:
                growing = False
                for f in range(len(loops)):
                    if piece[f] < 0 and below[f] == below[seed]:
                        for v in loops[f]:
                            if reached[v] == count:
                                piece[f] = count
                                growing = True
                        if piece[f] == count:
                            for v in loops[f]:
                                reached[v] = count
            count += 1
    return piece
