"""Whether each field has an equation, and of which order."""

from collections.abc import Mapping

from meshgen import InputError

from ...data.language.scope import Scope
from ...problem.steady import Fluxes
from .unknowns import Unknown


def check_complete(
    scope: Scope, unknowns: Mapping[str, Unknown], fluxes: Fluxes, is_energy: bool
) -> None:
    """Refuse a component that has no equation in the cells, or that stands in none."""
    fields = {test: scope.calculus.unknowns(flux) for test, flux in fluxes.items()}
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
        if scope.calculus.unknowns(flux):
            found[test.name] = max(found.get(test.name, 0), test.order)
    return found
