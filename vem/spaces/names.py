"""The spaces by the names that problem files and configs give them."""

from typing import Any

from meshgen import InputError, Mesh
from meshgen.tools.errors import unknown

from .c0 import C0Space
from .c1 import C1Space
from .space import Space

SPACES = ("c1", "c0", "c0-condensed", "c0-serendipity")


def named_space(mesh: Mesh, space: str = "c1", h_nu: str = "mean-cell", **options: Any) -> Space:
    """The `options` are `order` and `stabilisation`. A C⁰ space has no use for `h_nu`."""
    if space not in SPACES:
        raise InputError(unknown("space", space, SPACES))
    if space == "c1":
        return C1Space(mesh, h_nu=h_nu, **options)
    return C0Space(mesh, condensed=space != "c0", serendipity=space == "c0-serendipity", **options)
