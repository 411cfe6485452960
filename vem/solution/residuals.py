"""What the piecewise polynomial p = Πu_h leaves unsatisfied, inside the cells and between them.

Below, m is the order of the leading derivatives: 2, or 1 when c1 is 0. Every quantity that is
"scaled" has the units of ∫ |∇ᵐp|².
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, chunks, dot, sum_by

from ..forms.stabilisation import paper_weight
from ..problem import Equation, Problem
from ..spaces import Element, Space
from ..spaces.space import CELL, FACE
from .pieces import Pieces

# A face's coordinates make it roughly a disc of radius 1.1. Its centre and a pentagon integrate
# degree 4 on a disc, so it hardly matters how the face's axes are turned.
_ANGLES = 2 * np.pi / 5 * np.arange(5)
_DISC = 1.1 * np.sqrt(2 / 3) * np.array([[0, *np.cos(_ANGLES)], [0, *np.sin(_ANGLES)]]).T
_SHARES = np.array([5, 3, 3, 3, 3, 3]) / 20


class Inside(NamedTuple):
    """An entry a cell."""

    p: Array  # (c, N)
    norm: Array  # ∫ |∇ᵐp|²
    residual: Array  # ∫ (f − Lp)², scaled
    energy: Array  # of p, in all the terms
    stabilising: Array  # the energy that the paper's stabilisation gives u_h − p
    leading: Array  # the mean of the leading coefficient
    lower: Array  # the share of the lower terms in the stiffness of a bubble of the cell
    roughness: Array  # how far the coefficients are from polynomials: 0 if they are smooth


class Solved(NamedTuple):
    pieces: Pieces
    problem: Problem  # on the mesh
    unit: float  # all is given for u_h / unit, which keeps the squares within range


def inside(functions: Sequence[Solved]) -> list[Inside]:
    """For functions of one space, in one pass over its cells."""
    space = functions[0].pieces.space

    def of_one(e: Element, pieces: Pieces, problem: Problem, unit: float) -> Inside:
        pieces.fill(e)  # which saves the results a pass of their own over the cells
        f = problem.f.in_cells(e.cells, e.rule.points)
        return _inside(e, pieces.x[e.dofs] / unit, f / unit, problem)

    def work(e: Element) -> tuple[Array, list[Inside]]:
        return e.cells, [of_one(e, *u) for u in functions]

    cells, batches = zip(*space.map("Estimate", work, 2 * space.order + 1), strict=True)
    order = np.argsort(np.concatenate(cells))
    return [
        Inside(*(np.concatenate(column)[order] for column in zip(*own, strict=True)))
        for own in zip(*batches, strict=True)
    ]


def _inside(e: Element, v: Array, f: Array, problem: Problem) -> Inside:
    coefficients = problem.equation.coefficients
    m = max(coefficients)
    volumes = e.mass[:, 0, 0]
    weights = e.rule.weights
    p = np.matvec(e.projector(m), v)
    w = v - np.matvec(e.dof_matrix, p)
    # A bubble's ∫ |∇b|² over its ∫ b² is about the sum of the cell's inverse variances.
    variances = np.einsum("bii->bi", e.mass[:, 1:4, 1:4]) / volumes[:, None] * e.basis.scales**2
    mu = (1 / variances).sum(axis=1)

    means = {}
    norms = {}
    Lp = np.zeros_like(p)
    stiffness = np.zeros_like(weights)
    for j, c in coefficients.items():
        jet = e.basis.jet(p, j)
        values = c.in_cells(e.cells, e.rule.points)
        size = jet.shape[2]
        means[j] = np.vecdot(values, weights) / volumes
        norms[j] = np.einsum("bri,bri->b", jet @ e.mass[:, :size, :size], jet)
        if j == 2 and problem.equation.form == "laplacian":
            jet = np.eye(3).reshape(9, 1) * jet[:, [0, 4, 8]].sum(axis=1, keepdims=True)
        if c.constant:
            flux = c.constant * jet
        else:  # its projection can be differentiated, though c is only known by its values
            flux = _projected(e, values[:, None] * (jet @ e.at_rule[:, :size]), e.basis.degree)
        term = _adjoint(e, flux, j)
        Lp[:, : term.shape[1]] += term
        stiffness += values * mu[:, None] ** j

    bubble = np.vecdot(stiffness, weights) / volumes
    residual = (f - np.vecmat(Lp, e.at_rule)) / bubble[:, None]
    is_constant = all(c.constant for c in coefficients.values())
    return Inside(
        p=p,
        norm=norms[m],
        residual=np.abs(np.vecdot(residual**2, weights)) * mu**m,
        energy=np.sum([means[j] * norms[j] for j in means], axis=0),
        stabilising=sum(means[j] * paper_weight(e, j) for j in means) * np.vecdot(w, w),
        leading=means[m],
        lower=1 - means[m] * mu**m / bubble,
        roughness=np.zeros(len(p)) if is_constant else _roughness(e, stiffness / bubble[:, None]),
    )


def _projected(e: Element, values: Array, degree: int) -> Array:
    """(b, r, N): the L² projections on `degree` of functions with `values` (b, r, q)."""
    size = e.count(degree)
    moments = e.at_rule[:, :size] @ (values * e.rule.weights[:, None]).mT
    return np.linalg.solve(e.mass[:, :size, :size], moments).mT


def _adjoint(e: Element, flux: Array, order: int) -> Array:
    """(b, N′): (−div) applied `order` times to polynomials (b, 3^order, N)."""
    for _ in range(order):
        b, _, size = flux.shape
        flux = -(flux.reshape(b, 3, -1, size) @ e.basis.cartesian[..., :size].mT).sum(axis=1)
    return flux[:, 0]


def _roughness(e: Element, c: Array) -> Array:
    """(b,): the mean of (c̃ − c)² / c, for c (b, q) of mean 1 and its projection c̃ on degree k − 1.

    With the mean for c̃, this would be the compliance that is lost by averaging c.
    """
    fit = _projected(e, c[:, None], e.basis.degree - 1)[:, 0]
    smooth = np.vecmat(fit, e.at_rule[:, : fit.shape[1]])
    return np.abs(np.vecdot((smooth - c) ** 2 / c, e.rule.weights)) / e.mass[:, 0, 0]


def jumps(space: Space, p: Array, equation: Equation, skipped: Array) -> tuple[Array, float]:
    """(c, 2), scaled: the squared jumps of ∇ᵐp on each cell's inner faces, and across them.

    On a face they hold the jump of the moments. Across it, where each cell's polynomial is
    continued into the other, they hold that of the shear too. The `skipped` faces have conditions,
    which make these jump. Also returns the leading coefficient's largest ratio across a face.
    """
    mesh = space.mesh
    geometry = space.mesh.geometry
    basis = space.basis(CELL)
    m, leading = max(equation.coefficients.items(), key=lambda item: item[0])

    def work(faces: Array) -> Array:
        cells = mesh.face_cells[faces]
        n = geometry.face_normals[faces, None]
        centre = geometry.face_centroids[faces, None]
        plane = space.basis(FACE).take(faces)
        height = np.abs(dot(centre - geometry.cell_centroids[cells], n)).min(axis=1)
        across = np.array([[-1], [1]]) * height[:, None, None] * n
        along = _DISC @ (plane.scales[..., None] * plane.axes)
        x = centre + np.concatenate([along, across], axis=1)
        sides = [(basis.take(side), p[side]) for side in cells.T]
        first, second = (own.jet(q, m) @ own.values(x, space.order - m) for own, q in sides)
        squares = ((first - second) ** 2).sum(axis=1)

        near = centre + 1e-3 * across  # further off than a file's rounding moves the face
        c = leading.in_cells(cells.ravel(), near.reshape(-1, 1, 3)).reshape(-1, 2)
        c = c / np.maximum(c.max(axis=1, keepdims=True), np.finfo(float).tiny)
        if (rows := c.min(axis=1) < 0.99).any():
            jets = first[rows], second[rows]
            squares[rows] = _between_materials(*jets, c[rows], n[rows, 0], equation.form)
            squares[rows, 6:] = squares[rows, :6] @ _SHARES[:, None]  # no continuation holds
        cone = geometry.face_areas[faces] * height / 3
        means = [np.ones(len(faces)), squares[:, :6] @ _SHARES, squares[:, 6:].mean(axis=1)]
        return np.column_stack([cone[:, None] * np.column_stack(means), c.min(axis=1)])

    inner = np.setdiff1d(np.flatnonzero(mesh.face_cells[:, 1] >= 0), skipped, assume_unique=True)
    found = np.concatenate([np.empty((0, 4)), *parallel.run("Jumps", work, chunks(inner, 512))])
    sums = sum_by(mesh.face_cells[inner].ravel(), found[:, :3].repeat(2, axis=0), len(mesh.cells))
    # The cones over its inner faces stand for the whole cell, unless they are too little of it.
    scaled = sums[:, 1:] / np.maximum(sums[:, 0] / geometry.cell_volumes, 1 / 3)[:, None]
    return scaled, 1 / max(found[:, 3].min(initial=1), 1e-300)


def _between_materials(first: Array, second: Array, c: Array, n: Array, form: str) -> Array:
    """(b, q): the squared jump of ∇ᵐp (b, 3^m, q) where the coefficient c (b, 2) jumps.

    There ∂ₙᵐu jumps too. What is continuous is the rest of ∇ᵐu, and the normal moment or flux.
    """
    is_gradient = first.shape[1] == 3
    normal = n if is_gradient else (n[:, :, None] * n[:, None]).reshape(-1, 9)
    test = np.eye(3).ravel() if form == "laplacian" and not is_gradient else normal
    rest = first - second - normal[..., None] * np.vecmat(normal, first - second)[:, None]
    moments = c[:, :1] * np.vecmat(test, first) - c[:, 1:] * np.vecmat(test, second)
    return (rest**2).sum(axis=1) + moments**2
