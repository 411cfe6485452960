"""The door to all that needs SymPy, for code that can often do without.

SymPy takes as long to import as NumPy and SciPy together, and constant data have no use for it.
"""

import sys
from typing import TYPE_CHECKING, TypeGuard

from meshgen.tools.lazy import on_first_use

if TYPE_CHECKING:
    from sympy import Add, Expr, Matrix, Symbol, eye, zeros

    from .choices import Less, Where
    from .evaluation import Evaluator
    from .expressions import (
        LONE_EQUALS,
        NORMAL,
        POSITION,
        SYMBOLS,
        convert,
        differentiate,
        expression_of,
        parse,
        syntax,
    )
    from .potential import U
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "LONE_EQUALS",
    "NORMAL",
    "POSITION",
    "SYMBOLS",
    "Add",
    "Evaluator",
    "Expr",
    "Less",
    "Matrix",
    "Symbol",
    "U",
    "Where",
    "convert",
    "differentiate",
    "expression_of",
    "eye",
    "parse",
    "syntax",
    "zeros",
]


def is_expression(data: object) -> TypeGuard["Expr"]:
    """Nothing is one until somebody has imported SymPy."""
    return "sympy" in sys.modules and isinstance(data, sys.modules["sympy"].Expr)
