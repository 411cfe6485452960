"""The forces that hold the body: of each condition, of each support, and of the term of order 0.

The function 1 has no bending energy. Testing the equations with it, and with no condition, thus
shows that the reactions and the load sum to zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from meshgen.tools.arrays import Array, scattered

from ..forms.assembly import Cells
from ..forms.springs import Springs
from ..problem.assignment import Assignment
from ..problem.linear import LinearProblem
from ..problem.points import support_label
from ..spaces import Space
from ..spaces.numbering import EDGE, FACE, VERTEX
from .supports import Held


class Balance(NamedTuple):
    """The forces and the energy of a solution. The `reactions` sum to minus the `load`."""

    load: float
    reactions: dict[str, float]
    at_supports: Array  # (s,): those of the supports again
    energy: float


@dataclass(frozen=True, eq=False)
class Ledger:
    """The r reactions, as linear functions of the dofs x and of the excess A x − load."""

    load: float  # the sum of all the forces that are applied
    one: Array  # (kept,): the dofs of the function 1
    labels: list[str]
    supports: slice  # of the reactions
    of_excess: csr_array  # (r, kept): where u is prescribed
    of_dofs: csr_array  # (r, size): springs, and the term of order 0

    def balance(self, x: Array, excess: Array, energy: float) -> Balance:
        forces = self.of_excess @ excess + self.of_dofs @ x
        reactions = dict(zip(self.labels, forces.tolist(), strict=True))
        return Balance(self.load, reactions, forces[self.supports], energy)


def ledger(
    space: Space,
    problem: LinearProblem,
    parts: Assignment,
    springs: list[Springs],
    held: Held,
    cells: Cells,
    load: float,
) -> Ledger:
    """The reactions of the conditions, then of the supports, and then of the term of order 0.

    The problem's supports are the first of those that are `held`. Any others carry no force.
    """
    one = cells.one[: space.kept]
    supports = problem.supports.x

    labels = [*dict.fromkeys(part.label for part, _ in parts)]
    of_conditions = shares(space, parts, labels) @ diags_array(one)
    # A support beside a condition loads its dofs too.
    of_conditions -= of_conditions @ held.rows.T @ held.dual.T
    pulls = [(labels.index(s.label), s.matrices.dofs, -s.pull) for s in springs]

    at_supports = slice(len(labels), len(labels) + len(supports))
    labels += map(support_label, supports)
    of_supports = (diags_array(held.rows @ one) @ held.dual.T).tocsr()[: len(supports)]
    of_excess = [of_conditions, of_supports]

    if cells.bedding is not None:
        of_excess.append(csr_array((1, space.kept)))
        pulls.append((len(labels), np.arange(space.size), -cells.bedding))
        labels.append(problem.equation.names[0])
    of_dofs = scattered((len(labels), space.size), pulls)
    return Ledger(load, one, labels, at_supports, vstack(of_excess).tocsr(), of_dofs)


def shares(space: Space, parts: Assignment, labels: list[str]) -> csr_array:
    """(conditions, kept): the share of each dof's force that each condition bears.

    Where two meet, they share a dof by the areas of their faces. One that sets only the slope has
    no share in a value. The gradients at the vertices are left out.
    """
    mesh = space.mesh
    is_slope = space.slope_dofs()
    blocks = []
    for part, faces in parts:
        if part.sets_value or part.sets_slope:
            loops = mesh.faces.take(faces)
            areas = mesh.geometry.face_areas[faces, None]
            row = labels.index(part.label)
            edges = mesh.face_edges.take(faces).values
            for dofs, own in (
                (space.numbers(VERTEX, loops.values)[:, :1], areas[loops.rows]),
                (space.numbers(EDGE, edges), areas[loops.rows]),
                (space.numbers(FACE, faces), areas),
            ):
                blocks.append((row, dofs, own * (part.sets_value | is_slope[dofs])))
    found = scattered((len(labels), space.kept), blocks)
    found.eliminate_zeros()
    found.data /= found.sum(axis=0)[found.indices]
    return found
