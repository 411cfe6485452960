"""The VTU file of a set of modes. It is a solution's file with several arrays of dofs."""

from collections.abc import Collection
from numbers import Integral

import meshgen
from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import shown
from meshgen.tools.files import PathLike

from ...solution.files import DOFS, description
from ...spaces import Space
from ...spaces.product import Spaces

_MODE = "vem_mode_"  # and its number, from 1 on


def save_modes(space: Space, x: Array, eigenvalues: Array, path: PathLike) -> None:
    """Write the modes with the dofs x (m, size)."""
    at_vertices = {f"mode_{i}": space.vertex_values(dofs) for i, dofs in enumerate(x, start=1)}
    meshgen.write(space.mesh, path, at_vertices, field_data=stored(space, x, eigenvalues))


def stored(space: Space | Spaces, x: Array, eigenvalues: Array) -> dict[str, Array]:
    """The arrays from which the modes are read again."""
    dofs = {f"{_MODE}{i}": own for i, own in enumerate(x, start=1)}
    return {"eigenvalues": eigenvalues, **description(space), **dofs}


def name_of_dofs(mode: int | None, names: Collection[str]) -> str:
    """Among the `names` of a file's arrays: that of a `mode`'s dofs, or of its one function's."""
    count = sum(name.startswith(_MODE) for name in names)
    if not count:
        if mode is not None:
            raise InputError("it holds no modes")
        return DOFS
    if not isinstance(mode, Integral) or not 1 <= mode <= count:
        raise InputError(f"it holds modes: read one with mode=1 to {count}, not {shown(mode)}")
    return f"{_MODE}{int(mode)}"
