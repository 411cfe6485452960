"""A density of the weak form, differentiated once, and ready to be evaluated on batches."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from meshgen.tools.errors import place

from ..data.choices import Where
from ..data.language.calculus import Calculus
from ..data.language.compiled import Compiled
from ..data.language.jets import FIELD, Jet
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

    Attributes:
        loads, responses: the parts that do not vanish, by their test functions.
        entries: those of the tangent that do not vanish.
        coefficients: the distinct expressions among them.
        is_linear: whether the response is the tangent times the fields.
        groups: the derivatives that the response holds, of the fields or of their test functions.
    """

    def __init__(self, name: str, fluxes: Fluxes, scope: Scope) -> None:
        self.name = name
        self.fluxes = fluxes
        self.scope = scope
        calculus = scope.calculus
        with place(name):
            self.entries, coefficients = _tangent(fluxes, calculus)
            switches = [step for flux in fluxes.values() for step in calculus.steps(flux)]
            self.is_linear = not any(calculus.jets(e, FIELD) for e in coefficients + switches)
            self.coefficients = Compiled(coefficients, scope)

            fields = {jet for flux in fluxes.values() for jet in calculus.jets(flux, FIELD)}
            at_rest = calculus.substitution({jet.symbol: sp.S.Zero for jet in fields})
            self.loads: dict[Jet, sp.Expr] = {}
            self.responses: dict[Jet, sp.Expr] = {}
            for test, flux in fluxes.items():
                load, response = _split(flux, calculus)
                if self.is_linear:
                    load += at_rest(response)
                self.loads |= {test: load} if load != 0 else {}
                self.responses |= {test: response} if response != 0 else {}
            self.load = Compiled([*self.loads.values()], scope)
            self.response = None if self.is_linear else Compiled([*self.responses.values()], scope)
        self.groups = groups_of([*fields, *self.responses])


def groups_of(jets: Iterable[Jet]) -> list[Group]:
    return sorted({(jet.name, jet.order) for jet in jets})


def _tangent(fluxes: Fluxes, calculus: Calculus) -> tuple[list[Entry], list[sp.Expr]]:
    entries = []
    numbers: dict[sp.Expr, int] = {}
    for test, flux in fluxes.items():
        partials = calculus.partials(flux, FIELD)
        for trial in calculus.jets(flux, FIELD):
            if trial.symbol in partials:
                factor, coefficient = partials[trial.symbol].as_coeff_Mul()
                number = numbers.setdefault(coefficient, len(numbers))
                entries.append(Entry(test, trial, float(factor), number))
    return entries, [*numbers]


def _split(e: sp.Expr, calculus: Calculus) -> tuple[sp.Expr, sp.Expr]:
    """A part of e that holds no field, and the rest. So a load in c (u − f) is found too."""

    def has_field(part: sp.Expr) -> bool:
        return bool(calculus.jets(part, FIELD))

    if not has_field(e):
        return e, sp.S.Zero
    if e.is_Add:
        loads, rests = zip(*(_split(term, calculus) for term in e.args), strict=True)
        return sp.Add(*loads), sp.Add(*rests)
    if e.is_Mul and len(varying := [*filter(has_field, e.args)]) == 1:
        factor = sp.Mul(*(part for part in e.args if not has_field(part)))
        load, rest = _split(varying[0], calculus)
        return factor * load, factor * rest
    if isinstance(e, Where) and not has_field(condition := e.args[0]):
        loads, rests = zip(*(_split(branch, calculus) for branch in e.args[1:]), strict=True)
        return Where(condition, *loads), Where(condition, *rests)
    return sp.S.Zero, e
