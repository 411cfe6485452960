"""Virtual element spaces: edges give traces to faces, and faces give traces to cells."""

from .c0 import C0Space
from .c1 import H_NU, C1Space
from .element import Element
from .names import SPACES, named_space
from .space import Space

__all__ = ["H_NU", "SPACES", "C0Space", "C1Space", "Element", "Space", "named_space"]
