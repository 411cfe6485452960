"""Mesh files: one module a format."""

from typing import TYPE_CHECKING

from ..tools.lazy import on_first_use

if TYPE_CHECKING:
    from .reading import read as read
    from .vtu_writer import write as write
else:
    __getattr__, __dir__ = on_first_use(__name__)
