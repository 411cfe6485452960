"""A density of the weak form, differentiated once, and ready to be evaluated on batches."""

import copy
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy as sp

from meshgen.tools.errors import place

from ..data.choices import Where
from ..data.language.calculus import Calculus
from ..data.language.compiled import Compiled
from ..data.language.jets import FIELD, RATE, Jet
from ..data.language.scope import Scope
from ..problem.steady import Fluxes

Group = tuple[str, int]  # a field, and an order of its derivatives


class Entry(NamedTuple):
    """The derivative of the flux of `test` by `trial`: `factor` times one of the coefficients."""

    test: Jet
    trial: Jet
    factor: float
    coefficient: int


class Density:
    """Each flux is split into a load, which holds no field, and the fields' response.

    The tangent is the derivative `by` the fields, or by their rates.

    Attributes:
        loads, responses: the parts that do not vanish, by their test functions.
        entries: those of the tangent that do not vanish.
        coefficients: the distinct expressions among them.
        is_linear: whether the response is the tangent times the fields.
        groups: the derivatives that the response holds, of the fields or of their test functions.
    """

    def __init__(self, name: str, fluxes: Fluxes, scope: Scope, by: str = FIELD) -> None:
        self.name = name
        self.fluxes = fluxes
        self.scope = scope
        calculus = scope.calculus
        with place(name):
            self.entries, coefficients = _tangent(fluxes, calculus, by)
            switches = [step for flux in fluxes.values() for step in calculus.steps(flux)]
            others = _tangent(fluxes, calculus, RATE if by == FIELD else FIELD)[1]
            self.is_linear = not any(map(calculus.unknowns, coefficients + others + switches))
            self.coefficients = Compiled(coefficients, scope)

            fields = {jet for flux in fluxes.values() for jet in calculus.unknowns(flux)}
            at_rest = calculus.substitution({jet.symbol: sp.S.Zero for jet in fields})
            self.loads: dict[Jet, sp.Expr] = {}
            self.responses: dict[Jet, sp.Expr] = {}
            for test, flux in fluxes.items():
                load, response = without_load(flux, calculus)
                if self.is_linear:
                    load += at_rest(response)
                self.loads |= {test: load} if load != 0 else {}
                self.responses |= {test: response} if response != 0 else {}
            self.load = Compiled([*self.loads.values()], scope)
            self.response = None if self.is_linear else Compiled([*self.responses.values()], scope)
        self.groups = groups_of([*fields, *self.responses])

    def coefficient_of(self, entry: Entry) -> sp.Expr:
        return self.coefficients.expressions[entry.coefficient]

    def only(self, is_kept: Callable[[Entry], bool]) -> "Density":
        """The same with a tangent of fewer entries."""
        kept = [*filter(is_kept, self.entries)]
        used = sorted({entry.coefficient for entry in kept})
        other = copy.copy(self)
        other.entries = [e._replace(coefficient=used.index(e.coefficient)) for e in kept]
        other.coefficients = Compiled([self.coefficients.expressions[i] for i in used], self.scope)
        return other


def groups_of(jets: Iterable[Jet]) -> list[Group]:
    return sorted({(jet.name, jet.order) for jet in jets})


def _tangent(fluxes: Fluxes, calculus: Calculus, by: str) -> tuple[list[Entry], list[sp.Expr]]:
    entries = []
    numbers: dict[sp.Expr, int] = {}
    for test, flux in fluxes.items():
        partials = calculus.partials(flux, by)
        for trial in calculus.jets(flux, by):
            if trial.symbol in partials:
                factor, coefficient = partials[trial.symbol].as_coeff_Mul()
                number = numbers.setdefault(coefficient, len(numbers))
                entries.append(Entry(test, trial, float(factor), number))
    return entries, [*numbers]


def without_load(e: sp.Expr, calculus: Calculus) -> tuple[sp.Expr, sp.Expr]:
    """A part of e that holds no field, and the rest. So a load in c (u − f) is found too."""

    def has_field(part: sp.Expr) -> bool:
        return bool(calculus.unknowns(part))

    return split(e, has_field, lambda part: not has_field(part))


def split(
    e: sp.Expr, varies: Callable[[sp.Expr], bool], is_wanted: Callable[[sp.Expr], bool]
) -> tuple[sp.Expr, sp.Expr]:
    """The wanted terms of e, and the rest. What never `varies` is a factor, or a condition."""

    def both(parts: Iterable[sp.Expr]) -> Iterable[tuple[sp.Expr, ...]]:
        return zip(*(split(part, varies, is_wanted) for part in parts), strict=True)

    if is_wanted(e):
        return e, sp.S.Zero
    if e.is_Add:
        wanted, rests = both(e.args)
        return sp.Add(*wanted), sp.Add(*rests)
    if e.is_Mul and len(varying := [*filter(varies, e.args)]) == 1:
        factor = sp.Mul(*(part for part in e.args if not varies(part)))
        one, rest = split(varying[0], varies, is_wanted)
        return factor * one, factor * rest
    if isinstance(e, Where) and not varies(condition := e.args[0]):
        wanted, rests = both(e.args[1:])
        return Where(condition, *wanted), Where(condition, *rests)
    return sp.S.Zero, e
