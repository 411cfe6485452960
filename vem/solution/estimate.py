"""An estimate of the error in the leading seminorm, with no exact solution."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..problem import Problem
from ..spaces import Space
from .residuals import inside, jumps

# By the order of the leading derivatives and that of the space: the weights of the jumps on the
# faces, the jumps across them, the residual, and the energy in the paper's stabilisation.
# They are calibrated; docs/accuracy.md says on what.
WEIGHTS = {
    (2, 2): (0.47, 0, 1, 0.01),
    (2, 3): (0.48, 0.008, 1, 0.03),
    (2, 4): (0.45, 0, 0.08, 0.045),
    (1, 2): (0.24, 0.04, 0.8, 0.009),
    (1, 3): (0.33, 0.001, 1.2, 0.018),
    (1, 4): (0.15, 0, 0.8, 0.009),
}
NOISE = 1e-7  # of the largest dof: a bend within a cell that is smaller than this counts as none


class Estimate(NamedTuple):
    """The relative `error`, and `indicators` (c,) whose squares sum to its square."""

    error: float
    indicators: Array


@dataclass(frozen=True, eq=False)
class Survey:
    """An estimate, with what is known of its causes."""

    estimate: Estimate
    of_mesh: Array  # (c,): the squared indicators, without what the stabilisation adds
    excess: float  # the share of the energy that is stabilisation beyond the true energy
    averaged: Array  # (c,): the compliance that rough coefficients lose, as a share of all
    lower: Array  # (c,): as in `Inside`


def survey(space: Space, x: Array, problem: Problem) -> Survey:
    """Of the solution with the dofs x."""
    coefficients = problem.equation.coefficients
    m = max(coefficients)
    cells = inside(space, x, problem, unit=np.abs(x).max() or 1.0)
    *weights, of_stabilisation = WEIGHTS[m, space.order]
    on_faces, across = jumps(space, cells.p, m, coefficients[m]).T
    of_mesh = np.dot(weights, [on_faces, across, cells.residual]) + cells.roughness * cells.norm

    # Where u is linear, both p's seminorm and its error are rounding.
    geometry = space.mesh.geometry
    norm = cells.norm.sum() + geometry.cell_volumes @ (NOISE / geometry.cell_diameters**m) ** 2

    # The paper's stabilisation stands for the energy of u − p, and may far exceed it.
    factor = 0 if isinstance(space.stabilisation, str) else space.stabilisation
    stabilising = factor * cells.stabilising
    energy = max(cells.energy.sum(), cells.leading.min() * norm)
    excess = max(0, stabilising.sum() - cells.leading @ of_mesh) / (energy + stabilising.sum())

    squares = of_mesh + of_stabilisation * stabilising / cells.leading
    size = norm + squares.sum()  # of u, whose error is nearly orthogonal to p
    if problem.homogeneous:  # then u_h is a test function, which shows it too small by this share
        squares += excess**2 * cells.norm
    return Survey(
        estimate=Estimate(float(np.sqrt(squares.sum() / size)), np.sqrt(squares / size)),
        of_mesh=of_mesh / (norm + of_mesh.sum()),
        excess=float(excess),
        averaged=cells.roughness * cells.energy / energy,
        lower=cells.lower,
    )
