"""Solving to a tolerance: solve, estimate, mark and refine, until the estimate is low enough."""

from typing import TYPE_CHECKING

from meshgen.tools.lazy import on_first_use

if TYPE_CHECKING:
    from .loop import ToleranceError as ToleranceError  # release d93e108's pickles look for it here
else:
    __getattr__, __dir__ = on_first_use(__name__)
