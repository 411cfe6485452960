"""Where an expression jumps: smooth functions, called *levels*, of which one vanishes there.

They are made as plain as they can be, since a quadrature can follow a plane exactly, and a quadric
without missing any of it. So abs(x) < 1 gives two planes, and exp(-x^2 - y^2) > 0.5 a cylinder.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from math import ceil, floor

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array

from .choices import Less, Where
from .expressions import POSITION, is_real

MOST_BRANCHES = 64  # of one comparison. With more, it is its own level, kinks and all

# For a function F of one argument: the arguments at which it has a given value.
_INVERSES: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    sp.tanh: sp.atanh,
    sp.atan: sp.tan,
}


def levels(expression: sp.Expr, points: Array) -> list[sp.Expr]:
    """Those of all comparisons, steps and signs, within the convex hull of the `points` (n, d)."""
    gaps = [less.args[0] - less.args[1] for less in expression.atoms(Less)]
    gaps += [step.args[0] for step in expression.atoms(sp.Heaviside, sp.sign)]
    found: dict[sp.Expr, None] = {}
    for gap in sorted(gaps, key=sp.default_sort_key):
        branches = [*islice(_branches(gap), MOST_BRANCHES + 1)]
        for branch in branches if len(branches) <= MOST_BRANCHES else [gap]:
            for level in _peeled(branch, points):
                if -level not in found:
                    found[level] = None
    return [*found]


def _branches(e: sp.Expr) -> Iterator[sp.Expr]:
    """Expressions with no choice in them, one of which equals e at each point."""
    for part in sp.preorder_traversal(e):
        match part:
            case sp.Abs():
                values = [part.args[0], -part.args[0]]
            case sp.Min() | sp.Max():
                values = [*part.args]
            case Where():
                values = [*part.args[1:]]
            case Less() | sp.Heaviside():
                values = [sp.S.Zero, sp.S.One]
            case sp.sign():
                values = [sp.S.NegativeOne, sp.S.One]
            case _:
                continue
        for value in values:
            yield from _branches(e.xreplace({part: value}))
        return
    yield e


def _peeled(e: sp.Expr, points: Array) -> list[sp.Expr]:
    """Plainer functions, of which one vanishes wherever e changes its sign."""
    if e.is_number:
        return []
    if e.is_Mul:
        return [level for factor in e.args for level in _peeled(factor, points)]
    if e.is_Pow and e.exp.is_number:
        return _peeled(e.base, points)

    # e = constant + factor · F(inner) vanishes where the inner part has certain values.
    constant, rest = e.as_independent(*e.free_symbols, as_Add=True)
    factor, outer = rest.as_independent(*e.free_symbols, as_Add=False)
    value = (-constant / factor).evalf(17)
    if outer.is_Pow and outer.exp.is_number:
        root = abs(value) ** (1 / outer.exp)
        poles = [0] if outer.exp < 0 else []
        inner_values = [root, -root, *poles] if outer.exp.is_Integer else [root]
    elif outer.func in _INVERSES:
        inner_values = [_INVERSES[outer.func](value)]
    elif outer.func in (sp.sin, sp.cos) and (turns := _turns(outer.args[0], points)):
        first = sp.asin(value) if outer.func is sp.sin else sp.acos(value)
        second = sp.pi - first if outer.func is sp.sin else -first
        inner_values = [at + 2 * sp.pi * turn for turn in turns for at in (first, second)]
    else:
        return [e]
    reached = [at for at in inner_values if is_real(at)]
    return [level for at in reached for level in _peeled(outer.args[0] - at, points)]


def _turns(angle: sp.Expr, points: Array) -> range | None:
    """The whole turns that a linear `angle` is near at the `points`, unless they are too many."""
    slopes = [angle.diff(axis) for axis in POSITION]
    if not (angle.free_symbols <= {*POSITION} and all(slope.is_number for slope in slopes)):
        return None
    at_origin = float(angle.subs(dict.fromkeys(POSITION, 0)))
    turns = (at_origin + points @ np.array(slopes[: points.shape[1]], float)) / (2 * np.pi)
    if np.ptp(turns) > MOST_BRANCHES:
        return None
    return range(floor(turns.min()), ceil(turns.max()) + 1)
