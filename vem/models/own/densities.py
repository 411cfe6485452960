"""From an energy or a weak form to its fluxes: the factor of each derivative of a test function."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from meshgen import InputError

from ...data.language.jets import FIELD, TEST, Jet, jet_of
from ...data.language.scope import Scope
from ...data.language.tensors import scalar
from ...data.text import quoted
from ...problem.steady import Fluxes
from .unknowns import Unknown


def fluxes_of(
    scope: Scope, unknowns: Mapping[str, Unknown], given: Any, is_energy: bool, on_faces: bool
) -> dict[Jet, sp.Expr]:
    calculus = scope.calculus
    read = scope.read(given)
    highest = {name: 1 + own.smooth for name, own in unknowns.items()}
    scope.check(read, highest, on_faces, tests=not is_energy)
    density = scalar(read, "write inner(a, b) for a product of tensors: a density must be a scalar")

    kind = FIELD if is_energy else TEST
    partials = calculus.partials(density, kind)
    jets = [jet for jet in calculus.jets(density, kind) if jet.symbol in partials]
    if not is_energy:
        _check_linear(scope, density)
    elif not jets and density != 0:
        raise InputError("it holds no field, and so does nothing. A load f is the energy -f*u")
    return {jet._replace(kind=TEST): partials[jet.symbol] for jet in jets}


def _check_linear(scope: Scope, density: sp.Expr) -> None:
    calculus = scope.calculus
    for e in [*calculus.partials(density, TEST).values(), *calculus.steps(density)]:
        if tests := calculus.jets(e, TEST):
            raise InputError(
                f"it is not linear in test({tests[0].name}): each term must hold one test "
                "function, as a factor"
            )
    zeros = {jet.symbol: sp.S.Zero for jet in calculus.jets(density, TEST)}
    if (rest := calculus.substitution(zeros)(density)) != 0:
        raise InputError(
            f"it is not linear in test(…): the part {quoted(_as_written(rest, scope))} has no test "
            "function. A load f is the term -f*test(u)"
        )


def _as_written(e: sp.Expr, scope: Scope) -> sp.Expr:
    """With symbols such as u[0]_x, for a message."""

    def name_of(jet: Jet) -> str:
        own = scope.names.get(jet.name)
        index = f"[{jet.component}]" if own is not None and own.ndim else ""
        slopes = "".join("xyz"[axis] for axis in jet.axes)
        return jet.name.partition(",")[0] + index + f"_{slopes}" * bool(slopes)

    jets = [jet for jet in map(jet_of, scope.calculus.symbols(e)) if jet]
    return scope.calculus.substitution({j.symbol: sp.Symbol(name_of(j)) for j in jets})(e)


def check_complete(
    scope: Scope, unknowns: Mapping[str, Unknown], fluxes: Fluxes, is_energy: bool
) -> None:
    """Refuse a component that has no equation in the cells, or that stands in none."""
    fields = {test: scope.calculus.jets(flux, FIELD) for test, flux in fluxes.items()}
    tested = {(test.name, test.component) for test, jets in fields.items() if jets}
    present = {(jet.name, jet.component) for jets in fields.values() for jet in jets}

    def first_missing(found: set[tuple[str, int]]) -> str | None:
        for name, own in unknowns.items():
            if missing := [i for i in range(own.components) if (name, i) not in found]:
                return name if len(missing) == own.components else f"{name}[{missing[0]}]"
        return None

    if label := first_missing(tested):
        lack = f"it holds {label} in no term but a load"
        lack = lack if is_energy else f"no term multiplies test({label}) by a field"
        raise InputError(f"the field {label} has no equation: {lack}")
    if label := first_missing(present):
        raise InputError(f"nothing determines {label}: it stands in no term")


def highest_derivatives(scope: Scope, fluxes: Fluxes) -> dict[str, int]:
    """For each field, the order of the highest derivative of its test function in a term."""
    found: dict[str, int] = {}
    for test, flux in fluxes.items():
        if scope.calculus.jets(flux, FIELD):
            found[test.name] = max(found.get(test.name, 0), test.order)
    return found
