"""What the piecewise polynomial p = Πu_h leaves unsatisfied inside the cells.

Below, m is the order of the leading derivatives: 2, or 1 in an equation of second order. Every
quantity that is "scaled" has the units of ∫ |∇ᵐp|².
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..forms.fit import unexplained
from ..forms.stabilisation import paper_weight
from ..forms.terms import terms
from ..problem import LinearProblem
from ..problem.form import Form
from ..spaces import Element
from ..spaces.pieces import Pieces
from ..spaces.polynomials import diagonal


class Inside(NamedTuple):
    """An entry a cell."""

    p: Array  # (c, N)
    norm: Array  # ∫ |∇ᵐp|²
    square: Array  # ∫ p²
    residual: Array  # ∫ (f − Lp)², scaled
    energy: Array  # of p, in all the terms
    stabilising: Array  # the energy that the paper's stabilisation gives u_h − p
    unexplained: Array  # in a shortened cell, that which rests on the fitted one's weight
    leading: Array  # the mean of the leading coefficient
    lower: Array  # the share of the lower terms in the stiffness of a bubble of the cell
    roughness: Array  # how far the coefficients are from polynomials: 0 if they are smooth


class Solved(NamedTuple):
    """A discrete function, and the problem that it solves."""

    pieces: Pieces
    problem: LinearProblem  # on the mesh
    unit: float  # all is given for u_h / unit, which keeps the squares within range

    @staticmethod
    def of(pieces: Pieces, problem: LinearProblem) -> "Solved":
        return Solved(pieces, problem.on(pieces.space.mesh), np.abs(pieces.x).max() or 1.0)


def inside(functions: Sequence[Solved]) -> list[Inside]:
    """What each function of one space leaves unsatisfied, in one pass over the cells."""
    space = functions[0].pieces.space

    def of_one(e: Element, u: Solved) -> Inside:
        u.pieces.fill(e)  # which saves the results a pass of their own over the cells
        return _inside(e, u)

    def of_all(e: Element) -> tuple[Array, list[Inside]]:
        return e.cells, [of_one(e, u) for u in functions]

    cells, by_batch = zip(*space.map("Estimate", of_all, 2 * space.order + 1), strict=True)
    order = np.argsort(np.concatenate(cells))

    def joined(batches: Sequence[Inside]) -> Inside:
        return Inside(*(np.concatenate(column)[order] for column in zip(*batches, strict=True)))

    return [joined(batches) for batches in zip(*by_batch, strict=True)]


def _inside(e: Element, u: Solved) -> Inside:
    equation = u.problem.equation
    v = u.pieces.x[e.dofs] / u.unit
    m = equation.leading
    volumes = e.mass[:, 0, 0]
    weights = e.rule.weights
    p = np.matvec(e.projector(m), v)
    w = v - np.matvec(e.dof_matrix, p)

    # A bubble's ∫ |∇b|² over its ∫ b² is about the sum of the cell's inverse variances.
    d = e.basis.dim
    variances = np.einsum("bii->bi", e.mass)[:, 1 : 1 + d] / volumes[:, None] * e.basis.scales**2
    mu = (1 / variances).sum(axis=1)

    means = {}  # of each coefficient
    norms = {}  # ∫ |∇ʲp|²
    coefficients = {j: c.in_cells(e.cells, e.rule.points) for j, c in equation.coefficients.items()}
    stiffness = np.zeros_like(weights)  # of a bubble, at each point
    for j, values in coefficients.items():
        jet = e.basis.jet(p, j)
        size = jet.shape[2]
        means[j] = np.vecdot(values, weights) / volumes
        norms[j] = np.einsum("bri,bri->b", jet @ e.mass[:, :size, :size], jet)
        stiffness += values * mu[:, None] ** j

    if true_equation := u.problem._stands_for:
        residual = _of_fluxes(e, true_equation.fluxes(e.cells, e.rule.points)) / u.unit
    else:
        f = u.problem.f.in_cells(e.cells, e.rule.points)
        residual = f / u.unit - _applied(e, equation, coefficients, p)

    # The residual over the stiffness is the height of the bubble that it would raise.
    bubble = np.vecdot(stiffness, weights) / volumes
    height = residual / bubble[:, None]
    is_constant = all(c.constant for c in equation.coefficients.values())
    return Inside(
        p=p,
        norm=norms[m],
        square=np.vecdot(p, np.matvec(e.mass, p)),
        residual=np.abs(np.vecdot(height**2, weights)) * mu**m,
        energy=np.sum([means[j] * norms[j] for j in means], axis=0),
        stabilising=sum(means[j] * paper_weight(e, j) for j in means) * np.vecdot(w, w),
        unexplained=unexplained(e, terms(e, equation)[m], w) if e.shortened else np.zeros(len(p)),
        leading=means[m],
        lower=1 - means[m] * mu**m / bubble,
        roughness=np.zeros(len(p)) if is_constant else _roughness(e, stiffness / bubble[:, None]),
    )


def _applied(e: Element, equation: Form, coefficients: dict[int, Array], p: Array) -> Array:
    """(b, q): L p at the rule's points, where the `coefficients` have these values (b, q)."""
    d = e.basis.dim
    Lp = np.zeros_like(p)
    for j, c in equation.coefficients.items():
        jet = e.basis.jet(p, j)
        if j == 2 and equation.laplacian:
            jet = np.eye(d).reshape(-1, 1) * jet[:, diagonal(d)].sum(axis=1, keepdims=True)
        if c.constant:
            flux = c.constant * jet
        else:  # its projection can be differentiated, though c is only known by its values
            values = coefficients[j][:, None] * (jet @ e.at_rule[:, : jet.shape[2]])
            flux = _projected(e, values, e.basis.degree)
        term = _adjoint(e, flux, j)
        Lp[:, : term.shape[1]] += term
    return np.vecmat(Lp, e.at_rule)


