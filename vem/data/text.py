"""What can be told of a user's text without parsing it."""

import re
import sys
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeGuard

from meshgen.tools.errors import shown

if TYPE_CHECKING:
    from sympy import Expr

LONGEST = 10_000  # characters of an expression or a selector
LARGEST = 1e300  # number

_NUMBER = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def plain_number(data: Any) -> float | None:
    """The value of a finite number, or of text that is nothing more, such as "-1.5e3"."""
    if isinstance(data, str) and len(data) <= LONGEST and _NUMBER.fullmatch(data.strip()):
        data = float(data)
    is_number = isinstance(data, Real) and not isinstance(data, bool)
    return float(data) + 0.0 if is_number and abs(data) < LARGEST else None  # never −0


def quoted(text: object) -> str:
    text = str(text) if isinstance(text, str) or is_expression(text) else shown(text)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def is_expression(data: object) -> TypeGuard["Expr"]:
    """Nothing is one until somebody has imported SymPy."""
    return "sympy" in sys.modules and isinstance(data, sys.modules["sympy"].Expr)
