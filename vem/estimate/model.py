"""What only a model can say of its solution's error."""

from abc import abstractmethod
from typing import NamedTuple

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ..problem import LinearProblem, Points
from ..problem.assignment import Assignment
from ..spaces import Space
from .survey import Survey


class Weights(NamedTuple):
    """The factor of each term in a cell's squared indicator. They are calibrated."""

    on_faces: float = 0  # the jumps of the leading derivatives on the inner faces
    across_faces: float = 0  # and a little way into the cells on both sides
    residual: float = 0
    stabilisation: float = 0  # the energy in the paper's stabilisation


class LinearModel(LinearProblem):
    """A linear problem that knows its singular solutions, and the weights of its estimate.

    Its methods are called on a problem that is `on` the mesh.
    """

    @abstractmethod
    def _weights(self, space: Space) -> Weights:
        """Those of the estimate, in this `space`."""

    @abstractmethod
    def _at_points(
        self, mesh: Mesh, order: int, parts: Assignment, forces: Points, stiffness: Array
    ) -> Array:
        """(c,): the squared error near the point `forces` that the jumps do not see.

        `order` is that of the space, and `stiffness` (c,) is the leading coefficient.
        """

    @abstractmethod
    def _at_edges(self, mesh: Mesh, parts: Assignment) -> Array:
        """(c,): the squared error at singular edges that the jumps miss, over what they see."""

    @abstractmethod
    def _causes(self, space: Space, parts: Assignment, found: Survey) -> list[str]:
        """The notices that name a cause of error which is this equation's own."""
