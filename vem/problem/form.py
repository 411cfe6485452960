"""The left-hand side of a linear equation, as a sum of terms."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

from meshgen import InputError, Mesh

from ..data.fields import Field


class Form(ABC):
    """a(u, v) = Σⱼ ∫ cⱼ ∇ʲu : ∇ʲv for a scalar field, over some of the orders j = 0, 1 and 2.

    A model gives the coefficients cⱼ, and says what its users call them.

    Attributes:
        names: those of the coefficients, by their order j. Messages use them.
        fourth_order: whether there is a term of order j = 2.
        poisson: the ν of a leading term (1 − ν) ∇²u : ∇²v + ν Δu Δv that this form stands in for.
            It has a part only in how singular a corner is.
    """

    names: dict[int, str]
    fourth_order: bool
    poisson: float = 0

    @property
    @abstractmethod
    def coefficients(self) -> dict[int, Field]:
        """Those of the terms that are present, by their order j, from the highest down."""

    @property
    @abstractmethod
    def laplacian(self) -> bool:
        """Whether Δu Δv takes the place of ∇²u : ∇²v."""

    @abstractmethod
    def mapped(self, change: Callable[[Field], Field]) -> Self:
        """The same form, with `change(c)` in place of each coefficient c."""

    @property
    def leading(self) -> int:
        """The highest order j of the terms that are present."""
        return max(self.coefficients, default=0)

    def on(self, mesh: Mesh) -> Self:
        """The same form, with its tables and arrays matched to the cells of `mesh`."""
        return self.mapped(lambda c: c.on(mesh))

    def check_free_boundary(self) -> None:
        """Refuse a form that is not coercive where no condition holds the boundary."""
        if self.fourth_order and self.laplacian:
            raise InputError(
                "the Laplacian form is not coercive with a free boundary, since harmonic "
                "functions cost no energy. Use the Hessian form"
            )
