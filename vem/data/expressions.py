"""Text to SymPy through a whitelist, and its derivatives. Nothing is ever run as Python."""

import ast
import cmath
import operator
import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import Any

import sympy as sp

from meshgen import InputError
from meshgen.tools.errors import place, unknown
from meshgen.tools.spelling import straight_quotes

from .choices import Less, Where
from .text import LARGEST, LONGEST, quoted

SYMBOLS = sp.symbols("x y z nx ny nz", real=True)
POSITION = SYMBOLS[:3]
NORMAL = SYMBOLS[3:]
# Limits on the input, since SymPy's time and memory grow without bound.
LARGEST_EXPONENT = 1000
MOST_TERMS = 30_000  # in an expression that is to be differentiated

_PLAIN = "sin cos tan cot sinh cosh tanh asin acos atan asinh acosh atanh exp sqrt sign erf"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: (lambda a, name=name: getattr(sp, name)(a)) for name in _PLAIN.split()},
    "log": lambda a, base=sp.E: sp.log(a) / sp.log(base),
    "log10": lambda a: sp.log(a) / sp.log(10),
    "log2": lambda a: sp.log(a) / sp.log(2),
    "abs": lambda a: sp.Abs(a),
    "atan2": lambda a, b: sp.atan2(a, b),
    "hypot": lambda a, b, c=0: sp.sqrt(a**2 + b**2 + c**2),
    "min": lambda a, b, *more: sp.Min(a, b, *more, evaluate=False),
    "max": lambda a, b, *more: sp.Max(a, b, *more, evaluate=False),
    "pow": lambda a, b: power(a, b),
    "heaviside": lambda a, at_zero=sp.S.Half: sp.Heaviside(a, at_zero),
    "where": lambda condition, then, otherwise: Where(condition, then, otherwise),
}
_ALIASES = {"ln": "log", "fabs": "abs", "power": "pow", "minimum": "min", "maximum": "max"}
FUNCTION_NAMES = sorted([*_FUNCTIONS, "ln"])
CONSTANTS = {"pi": sp.pi, "e": sp.E}
_BUILT_IN = {*SYMBOLS, *CONSTANTS.values()}
_MODULES = ("np", "numpy", "math", "sp", "sympy")
_TYPOGRAPHY = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi", "≤": "<=", "≥": ">="}
)
_LOGIC = {r"&+|\bAND\b": " and ", r"\|+|\bOR\b": " or ", r"~|!(?!=)|\bNOT\b": " not "}
LONE_EQUALS = r"(?<![<>=!])=(?!=)"
_NAME_IN_QUOTES = r"""("[^"]*"|'[^']*')"""
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def syntax(text: str) -> ast.expr:
    """The syntax tree of what people type."""
    if len(text) > LONGEST:
        raise InputError(f"the expression is longer than the limit of {LONGEST} characters")
    pieces = re.split(_NAME_IN_QUOTES, straight_quotes(text))
    pieces[::2] = map(_as_python, pieces[::2])
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse("".join(pieces), mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError("the expression is nested too deeply") from None
    except (SyntaxError, ValueError) as error:
        hint = (
            "; write products with *, as in 2*x"
            if re.search(r"[\w)] +[\w(]|[\d)][a-z(]", text)
            else ""
        )
        if re.search(LONE_EQUALS, text):
            hint = "; give only the right-hand side, or compare with =="
        raise InputError(f"not an expression ({error.args[0]}{hint})") from None


def _as_python(text: str) -> str:
    """`&` becomes `and`, since Python's own would bind more tightly than a comparison."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: f"**({m[0].translate(_RAISED)})", text)
    text = text.translate(_TYPOGRAPHY)
    for spellings, word in _LOGIC.items():
        text = re.sub(spellings, word, text)
    return " ".join(text.split())


def parse(text: str, symbols: Sequence[sp.Symbol] = POSITION) -> sp.Expr:
    """The expression of a text, which may use the `symbols`.

    Those beyond `SYMBOLS` stand for named data. Such a name may be in quotes.
    """
    with place(quoted(text)):
        return convert(syntax(text), symbols)


def expression_of(data: str | Real | sp.Expr, symbols: Sequence[sp.Symbol]) -> sp.Expr:
    """Text, a number, or a user's own SymPy expression, in our `symbols`."""
    if isinstance(data, str):
        return parse(data, symbols)
    if not isinstance(data, sp.Expr):
        if not abs(data) < LARGEST:
            raise InputError(f"{data} is not a finite number")
        return parse(repr(float(data)))
    ours = {s.name: s for s in symbols}
    if strangers := sorted(s.name for s in data.free_symbols if s.name not in ours):
        raise InputError(f"unknown symbol '{strangers[0]}' (known: {', '.join(ours)})")
    return data.xreplace({s: ours[s.name] for s in data.free_symbols})


def convert(tree: ast.expr, symbols: Sequence[sp.Symbol]) -> sp.Expr:
    """The expression of a syntax tree. Only what is on the whitelist passes."""
    try:
        return converted(tree, {**CONSTANTS, **{s.name: s for s in symbols}})
    except RecursionError:
        raise InputError("the expression is nested too deeply") from None


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if exponent.is_number and abs(exponent) > LARGEST_EXPONENT:
        raise InputError(f"an exponent is above the limit of {LARGEST_EXPONENT}")
    if base.is_Rational and max(abs(base.p), base.q) > 2**32:
        base = base.evalf(17)  # exact powers of long fractions grow without bound
    return base**exponent


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: lambda a, b: Less(a, b),
    ast.Gt: lambda a, b: Less(b, a),
    ast.LtE: lambda a, b: 1 - Less(b, a),
    ast.GtE: lambda a, b: 1 - Less(a, b),
    ast.NotEq: lambda a, b: Less(a, b) + Less(b, a),
    ast.Eq: lambda a, b: 1 - Less(a, b) - Less(b, a),
}


