"""Saved solutions, which a problem may name as its data."""

from functools import partial
from typing import Any

from meshgen.tools.files import PathLike

from ..analyses.modes.files import name_of_dofs
from ..solution import files
from ..solution.function import Solution
from ..spaces import Space


def read_solution(path: PathLike, mode: int | None = None) -> Any:
    """Read a function from the VTU file that it was saved in.

    Args:
        path: a file of `Solution.save` or `Modes.save`, or one of the series of a run in time.
        mode: in a file of modes, the number of the one to read, from 1 on.

    Returns:
        A `Solution` with the same space and dofs. Like an interpolant, it has no problem. The
        solution of an `Equation` comes back as `Fields`, with all of them.

    Raises:
        InputError: if the file is missing or damaged, or does not hold that function.
    """
    space, x, parameter = files.load(path, partial(name_of_dofs, mode))
    if isinstance(space, Space):
        return Solution(space, x)
    from ..solution.fields import Fields  # SymPy is slow to import

    return Fields(space, x, parameter)