def _of_fluxes(e: Element, fluxes: dict[tuple[int, ...], Array]) -> Array:
    """(b, q): the residual of a weak form, once its `fluxes` are integrated by parts."""
    residual = np.zeros_like(e.rule.weights)
    for axes, values in fluxes.items():
        if axes:
            flux = _projected(e, values[:, None], e.basis.degree)[:, 0]
            for axis in axes:
                flux = -np.matvec(e.basis.cartesian[:, axis], flux)
                flux = np.pad(flux, [(0, 0), (0, e.at_rule.shape[1] - flux.shape[1])])
            values = np.vecmat(flux, e.at_rule)
        residual -= values
    return residual


def _projected(e: Element, values: Array, degree: int) -> Array:
    """(b, r, N): the L² projections on `degree` of functions with `values` (b, r, q)."""
    size = e.count(degree)
    moments = e.at_rule[:, :size] @ (values * e.rule.weights[:, None]).mT
    return np.linalg.solve(e.mass[:, :size, :size], moments).mT


def _adjoint(e: Element, flux: Array, order: int) -> Array:
    """(b, N′): (−div) applied `order` times to polynomials (b, d^order, N)."""
    for _ in range(order):
        b, _, size = flux.shape
        rows = flux.reshape(b, e.basis.dim, -1, size)
        flux = -(rows @ e.basis.cartesian[..., :size].mT).sum(axis=1)
    return flux[:, 0]


def _roughness(e: Element, c: Array) -> Array:
    """(b,): the mean of (c̃ − c)² / c, for c (b, q) of mean 1 and its projection c̃ on degree k − 1.

    With the mean for c̃, this would be the compliance that is lost by averaging c.
    """
    fit = _projected(e, c[:, None], e.basis.degree - 1)[:, 0]
    smooth = np.vecmat(fit, e.at_rule[:, : fit.shape[1]])
    return np.abs(np.vecdot((smooth - c) ** 2 / c, e.rule.weights)) / e.mass[:, 0, 0]
