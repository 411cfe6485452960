"""How far the leading derivatives ∇ᵐp of the cells' polynomials jump between the cells."""

from functools import partial
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, chunks, dot, sum_by

from ..problem.linear import LinearProblem, TrueEquation
from ..spaces import Space
from ..spaces.numbering import CELL, FACE

# A face's coordinates make it roughly a disc of this radius: a square has 1.13, a hexagon 1.29
# and a triangle 0.91.
RADIUS = 1.1
# The disc's centre and a pentagon integrate degree 4 on it, so it hardly matters how a face's axes
# are turned.
_ANGLES = 2 * np.pi / 5 * np.arange(5)
_DISC = RADIUS * np.sqrt(2 / 3) * np.array([[0, *np.cos(_ANGLES)], [0, *np.sin(_ANGLES)]]).T
# By a face's dimension: points in its coordinates, and their shares. A side has Gauss's.
_RULES = {
    1: (np.sqrt(3 / 5) * np.array([[0], [1], [-1]]), np.array([8, 5, 5]) / 18),
    2: (_DISC, np.array([5, 3, 3, 3, 3, 3]) / 20),
}

BESIDE = 1e-3  # of the way to a cell's centre: further from a face than a file's rounding moves it
JUST_INSIDE = 1e-6  # likewise, for a flux: far enough for rounding, and too near to change it
SAME_MATERIAL = 0.99  # the least ratio across a face of a coefficient that is smooth there
LEAST_COVER = 1 / 3  # of a cell's volume: one inner face of a corner cell says little of the rest
FACES = 512  # in a batch, so that its arrays stay in the cache


class Jumps(NamedTuple):
    """The mean squared jump over each cell's inner faces, times the cell's volume."""

    on_faces: Array  # (c,): these hold the jump of the moments
    across_faces: Array  # (c,): each polynomial is continued into the other cell, for the shear
    contrast: float  # the leading coefficient's largest ratio across a face


def jumps(space: Space, p: Array, unit: float, problem: LinearProblem, skipped: Array) -> Jumps:
    """Of the polynomials p (c, N), which are those of a solution over a `unit`.

    The `skipped` faces have conditions, which make them jump.
    """
    mesh = space.mesh
    if problem._stands_for:
        skipped = np.union1d(skipped, problem._stands_for.loaded)
    inner = np.flatnonzero(mesh.face_cells[:, 1] >= 0)
    inner = np.setdiff1d(inner, skipped, assume_unique=True)
    twins = np.vstack([np.column_stack([inner, inner]), mesh.seams])
    of_faces = partial(_of_faces, space, p, unit, problem)
    batches = parallel.run("Jumps", of_faces, chunks(twins, FACES))
    by_face = np.concatenate([np.empty((0, 4)), *batches])

    both_sides = by_face[:, :3].repeat(2, axis=0)
    cones, on_faces, across = sum_by(_cells_at(mesh, twins).ravel(), both_sides, len(mesh.cells)).T
    # The cones over its inner faces stand for the whole cell, unless they are too little of it.
    cover = np.maximum(cones / mesh.geometry.cell_volumes, LEAST_COVER)
    least_ratio = by_face[:, 3].min(initial=1)
    return Jumps(on_faces / cover, across / cover, 1 / max(least_ratio, 1e-300))


def _cells_at(mesh: Mesh, twins: Array) -> Array:
    """(b, 2): those on both sides of a face that is its own twin, or of two that are joined."""
    cells = mesh.face_cells[twins[:, 0]]
    return np.where(cells < 0, mesh.face_cells[twins[:, 1], :1], cells)


