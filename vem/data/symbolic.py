"""The door to all that needs SymPy, for code that can often do without.

SymPy takes as long to import as NumPy and SciPy together, and constant data have no use for it.
"""

from typing import TYPE_CHECKING

from meshgen.tools.lazy import on_first_use

if TYPE_CHECKING:
    from sympy import (
        Add as Add,
        Expr as Expr,
        Matrix as Matrix,
        Symbol as Symbol,
        eye as eye,
        zeros as zeros,
    )

    from .choices import Less as Less, Where as Where
    from .evaluation import Evaluator as Evaluator
    from .expressions import (
        LONE_EQUALS as LONE_EQUALS,
        NORMAL as NORMAL,
        POSITION as POSITION,
        SYMBOLS as SYMBOLS,
        convert as convert,
        differentiate as differentiate,
        expression_of as expression_of,
        parse as parse,
        syntax as syntax,
    )
    from .levels import levels as levels
else:
    __getattr__, __dir__ = on_first_use(__name__)
