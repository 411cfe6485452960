"""What an analysis asks of a model with several fields."""

from abc import ABC, abstractmethod

from meshgen import InputError, Mesh

from ..problem.steady import Statement
from .product import Spaces


class SteadyModel(ABC):
    """It states its equations on any mesh, and chooses their spaces.

    Attributes:
        steps: the values that its parameter takes in turn. With no parameter, that is [None].
    """

    steps: list[float | None]

    @abstractmethod
    def statement(self, mesh: Mesh) -> Statement: ...

    @abstractmethod
    def spaces(self, mesh: Mesh) -> Spaces: ...

    def spaces_from(self, given: object) -> Spaces:
        """From what a user has passed: a mesh, or what `spaces` made of one."""
        if isinstance(given, Mesh):
            return self.spaces(given)
        if not isinstance(given, Spaces):
            raise InputError(
                f"an equation names its own spaces, so it needs a mesh, not {type(given).__name__}"
            )
        return given