def _of_faces(space: Space, p: Array, unit: float, problem: LinearProblem, twins: Array) -> Array:
    """(b, 4): for each face, the volume of a cone over it, and that times the two mean squares.

    The last column is the leading coefficient's lesser value over its greater one.
    """
    geometry = space.mesh.geometry
    equation = problem.equation
    m = equation.leading
    faces = twins[:, 0]
    cells = _cells_at(space.mesh, twins)
    n = geometry.face_normals[faces, None]
    centre = geometry.face_centroids[faces, None]
    shifts = geometry.face_centroids[twins] - centre  # to the face as each cell has it
    height = np.abs(dot(centre + shifts - geometry.cell_centroids[cells], n)).min(axis=1)

    # A few points on the face, and then one on each side of it.
    plane = space.basis(FACE).take(faces)
    xi, shares = _RULES[plane.dim]
    q = len(shares)
    d = space.mesh.dimension
    along = xi @ (plane.scales[..., None] * plane.axes)
    across = np.array([[-1], [1]]) * height[:, None, None] * n
    x = centre + np.concatenate([along, across], axis=1)

    def derivatives(side: int) -> Array:
        basis = space.basis(CELL).take(cells[:, side])
        return basis.jet(p[cells[:, side]], m) @ basis.values(
            x + shifts[:, side, None], space.order - m
        )

    first = derivatives(0)
    second = derivatives(1)
    squares = ((first - second) ** 2).sum(axis=1)

    beside = (centre + shifts + BESIDE * across).reshape(-1, 1, d)
    c = equation.coefficients[m].in_cells(cells.ravel(), beside).reshape(-1, 2)
    stiffer = np.maximum(c.max(axis=1, keepdims=True), np.finfo(float).tiny)
    c = c / stiffer

    # Between two materials ∂ₙᵐu jumps too. What is continuous is the rest of ∇ᵐu, and the normal
    # flux. A reference problem does not know where its true equation's materials meet, so there
    # every face is taken to be between two.
    if true_equation := problem._stands_for:
        rows = np.ones(len(faces), bool)
        points = x[:, None, :q] + shifts[:, :, None]
        flux = _jump_of_flux(true_equation, m, cells, points, n[:, 0], height) / (unit * stiffer)
        c = np.ones_like(c)
    else:
        rows = c.min(axis=1) < SAME_MATERIAL
        test = np.eye(d).ravel() if equation.laplacian and m == 2 else _power(n[rows, 0], m)
        fluxes = c[rows, :1, None] * first[rows, :, :q] - c[rows, 1:, None] * second[rows, :, :q]
        flux = np.vecmat(test, fluxes)
    squares[rows, :q] = _tangential((first - second)[rows, :, :q], n[rows, 0], m) + flux**2
    squares[rows, q:] = squares[rows, :q] @ shares[:, None]  # no continuation holds

    cone = geometry.face_areas[faces] * height / d
    on_face = squares[:, :q] @ shares
    off_face = squares[:, q:].mean(axis=1)
    return np.column_stack([cone, cone * on_face, cone * off_face, c.min(axis=1)])


def _power(n: Array, m: int) -> Array:
    """(b, d^m): the normals n (b, d) themselves, or n ⊗ n."""
    return n if m == 1 else (n[:, :, None] * n[:, None]).reshape(len(n), n.shape[1] ** 2)


def _tangential(jump: Array, n: Array, m: int) -> Array:
    """(b, q): the square of a `jump` of ∇ᵐp (b, d^m, q), without its part ∂ₙᵐp."""
    normal = _power(n, m)
    rest = jump - normal[..., None] * np.vecmat(normal, jump)[:, None]
    return (rest**2).sum(axis=1)


def _jump_of_flux(
    equation: TrueEquation, m: int, cells: Array, x: Array, n: Array, height: Array
) -> Array:
    """(b, q): that of the factor of ∂ₙᵐv, between the two `cells` (b, 2) of faces.

    Each has its own points x (b, 2, q, d), and a centre that is at least this `height` away.
    """
    jump = np.zeros(x.shape[::2])
    for side, sign in enumerate((-1, 1)):
        inside = x[:, side] + sign * JUST_INSIDE * height[:, None, None] * n[:, None]
        for axes, flux in equation.fluxes(cells[:, side], inside).items():
            if len(axes) == m:
                jump += sign * flux * n[:, axes].prod(axis=1, keepdims=True)
    return jump
