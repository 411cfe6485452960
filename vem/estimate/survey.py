"""What the estimate finds out about a solution."""

from dataclasses import dataclass
from typing import NamedTuple

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point
from meshgen.tools.ties import worst


class Estimate(NamedTuple):
    """The estimated error of a solution.

    Attributes:
        error: the relative error in the seminorm of the leading derivatives.
        indicators: (c,), each cell's part in it. Their squares sum to its square.
    """

    error: float
    indicators: Array


@dataclass(frozen=True, eq=False)
class Survey:
    """An estimate, with what is known of its causes."""

    estimate: Estimate
    of_mesh: Array  # (c,): the squared indicators, without what the stabilisation adds
    excess: float  # the share of the energy that is stabilisation beyond the true energy
    unexplained: Array  # (c,): the share of the energy that rests on a shortened cell's weight
    averaged: Array  # (c,): the compliance that rough coefficients lose, as a share of all
    lower: Array  # (c,): as in `Inside`
    contrast: float  # the leading coefficient's largest ratio across a face
    at_points: Array  # (c,): the part of the squared indicators that point forces add
    p: Array  # (c, N): the cells' polynomials, scaled to ∫ |∇ᵐp|² = 1
    values: Array  # (c, N): those of Π⁰u, over the largest |u|
    lengths: Array  # (c,): u's own length, (∫ u² / ∫ |∇ᵐu|²)^(1/2m) if all cells were as stiff
    compliance: Array  # (c,): one over the leading coefficient times the largest |u|
    size: float = 1  # of u, to which the estimate is relative


def near(mesh: Mesh, values: Array) -> str:
    """In words: the centroid of the cell with the largest of the `values` (c,)."""
    return point(mesh.geometry.cell_centroids[worst(values)])
