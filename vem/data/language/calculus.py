"""Derivatives of large expressions, whose terms are shared many times over.

SymPy's own `diff` walks an expression as a tree, once for each variable. Here each distinct term is
visited once for all variables, and SymPy gives the derivative of each function.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping

import sympy as sp

from meshgen import InputError

from ..choices import Less, Where
from ..expressions import MOST_TERMS, POSITION
from .jets import FIELD, RATE, STEPWISE, TEST, Jet, jet_of

# Limits on the input, which bound the time to seconds and keep the recursion within Python's.
MOST_PARTIALS = 60_000  # derivatives of distinct terms, for one equation
DEEPEST = 100  # operations within one another, once all definitions are put in

Partials = dict[sp.Symbol, sp.Expr]

_STEPS = Less, sp.Heaviside, sp.sign  # their derivative is 0 on each side of the jump


class Calculus:
    """It remembers what it has found of each term."""

    def __init__(self) -> None:
        self._symbols: dict[sp.Basic, frozenset[sp.Symbol]] = {}
        self._measures: dict[sp.Basic, tuple[int, int]] = {}
        self._partials: dict[tuple[sp.Basic, str | None], Partials] = {}
        self._work = 0

    def symbols(self, e: sp.Basic) -> frozenset[sp.Symbol]:
        if e not in self._symbols:
            own = [e] if e.is_Symbol else []
            self._symbols[e] = frozenset(own).union(*map(self.symbols, e.args))
        return self._symbols[e]

    def jets(self, e: sp.Basic, kind: str) -> list[Jet]:
        """Those of one `kind` that the expression holds, in order."""
        return sorted(jet for jet in map(jet_of, self.symbols(e)) if jet and jet.kind == kind)

    def unknowns(self, e: sp.Basic) -> list[Jet]:
        """The jets of the fields and of their rates."""
        return self.jets(e, FIELD) + self.jets(e, RATE)

    def steps(self, e: sp.Basic) -> list[sp.Basic]:
        """The parts whose values decide on which side of a jump the expression is."""
        return [*e.atoms(*_STEPS), *(choice.args[0] for choice in e.atoms(Where))]

    def check_size(self, e: sp.Basic) -> None:
        size, depth = self._measure(e)
        if size > MOST_TERMS:
            raise InputError(f"written out, it has more than the limit of {MOST_TERMS} terms")
        if depth > DEEPEST:
            raise InputError(f"written out, it is nested deeper than the limit of {DEEPEST}")

    def _measure(self, e: sp.Basic) -> tuple[int, int]:
        """Its size and its depth as a tree."""
        if e not in self._measures:
            sizes, depths = zip((0, 0), *map(self._measure, e.args), strict=True)
            words = (e.p.bit_length() + e.q.bit_length()) // 64 if e.is_Rational else 0
            self._measures[e] = 1 + words + sum(sizes), 1 + max(depths)
        return self._measures[e]

    def partials(self, e: sp.Expr, kind: str | None = None) -> Partials:
        """The derivatives that do not vanish: by the jets of one `kind`, or else by all symbols."""
        if (e, kind) not in self._partials:
            found = self._chain_rule(e, kind)
            self._work += len(found)
            if self._work > MOST_PARTIALS:
                raise InputError(
                    f"it is too large to differentiate: the limit is {MOST_PARTIALS} derivatives "
                    "of distinct terms"
                )
            self._partials[e, kind] = {s: partial for s, partial in found.items() if partial != 0}
        return self._partials[e, kind]

    def _chain_rule(self, e: sp.Expr, kind: str | None) -> Partials:
        if e.is_Symbol:
            jet = jet_of(e)
            return {e: sp.S.One} if kind is None or (jet and jet.kind == kind) else {}
        if isinstance(e, _STEPS):
            return {}
        if isinstance(e, Where):
            condition = e.args[0]
            then, otherwise = (self.partials(branch, kind) for branch in e.args[1:])
            return {
                s: Where(condition, then.get(s, 0), otherwise.get(s, 0)) for s in then | otherwise
            }
        terms = defaultdict(list)
        for i, argument in enumerate(e.args):
            if inner := self.partials(argument, kind):
                outer = _by_argument(e, i)
                for symbol, partial in inner.items():
                    terms[symbol].append(outer * partial)
        return {symbol: sp.Add(*summands) for symbol, summands in terms.items()}

    def derivative(self, e: sp.Expr, axis: int) -> sp.Expr:
        """The total one along an `axis`. Faces are flat, so the normal has none."""
        terms = []
        for symbol, partial in self.partials(e).items():
            jet = jet_of(symbol)
            if symbol == POSITION[axis]:
                terms.append(partial)
            elif jet and jet.kind != STEPWISE:
                terms.append(partial * jet.along(axis).symbol)
        return sp.Add(*terms)

    def rate(self, e: sp.Expr, time: sp.Symbol) -> sp.Expr:
        """The total derivative in time."""
        partials = self.partials(e)
        rates = {jet.symbol: jet._replace(kind=RATE).symbol for jet in self.jets(e, FIELD)}
        rates[time] = sp.S.One
        return sp.Add(*(partials.get(symbol, 0) * rate for symbol, rate in rates.items()))

    def variation(self, e: sp.Expr) -> sp.Expr:
        """The derivative by the fields, in the direction of their test functions."""
        partials = self.partials(e, FIELD)
        tests = {jet.symbol: jet._replace(kind=TEST).symbol for jet in self.jets(e, FIELD)}
        return sp.Add(*(partial * tests[symbol] for symbol, partial in partials.items()))

    def substitution(self, values: Mapping[sp.Symbol, sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
        """The function that puts these `values` in place of their symbols."""
        found = dict(values)

        def substituted(e: sp.Expr) -> sp.Expr:
            if e not in found:
                is_untouched = self.symbols(e).isdisjoint(values)
                found[e] = e if is_untouched else rebuilt(e, [*map(substituted, e.args)])
            return found[e]

        return substituted


def rebuilt(e: sp.Expr, arguments: list[sp.Expr]) -> sp.Expr:
    """The same function of other `arguments`. SymPy is slow to order those of an extreme."""
    if isinstance(e, sp.Min | sp.Max):
        return e.func(*arguments, evaluate=False)
    return e.func(*arguments)


def _by_argument(e: sp.Expr, i: int) -> sp.Expr:
    """The derivative of a sum, a product, a power or a function by its argument i."""
    others = e.args[:i] + e.args[i + 1 :]
    if e.is_Add:
        return sp.S.One
    if e.is_Mul:
        return sp.Mul(*others)
    if e.is_Pow:
        return e * sp.log(e.base) if i else e.exp * e.base ** (e.exp - 1)
    if isinstance(e, sp.Min | sp.Max):
        gap = e.args[i] - rebuilt(e, [*others])
        return sp.Heaviside(gap if isinstance(e, sp.Max) else -gap)
    return e.fdiff(i + 1)