def _symbol(name: str, names: dict[str, sp.Expr]) -> sp.Expr:
    """What a name stands for, in any letter case.

    The exact spelling comes first, so that data called E are not Euler's number.
    """
    for known in name, name.lower(), *(k for k in names if k.lower() == name.lower()):
        if known in names:
            return names[known]
    raise InputError(unknown("symbol", name, sorted(names, key=lambda k: k in CONSTANTS)))


def _name(node: ast.expr) -> str | None:
    match node:
        case ast.Name(id=name):
            return name.lower()
        case ast.Attribute(value=ast.Name(id=module), attr=name) if module in _MODULES:
            return name.lower()
    return None


def function_named(name: str) -> Callable[..., Any] | None:
    return _FUNCTIONS.get(_ALIASES.get(name.lower(), re.sub("^arc", "a", name.lower())))


def converted(
    node: ast.expr, names: dict[str, sp.Expr], of_part: Callable[..., sp.Expr] | None = None
) -> sp.Expr:
    """The expression of a node of a syntax tree. By default its parts are converted likewise."""
    of_part = of_part or partial(converted, names=names)
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            whole = abs(value) < 2**53 and value == int(value)
            result = sp.Integer(int(value)) if whole else sp.Float(value, 17)
        case ast.BinOp(left=ast.Name(id="E"), op=ast.Pow(), right=right):
            # E^x is an exponential even beside data called E, but E^2 and E^n are their powers.
            exponent = of_part(right)
            of_place = not exponent.is_number and exponent.free_symbols <= {*SYMBOLS}
            result = power(sp.E if of_place else _symbol("E", names), exponent)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            result = _OPERATORS[type(op)](of_part(left), of_part(right))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            result = _OPERATORS[type(op)](of_part(operand))
        case ast.Compare(left=left, ops=ops, comparators=others) if {
            *map(type, ops)
        } <= COMPARISONS.keys():
            sides = pairwise(of_part(side) for side in (left, *others))
            links = zip(ops, sides, strict=True)
            result = sp.Mul(*(COMPARISONS[type(op)](a, b) for op, (a, b) in links))
        case ast.BoolOp(op=op, values=operands):
            result, *rest = (Where(of_part(operand), 1, 0) for operand in operands)
            for other in rest:  # the first decides alone if it can: the other may be undefined
                result = Where(result, *((other, 0) if isinstance(op, ast.And) else (1, other)))
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            result = Where(of_part(operand), 0, 1)
        case ast.IfExp(test=test, body=body, orelse=orelse):
            result = Where(*(of_part(part) for part in (test, body, orelse)))
        case ast.Call(func=function, args=args, keywords=[]) if name := _name(function):
            if (known := function_named(name)) is None:
                raise InputError(unknown("function", name, FUNCTION_NAMES))
            values = [of_part(arg) for arg in args]
            try:
                result = known(*values)
            except TypeError:
                raise InputError(f"{name} does not take {len(args)} arguments") from None
        case ast.Name(id=name):
            return _symbol(name, names)
        case ast.Constant(value=str() as name) if not {*names.values()} <= _BUILT_IN:
            return _symbol(name, names)
        case _ if name := _name(node):
            return _symbol(name, CONSTANTS | {s.name: s for s in SYMBOLS if s.name in names})
        case _:
            raise InputError(f"{quoted(ast.unparse(node))} is not allowed in an expression")
    check_finite(result, node)
    return result


def check_finite(result: sp.Expr, node: ast.expr) -> None:
    """This is checked at every step, so that no tower of powers is ever worked out."""
    factor = result if result.is_number else result.as_independent(sp.Symbol, as_Add=False)[0]
    if not is_real(factor):
        raise InputError(f"{quoted(ast.unparse(node))} is not a finite real number")


def is_real(number: sp.Expr) -> bool:
    try:
        value = complex(number)
    except (TypeError, OverflowError):
        return False
    return cmath.isfinite(value) and not value.imag


def differentiate(
    expression: sp.Expr, axis: int, symbols: Sequence[sp.Symbol] = POSITION
) -> sp.Expr:
    """The derivative by `symbols[axis]`. An expression that is too large for it is refused."""
    sizes: dict[sp.Basic, int] = {}

    def size(e: sp.Basic) -> int:
        if e not in sizes:
            sizes[e] = 1 + sum(map(size, e.args))
        return sizes[e]

    try:
        if size(expression) <= MOST_TERMS:
            return expression.diff(symbols[axis])
    except RecursionError:
        pass
    raise InputError("the expression is too large to differentiate: give f and the boundary data")
