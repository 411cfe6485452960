"""The planes by which a cell might be cut, and the choice among them.

A cut through the centroid, across the direction in which the cell spreads most, leaves the
roundest pieces. So a slab is not cut through its thickness. The plane may shift and tilt to pass
through vertices that are there already, and has to stay clear of the others.
"""

from math import inf

from ..tools.compiled import routine
from .polyhedron import Plane, Polyhedron, height
from .shape import Shape, spread, times
from .vectors import Vector, cross, dot, minus, moved, norm, unit

# With σ the cell's standard deviation along its normal, a plane costs 1 / σ times:
OFF_CENTRE = 1.5  # 1 + this (d / σ)², if it misses the centroid by d
NEW_VERTEX = 0.3  # 1 + this for each vertex that it adds
NEAR = 0.3  # 1 + (this σ / d)², if it misses a vertex by d; likewise for a short new edge
WEDGE = 0.4  # 1 + this cot² of its sharpest angle with a face
OBLIQUE = 3  # this, unless it is square to the faces. So boxes stay boxes
LENGTHWISE = 100  # this, if σ is below NARROW times the largest
NARROW = 0.7  # between the σ of a halved cube's short and long sides, and no ratio that boxes have

ANCHORS = 12  # points near the middle through which planes are laid
EQUAL = 1e-6  # costs that differ by less are equal, and the first counts

# These are not round, so that no regular cell meets one exactly.
SAME_DIRECTION = 0.995  # the cosine above which a second direction would add nothing
ALONG_AXIS = 0.7  # the cosine above which a plane through two points cannot cross the long axis
ACROSS_AXIS = 0.59  # the least cosine between the long axis and a normal: a cube's diagonal is out
SQUARE = 0.011  # the squared cosine, that of 84°, below which a plane is square to a face
MIDPOINT = 1.13  # the rank of an edge's midpoint as an anchor. A vertex has 1, and comes first
ASIDE = 0.09  # of the cell's length: how far beside the centroid the last two anchors are


@routine
def candidates(cell: Polyhedron, shape: Shape) -> list[Plane]:
    """Through the centroid in many directions, and through one to three points near the middle.

    The first is across the long axis.
    """
    directions = _directions(cell, shape)
    axis = directions[_least([1 / spread(shape, direction) for direction in directions])]
    for _ in range(3):  # the power method, which leaves a round cell's direction as it is
        axis = unit(times(shape.covariance, axis))
    planes = [(shape.centroid, axis)]
    for direction in directions:
        planes.append((shape.centroid, direction))

    anchors = _anchors(cell, planes[0])
    for i, a in enumerate(anchors):
        planes.append((a, axis))
        for j in range(i):
            ab = unit(minus(anchors[j], a))
            if abs(dot(ab, axis)) < ALONG_AXIS:
                planes.append((a, unit(moved(axis, -dot(ab, axis), ab))))
            for k in range(j):
                normal = cross(ab, unit(minus(anchors[k], a)))
                if abs(dot(normal, axis)) > max(ACROSS_AXIS * norm(normal), 1e-3):
                    planes.append((a, unit(normal)))
    return planes


@routine
def _least(values: list[float]) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] < (1 - EQUAL) * values[best]:
            best = i
    return best


@routine
def _directions(cell: Polyhedron, shape: Shape) -> list[Vector]:
    """The distinct normals of the faces, and directions of the edges."""
    vectors = shape.normals.copy()
    for loop in cell.loops:
        for i in range(len(loop)):
            if loop[i - 1] < loop[i]:
                vectors.append(minus(cell.x[loop[i]], cell.x[loop[i - 1]]))
    directions = vectors[:0]
    for vector in vectors:
        direction = unit(vector)
        nearest = 0.0
        for other in directions:
            nearest = max(nearest, abs(dot(other, direction)))
        if nearest < SAME_DIRECTION:
            directions.append(direction)
    return directions


@routine
def _anchors(cell: Polyhedron, middle: Plane) -> list[Vector]:
    """Of the vertices and the midpoints of the edges that it crosses, the nearest to the `middle`.

    Then two points beside the centroid, for a plane that has to stay clear of them all.
    """
    x = cell.x
    h = [height(point, middle, cell.slack) for point in cell.x]
    width = max(h) - min(h)
    points = x.copy()
    ranks = [1 + abs(above) / width for above in h]
    for loop in cell.loops:
        for i in range(len(loop)):
            a = loop[i - 1]
            b = loop[i]
            if h[a] < 0 < h[b]:
                points.append(moved(x[a], 0.5, minus(x[b], x[a])))
                ranks.append(MIDPOINT + abs(h[a] + h[b]) / 2 / width)
    anchors = x[:0]
    for _ in range(min(ANCHORS, len(points))):
        nearest = _least(ranks)
        anchors.append(points[nearest])
        ranks[nearest] = inf
    for shift in -ASIDE * width, ASIDE * width:
        anchors.append(moved(middle[0], shift, middle[1]))
    return anchors


@routine
def cheapest(cell: Polyhedron, shape: Shape, planes: list[Plane], widest: float) -> int:
    """Its index, or −1 if none can be used. `widest` is the largest σ.

    All factors of the cost are at least 1, so the dearer ones are found only if they can matter.
    """
    best = -1
    bound = inf
    h = [0.0 for _ in cell.x]
    for i, plane in enumerate(planes):
        sigma = spread(shape, plane[1])
        cost = (1 + OFF_CENTRE * (height(shape.centroid, plane, 0.0) / sigma) ** 2) / sigma
        cost *= LENGTHWISE if sigma < NARROW * widest else 1
        if not cost < bound:
            continue
        gap = inf
        for v, point in enumerate(cell.x):
            h[v] = height(point, plane, cell.slack)
            if h[v]:
                gap = min(gap, abs(h[v]))
        cost *= 1 + (NEAR * sigma / gap) ** 2
        if cost < bound and gap > 10 * cell.slack:
            cost *= _cost_on_faces(cell, shape, plane[1], h)
            if cost < bound:
                best = i
                bound = (1 - EQUAL) * cost
    return best


@routine
def _cost_on_faces(cell: Polyhedron, shape: Shape, normal: Vector, h: list[float]) -> float:
    """Of the new vertices, edges and angles. The vertices stand by `h` above the plane."""
    x = cell.x
    crossings = 0
    shortest = inf
    sharpest = 0.0
    for f, loop in enumerate(cell.loops):
        meetings = 0
        last = x[0]
        chord = inf
        above = False
        below = False
        a = loop[-1]
        for b in loop:
            above = above or h[b] > 0
            below = below or h[b] < 0
            if h[b] == 0 or h[a] * h[b] < 0:
                point = moved(x[b], h[b] / (h[b] - h[a]), minus(x[a], x[b])) if h[b] else x[b]
                if meetings:
                    chord = min(chord, norm(minus(point, last)))
                meetings = meetings + 1
                last = point
                crossings = crossings + (h[b] != 0)
            a = b
        if meetings > (len(loop) > 2):  # a line meets a polygon's side in one point
            cosine = dot(shape.normals[f], normal)
            if (above and cosine > 0) or (below and cosine < 0):
                sharpest = max(sharpest, cosine**2)
            if above and below and len(loop) > 2:
                shortest = min(shortest, chord)
    angles = 1 + WEDGE * sharpest / max(1 - sharpest, 1e-9)
    angles *= OBLIQUE if sharpest > SQUARE else 1
    vertices = 1 + NEW_VERTEX * crossings / 2  # each edge was met twice
    edges = 1 + (NEAR * shape.thickness / shortest) ** 2
    return angles * vertices * edges
